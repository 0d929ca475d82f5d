import {
  type Filter,
  type LineReader,
  type Listener,
  type NamedTest,
  onlyFiles,
  patternOf,
  type TestRunner,
} from './test-runner.js'

const ASSERTS = /^Asserts: +(\d+) pass +(\d+) fail .*\d+ of \d+ complete$/
const FILE = /^ (PASS|FAIL|SKIP|TODO) {2}(\S+) \d/
const MESSAGE = /^ {2}(?:type: (?=\w*Error$)|(?=[-+](?!-+\^)))(.+)/

/** A file, and what is listed below it. */
interface Block {
  file: string
  hasFailed: boolean
  failures: { test: NamedTest; said: string[]; isAbort: boolean }[]
}

/** The `base` and `terse` reporters of tap 18 and later. Without colours tap prints plain TAP instead. */
function read(listener: Listener): LineReader {
  // The screen is drawn again and again, and only its last state is whole.
  let drawing: Block[] = []
  let drawn: Block[] = []
  let counts: { passed: number; failed: number } | undefined
  let isOver = false

  function close(): void {
    if (!counts) return
    if (drawn.flatMap(({ failures }) => failures).length < counts.failed) listener.cutShort()
    for (const { file, hasFailed, failures } of drawn) {
      if (hasFailed && (failures.length === 0 || failures.some(({ isAbort }) => isAbort))) listener.cutShort()
      for (const { test, said, isAbort } of failures) {
        // What was thrown is named by its message, so it stands for its group.
        const failed = isAbort ? { path: test.path.slice(0, -1), file } : test
        if (failed.path.length === 0) continue
        listener.failed(failed)
        for (const line of said) listener.explain(failed, line)
      }
    }
    if (isOver) listener.ended({ ran: counts.passed + counts.failed, namesPasses: false })
    drawn = []
    isOver = false
  }

  return {
    line(text) {
      const [, passed, failed] = ASSERTS.exec(text) ?? []
      const [, status, file] = FILE.exec(text) ?? []
      const [, mark, title] = /^([✖~☐]) (.+)/.exec(text) ?? []
      const block = drawing.at(-1)
      const failure = block?.failures.at(-1)
      if (passed) {
        listener.recognised()
        if (isOver && text.endsWith(' 0 of 0 complete')) close()
        counts = { passed: Number(passed), failed: Number(failed) }
        if (drawing.length > 0) drawn = drawing
        drawing = []
      } else if (!counts) return
      else if (/^ +🌈 TEST COMPLETE/u.test(text)) drawing = []
      else if (/^ ?Bailout!/.test(text)) listener.cutShort()
      else if (file) {
        if (status === 'PASS') listener.finished(file)
        if (drawing.length < 2000) drawing.push({ file, hasFailed: status === 'FAIL', failures: [] })
      } else if (title && block) {
        const test = { path: title.replace(/ \S+:\d+:\d+$/, '').split(' > '), file: block.file }
        const isAbort = /(?:^|> )(?:timeout!|test unfinished)/.test(title)
        if (mark !== '✖') listener.skipped(test)
        else if (block.failures.length < 2000) block.failures.push({ test, said: [], isAbort })
      } else if (/^# time=/.test(text)) isOver = true
      else if (failure) {
        failure.isAbort ||= /^ {2}tapCaught: /.test(text)
        const said = MESSAGE.exec(text)?.[1]
        if (said && failure.said.length < 20) failure.said.push(said)
      }
    },
    end: close,
  }
}

/** Only the outermost groups are chosen, since the parts of one may depend on each other. */
export const tapFilters = (paths: string[][], files: string[]): Filter[] => [
  {
    nodeProgram: 'tap',
    args: [`--grep=/^(${paths.map(([name]) => patternOf(name!)).join('|')})$/`, ...files],
  },
  ...onlyFiles('TAP_CHILD_ID', files, 'TAP version 14\n1..0 # SKIP\n'),
]

export const tap: TestRunner = {
  name: 'tap',
  sign: /^Asserts: +\d+ pass +\d+ fail /m,
  read,
  focus: { filter: tapFilters },
}
