import { setImmediate } from 'node:timers/promises'
import { withinLimit } from '../../options/files.js'
import { readText } from '../../options/text.js'
import { xmlParser } from '../xml.js'

// XML forbids these, but reporters write them, above all the escape that starts a colour code.
const CONTROL_REFERENCE = /&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcef]|1[\da-f]));(\[[\d;]*m)?/gi
// Of a failure's text, the start is enough to tell its kind.
const MOST_TEXT = 4000
const PIECE = 2 ** 16

export interface TestCase {
  name: string
  /** The suites that hold it, which tell it from a test of the same name and class. */
  suite: string
  outcome: 'passed' | 'failed' | 'skipped'
  /** Of a failure. */
  text: string
}

/** node:test calls every class "test", and jest-junit repeats the name in it. */
function nameOf({ name = '', classname = '' }: Record<string, string>, suites: string[]): string {
  const scope = classname === 'test' || classname === '' ? suites : classname === name ? [] : [classname]
  return [...scope, name]
    .map((part) => part.trim())
    .filter(Boolean)
    .join('.')
}

/** Reads a JUnit XML file, and throws if it cannot be read. Every name goes through `tidy`, which bounds its length. */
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
  const text = readText(withinLimit('JUnit report', file, shownAs)).replace(CONTROL_REFERENCE, '')
  for (let at = 0; at < text.length; at += PIECE) {
    parser.write(text.slice(at, at + PIECE))
    await setImmediate() // A large report must not hold up a cancellation.
  }
  parser.close()
  if (!isReport) throw new Error('is not a JUnit report: it has no testsuite')
}
