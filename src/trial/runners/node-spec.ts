import {
  type Filter,
  type LineReader,
  type Listener,
  type NamedTest,
  onlyFiles,
  patternOf,
  type TestRunner,
} from './test-runner.js'

const LINE = /^((?: {2})*)([▶✔✖﹣⚠]) (\S.*)/
const TIMED = /^(.*) \(\d+(\.\d+)?ms\)( # .*)?$/
const SCRIPT = /\.[cm]?[jt]sx?$/

interface Failure {
  /** Left out for a suite that failed because its tests did. */
  title?: string
  /** Only the list at the end tells it. */
  file?: string
  message: string[]

  isHook?: boolean
}

// One part, since a suite that passed says nothing of a test that it did not name, and suites look like tests.
const testOf = (title: string): NamedTest => ({ path: [title] })

/** A file that did not load, crashed or timed out is shown as a test, with a quoted reason instead of an error. */
function isTest({ title = '', message, isHook }: Failure): boolean {
  const reason = message.find(Boolean) ?? "'"
  if (SCRIPT.test(title) && !title.includes(' › ') && reason.startsWith("'")) return false
  return !isHook && !reason.startsWith("'test did not finish before its parent")
}

/** A file without tests is itself the test. Under a filter, a file in which nothing matches is shown alike. */
export const countsFiles = (command: string): boolean =>
  !/--test-(?:name-pattern|skip-pattern|only)\b/.test(command)

function read(listener: Listener, command: string): LineReader {
  /** By their line, whose duration finds them again in the list at the end, which names no suites. */
  const failures = new Map<string, Failure>()
  const suites: { title: string; hasFailure: boolean }[] = []
  let explained: Failure | undefined
  let file: string | undefined
  let ran = 0

  let isSure = false
  let isSummed = false

  function close(): void {
    for (const failure of isSure ? failures.values() : []) {
      if (failure.title === undefined) continue
      if (!isTest(failure)) listener.cutShort()
      else {
        ran++
        const test = { ...testOf(failure.title), file: failure.file }
        listener.failed(test)
        for (const line of failure.message) listener.explain(test, line)
      }
    }
    if (isSummed) listener.ended({ ran, namesPasses: true })
    else if (isSure) listener.cutShort()
    failures.clear()
    ran = suites.length = 0
    isSure = isSummed = false
  }

  function result(depth: number, mark: string, rest: string): void {
    const [, name, fraction = '', note] = TIMED.exec(rest) ?? []
    const [own] = suites.splice(depth)
    // A suite opens, or a test was cancelled before it began.
    if (name === undefined) {
      if (mark === '▶') suites.push({ title: rest, hasFailure: false })
      else if (mark === '✖') for (const suite of suites) suite.hasFailure = true
      return
    }
    if (fraction.length > 3 && !isSure) listener.recognised()
    isSure ||= fraction.length > 3
    const around = suites
      .map(({ title }) => title)
      .filter((title) => !(title.startsWith('/') && SCRIPT.test(title)))
    const title = [...around, name].join(' › ')
    if (note !== undefined || mark === '﹣') listener.skipped(testOf(title))
    else if (mark === '✔') {
      const isFile = depth === 0 && SCRIPT.test(name) && /^(?:\/|\S+$)/.test(name)
      if (!own && (!isFile || countsFiles(command))) ran++
      listener.passed(testOf(title))
    } else if (mark === '✖') {
      for (const suite of suites) suite.hasFailure = true
      if (failures.size >= 5000) return listener.cutShort()
      failures.set(rest, (explained = { title: own?.hasFailure ? undefined : title, message: [] }))
    }
  }

  function explain(text: string, failure: Failure): void {
    if (text.startsWith('at SuiteContext.')) failure.isHook = true
    else if (!text.startsWith('at ') && failure.message.length < 30) failure.message.push(text.slice(0, 400))
  }

  return {
    line(text): void {
      const [, indent = '', mark, rest = ''] = LINE.exec(text) ?? []
      if (!mark) file = /^test at (.+):\d+:\d+$/.exec(text)?.[1]
      if (mark && indent.length / 2 <= suites.length) {
        explained = isSummed ? failures.get(rest) : undefined
        if (explained) return void Object.assign(explained, { message: [], file })
        // The list at the end also has tests that are to do, or were cancelled.
        if (isSummed && mark !== '▶' && mark !== '✔' && !/ms\)$/.test(rest)) return
        if (isSummed) close()
        result(indent.length / 2, mark, rest)
      } else if (/^ℹ cancelled [1-9]/.test(text)) listener.cutShort()
      else if (/^ℹ duration_ms [\d.]+$/.test(text)) {
        if (isSummed) close()
        isSure = isSummed = true
      } else if (/^\S/.test(text)) explained = undefined
      else if (explained) explain(text.trim(), explained)
      if (/^Could not find '[^']+'$/.test(text) && SCRIPT.test(text.slice(0, -1))) listener.unmatched()
    },
    end: close,
  }
}

/** The names of the suites stay out: a suite that matches runs all of its tests. */
export function nodeTestFilters(paths: string[][], files: string[]): Filter[] {
  const names = [...new Set(paths.flatMap((path) => path.slice(-1)))]
  return [
    {
      program: 'node',
      when: '--test',
      place: 'first',
      args: names.map((name) => `--test-name-pattern=^${patternOf(name.replace(/ \(\d+\)$/, ''))}`),
    },
    ...onlyFiles('NODE_TEST_CONTEXT', files),
  ]
}

export const nodeSpec: TestRunner = {
  name: 'node-spec',
  sign: /^ {0,40}[✔✖﹣] .{1,500} \(\d+\.\d{3,}ms\)|^ℹ duration_ms \d|^Could not find '[^'\n]{1,300}\.[cm]?[jt]sx?'$/m,
  read,
  focus: { filter: nodeTestFilters },
}
