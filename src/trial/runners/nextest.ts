import type { LineReader, Listener, NamedTest, TestRunner } from './test-runner.js'

const START = /^ +Starting \d+ tests? across \d+ binar/m
const RESULT =
  /^ +(TRY \d+ )?([A-Z][A-Z +-]{1,12}?)(?: \d+\/\d+)? \[[ \d.s]+\] (?:\([ \d/─]+\) )?(\S+) +(\S+)$/
const SUMMARY = /^ +Summary \[[ \d.s]+\] (\d+)(\/\d+)? tests? run: (\d+) passed/

function read(listener: Listener): LineReader {
  let isRunning = false
  let named = 0
  let failing: NamedTest | undefined
  let isMessage = false

  function readResult([, retry, status = '', file, name = '']: RegExpExecArray): void {
    const test = { path: [name], file }
    failing = undefined
    if (status === 'SKIP') listener.skipped(test)
    else if (status === 'PASS' || status === 'LEAK') {
      named++
      listener[retry ? 'passedOnRerun' : 'passed'](test)
    } else if (/^(?:FAIL|SIG|ABORT|TIMEOUT|TMT|LEAK-FAIL|FL\+LK)/.test(status)) {
      listener.failed((failing = test))
      isMessage = false
    }
  }

  function readOutput(text: string, test: NamedTest): void {
    const line = text.replace(/^ {4}/, '')
    if (/^(?:stack backtrace:|note: run with |─)/.test(line)) isMessage = false
    else if (/^(?:thread '.* panicked at |Error: )/.test(line)) isMessage = true
    if (isMessage) listener.explain(test, line.replace(/' \(\d+\) panicked/, "' panicked"))
  }

  return {
    line(text) {
      const [result, summary] = [RESULT.exec(text), SUMMARY.exec(text)]
      if (START.test(text)) {
        if (isRunning) listener.cutShort()
        listener.recognised()
        isRunning = true
        named = 0
      } else if (text === 'error: no tests to run') listener.unmatched()
      else if (!isRunning) return
      else if (summary) {
        if (summary[2]) listener.cutShort()
        listener.ended({ ran: Number(summary[1]), namesPasses: named >= Number(summary[3]) })
        isRunning = false
        failing = undefined
      } else if (result) readResult(result)
      else if (failing) readOutput(text, failing)
    },
    end() {
      if (isRunning) listener.cutShort()
    },
  }
}

export const nextest: TestRunner = {
  name: 'cargo-nextest',
  sign: START,
  read,
  focus: {
    filter: (paths) => ({ program: 'cargo', when: 'nextest', args: paths.flat(), place: 'after-dashes' }),
  },
  verbose: { variable: 'NEXTEST_STATUS_LEVEL', text: 'skip', replaces: true },
}
