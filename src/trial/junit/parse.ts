import { createReadStream } from 'node:fs'
import { withinLimit } from '../../options/files.js'
import { xmlParser } from '../xml.js'

// XML forbids these, but reporters write them, above all the escape that starts a colour code.
const CONTROL_REFERENCE = /&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcef]|1[\da-f]));(\[[\d;]*m)?/gi
// Of a failure's text, the start is enough to tell its kind.
const MOST_TEXT = 4000

export interface TestCase {
  name: string
  /** The suites that hold it, which tell it from a test of the same name and class. */
  suite: string
  outcome: 'passed' | 'failed' | 'skipped'
  /** Of a failure. */
  text: string
}

function encodingOf(start: Buffer): string {
  const mark = start.subarray(0, 2).toString('hex')
  if (mark === 'fffe' || mark === '3c00') return 'utf-16le'
  if (mark === 'feff' || mark === '003c') return 'utf-16be'
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)["']/.exec(
    start.toString('latin1', 0, 200),
  )?.[1]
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

/** Streams a JUnit XML file, and throws if it cannot be read. Every name goes through `tidy`, which bounds its length. */
export async function parseReport(
  file: string,
  shownAs: string,
  tidy: (name: string) => string,
  onCase: (testCase: TestCase) => void,
): Promise<void> {
  const parser = xmlParser('JUnit report', shownAs, true)
  const suites: string[] = []
  let current: TestCase | undefined
  let [isInFailure, isReport] = [false, false]
  parser.onopentag = ({ name: tag, attributes }) => {
    const values = attributes as Record<string, string>
    isReport ||= tag.startsWith('testsuite')
    if (tag === 'testsuite') suites.push(tidy(values.name ?? ''))
    else if (tag === 'testcase') {
      const isOff = /^(notrun|disabled|skipped)$/.test(values.status ?? '')
      const suite = [...suites, values.file ?? ''].filter(Boolean).join(' › ')
      current = {
        name: tidy(nameOf(values, suites)),
        suite: tidy(suite),
        outcome: isOff ? 'skipped' : 'passed',
        text: '',
      }
    } else if (current && (tag === 'failure' || tag === 'error')) {
      // node:test marks a failing "todo" as skipped first.
      if (current.outcome !== 'skipped') current.outcome = 'failed'
      if (current.text.length < 2 * MOST_TEXT)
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
  let rest = ''
  for await (const chunk of createReadStream(
    withinLimit('JUnit report', file, shownAs),
  ) as AsyncIterable<Buffer>) {
    const text = rest + (decoder ??= new TextDecoder(encodingOf(chunk))).decode(chunk, { stream: true })
    // A reference may lie across two chunks.
    const end = text.indexOf('&', Math.max(0, text.length - 40))
    rest = end < 0 ? '' : text.slice(end)
    parser.write(text.slice(0, text.length - rest.length).replace(CONTROL_REFERENCE, ''))
  }
  parser.write(rest.replace(CONTROL_REFERENCE, '')).close()
  if (!isReport) throw new Error('is not a JUnit report: it has no testsuite')
}
