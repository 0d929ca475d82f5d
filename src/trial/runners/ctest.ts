import { readGoogletest } from './googletest.js'
import { type LineReader, type Listener, type NamedTest, patternOf, type TestRunner } from './test-runner.js'

const RESULT = /^ *(?:(\d+)\/(\d+) +)?Test +#(\d+): (.+) \.+(?: {3}(Passed)|([\w ]{0,30}\*\*\*.*))/
// A program's output has no form. Such lines are taken for its failure, or else its last few.
const ERROR = /^\s*[\w.]{0,200}(?:Error|Exception)\b|: Assertion .* failed|\b(?:error|FAIL(?:ED)?):/
const LAST_LINES = 5
const MOST_FAILURES = 2000

/** With --output-on-failure, the tests of a GoogleTest program become parts of the CTest test that ran it. */
function readProgram(listener: Listener, name: string, failures: NamedTest[]): LineReader {
  const part = ({ path }: NamedTest): NamedTest => ({ path: path[0] === name ? path : [name, ...path] })
  const ignore = (): void => {}
  return readGoogletest({
    passed: (test) => test.path[0] !== name && listener.passed(part(test)),
    failed(test) {
      listener.failed(part(test))
      if (failures.length < MOST_FAILURES) failures.push(part(test))
    },
    explain: (test, line) => listener.explain(part(test), line),
    cutShort: () => listener.cutShort(),
    recognised: ignore,
    locate: ignore,
    passedOnRerun: ignore,
    skipped: ignore,
    finished: ignore,
    unmatched: ignore,
    ended: ignore,
  })
}

function read(listener: Listener): LineReader {
  const failures = new Map<string, NamedTest[]>()
  let [ran, left] = [0, 0]
  let isRunning = false
  let failing:
    { test: NamedTest; program: LineReader; trouble: string; errors: string[]; last: string[] } | undefined
  /** With --verbose a program's output comes before its result, behind the test's number. */
  const printed = new Map<string, string[]>()

  function leaveOutput(): void {
    if (!failing) return
    const { test, program, trouble, errors, last } = failing
    program.end?.()
    for (const line of [...(errors.length > 0 ? errors : last), trouble]) listener.explain(test, line)
    failing = undefined
  }

  function readOutput(text: string): void {
    if (!failing || /^$|^ +Start +\d+: |^test \d+$/.test(text)) return
    if (ERROR.test(text) && failing.errors.length < 2 * LAST_LINES) failing.errors.push(text)
    failing.last = [...failing.last.slice(1 - LAST_LINES), text]
  }

  function readResult([
    ,
    done,
    planned,
    number = '',
    name = '',
    passed,
    trouble = '',
  ]: RegExpExecArray): void {
    const [test, said] = [{ path: [name] }, printed.get(number) ?? []]
    printed.delete(number)
    leaveOutput()
    listener.recognised()
    if (done) left = Number(planned) - Number(done)
    if (/^\*+(?:Skipped|Not Run \(Disabled\))/.test(trouble)) return listener.skipped(test)
    // Its program was not built, or a fixture failed.
    if (trouble.startsWith('***Not Run')) return listener.cutShort()
    if (done) ran++
    if (passed) {
      for (const earlier of failures.get(number) ?? []) listener.passedOnRerun(earlier)
      return listener.passed(test)
    }
    const its = failures.get(number) ?? [test]
    if (failures.size < MOST_FAILURES) failures.set(number, its)
    listener.failed(test)
    const how = trouble
      .replace(/[\d.]{1,12} sec$/, '')
      .replace('***', ' ')
      .replace(/^ *Failed *$/, '')
      .trim()
    failing = { test, program: readProgram(listener, name, its), trouble: how, errors: [], last: [] }
    said.forEach(readOutput)
  }

  function close(): void {
    leaveOutput()
    if (left > 0) listener.cutShort()
    listener.ended({ ran, namesPasses: true, hasLooseParts: true })
    failures.clear()
    ran = left = 0
    isRunning = false
  }

  return {
    line(text) {
      const result = RESULT.exec(text)
      if (result) isRunning = true
      if (result) readResult(result)
      else if (isRunning && /^\d+% tests passed(?:, \d+ tests? failed)? out of \d+$/.test(text)) close()
      else if (text === 'No tests were found!!!') {
        listener.unmatched()
        close()
      } else if (/^\d+: (?:Test command|Working Directory|Test timeout computed to be):/.test(text)) {
        if (printed.size < MOST_FAILURES) printed.set(text.split(':')[0]!, [])
      } else {
        const [, number = '', line = ''] = /^(\d+): (.*)/.exec(text) ?? []
        if (printed.has(number)) printed.set(number, [...printed.get(number)!.slice(-4 * LAST_LINES), line])
        else readOutput(text)
        failing?.program.line(text)
      }
    },
    end() {
      if (isRunning) listener.cutShort()
    },
  }
}

export const ctest: TestRunner = {
  name: 'CTest',
  sign: /^(?: {0,9}\d+\/\d+ Test +#\d+: |No tests were found!!!$)/m,
  read,
  focus: {
    filter: (paths) => ({
      program: 'ctest',
      args: ['-R', `^(${paths.map(([name]) => patternOf(name!)).join('|')})$`],
      place: 'last',
    }),
  },
}
