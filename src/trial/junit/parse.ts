import { createReadStream, statSync } from 'node:fs'
import sax from 'sax'

export const MOST_BYTES = 100 * 2 ** 20
// Of a failure's text, the start is enough to tell its kind.
const MOST_TEXT = 4000

export interface TestCase {
  name: string
  outcome: 'passed' | 'failed' | 'skipped'
  /** Of a failure. */
  text: string
}

function encodingOf(start: Buffer): string {
  const mark = start.subarray(0, 2).toString('hex')
  if (mark === 'fffe' || mark === '3c00') return 'utf-16le'
  if (mark === 'feff' || mark === '003c') return 'utf-16be'
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)/.exec(start.toString('latin1', 0, 200))?.[1]
  // It was readable as single bytes, so it is not UTF-16, whatever it says.
  return declared && !/^utf-?16/i.test(declared) ? declared : 'utf-8'
}

/** node:test calls every class "test", and jest-junit repeats the name in it. */
function nameOf({ name = '', classname = '' }: Record<string, string>, suites: string[]): string {
  const scope = classname === 'test' || classname === '' ? suites : classname === name ? [] : [classname]
  return [...scope, name]
    .map((part) => part.trim())
    .filter(Boolean)
    .join('.')
}

/** Streams a JUnit XML file. Entities that it declares are never expanded. Throws if it cannot be read. */
export async function parseReport(file: string, onCase: (testCase: TestCase) => void): Promise<void> {
  if (statSync(file).size > MOST_BYTES) throw new Error(`is larger than ${MOST_BYTES / 2 ** 20} MiB`)
  const parser = sax.parser(true)
  const suites: string[] = []
  let current: TestCase | undefined
  let [isInFailure, isReport] = [false, false]
  parser.onerror = (error) => {
    throw new Error(`is not well-formed XML at line ${parser.line + 1}: ${error.message.split('\n')[0]}`)
  }
  parser.onopentag = ({ name: tag, attributes }) => {
    const values = attributes as Record<string, string>
    isReport ||= tag.startsWith('testsuite')
    if (tag === 'testsuite') suites.push(values.name ?? '')
    else if (tag === 'testcase') {
      const isOff = /^(notrun|disabled|skipped)$/.test(values.status ?? '')
      current = { name: nameOf(values, suites), outcome: isOff ? 'skipped' : 'passed', text: '' }
    } else if (current && (tag === 'failure' || tag === 'error')) {
      // node:test marks a failing "todo" as skipped first.
      if (current.outcome !== 'skipped') current.outcome = 'failed'
      current.text += `${values.type ?? ''}\n${values.message?.slice(0, MOST_TEXT) ?? ''}\n`
      isInFailure = true
    } else if (current && tag === 'skipped' && current.outcome === 'passed') current.outcome = 'skipped'
  }
  parser.ontext = parser.oncdata = (text) => {
    if (current && isInFailure && current.text.length < 2 * MOST_TEXT)
      current.text += text.slice(0, MOST_TEXT)
  }
  parser.onclosetag = (tag) => {
    isInFailure = false
    if (tag === 'testsuite') suites.pop()
    if (tag !== 'testcase' || !current) return
    onCase(current)
    current = undefined
  }
  let decoder: TextDecoder | undefined
  for await (const chunk of createReadStream(file) as AsyncIterable<Buffer>) {
    parser.write((decoder ??= new TextDecoder(encodingOf(chunk))).decode(chunk, { stream: true }))
  }
  parser.close()
  if (!isReport) throw new Error('is not a JUnit report: it has no testsuite')
}
