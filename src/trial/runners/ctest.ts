import { readGoogletest } from './googletest.js'
import type { LineReader, Listener, NamedTest, TestRunner } from './test-runner.js'

const RESULT = /^ *(?:(\d+)\/(\d+) +)?Test +#(\d+): (.+) \.+(?: {3}(Passed)|([\w ]{0,30}\*\*\*.*))/
// A program's output has no form, so only such lines are taken for its failure.
const ERROR = /^\s*[\w.]{0,200}(?:Error|Exception)\b|: Assertion .* failed/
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
  let failing: { test: NamedTest; program: LineReader } | undefined

  function leaveOutput(): void {
    failing?.program.end?.()
    failing = undefined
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
    const test = { path: [name] }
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
    listener.explain(test, trouble.replace(/[\d.]{1,12} sec$/, '').replace('***', ' '))
    failing = { test, program: readProgram(listener, name, its) }
  }

  function close(): void {
    leaveOutput()
    if (left > 0) listener.cutShort()
    listener.ended({ ran, namesPasses: true })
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
      } else if (failing) {
        failing.program.line(text)
        if (ERROR.test(text)) listener.explain(failing.test, text)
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
}
