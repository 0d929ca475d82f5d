import type { LineReader, Listener, TestRunner } from './test-runner.js'

// A test that prints without a line end leaves its words before the result.
const RESULT =
  /^(?:.*\S)?\[ +(OK|FAILED|SKIPPED) +\] ([^\s,][^\s,.]*\.[^\s,]+)(?:, where .*?)?(?: \(\d+ ms\))?$/
const END = /^\[={10}\] \d+ tests? from \d+ test (?:suite|case)s? ran\./
const MOST_LINES = 40

/** Names stay in one part, `Suite.Test`, which is also what CTest calls the tests that it discovers. */
export function readGoogletest(listener: Listener): LineReader {
  let state: 'idle' | 'running' | 'summing' = 'idle'
  let [passes, failures, hasOnlySkippedSince] = [0, 0, false]
  let message: string[] = []

  // A failure outside any test is that of a suite's or the environment's set-up.
  function dropMessage(): void {
    if (message.length > 0) listener.cutShort()
    message = []
  }

  function readResult(status: string, name: string): void {
    const test = { path: [name] }
    listener.recognised()
    if (status === 'FAILED') {
      listener.failed(test)
      for (const line of message.splice(0)) listener.explain(test, line)
      failures++
    } else if (status === 'OK') {
      listener.passed(test)
      passes++
    }
    // Skips are not reported: --gtest_fail_fast and a failed set-up call the tests that they leave out skipped too.
    if (status !== 'SKIPPED') hasOnlySkippedSince = false
    state = 'running'
  }

  return {
    line(text) {
      const [, status, name = ''] = RESULT.exec(text) ?? []
      const passed = state === 'summing' && /^\[ {2}PASSED {2}\] (\d+) tests?\./.exec(text)
      if (/^\[={10}\] Running \d+ tests? from /.test(text)) {
        if (state !== 'idle') listener.cutShort()
        listener.recognised()
        state = 'running'
        passes = failures = 0
      } else if (END.test(text)) {
        dropMessage()
        state = 'summing'
      } else if (passed) {
        if (failures === 1 && hasOnlySkippedSince) listener.cutShort()
        listener.ended({ ran: Number(passed[1]) + failures, namesPasses: passes >= Number(passed[1]) })
        state = 'idle'
        passes = failures = 0
        hasOnlySkippedSince = false
      } else if (status) {
        // The summary lists tests again, without their times.
        if (state === 'running' || text.endsWith(' ms)')) readResult(status, name)
      } else if (text.startsWith('[ RUN      ] ')) dropMessage()
      else if (/^\S+: Skipped$/.test(text)) {
        dropMessage()
        hasOnlySkippedSince = failures > 0
      } else if (message.length < MOST_LINES && /^(?:\S+:\d+|unknown file): Failure$/.test(text))
        message.push('')
      else if (message.length > 0 && message.length < MOST_LINES) message.push(text)
    },
    end() {
      if (state !== 'idle') listener.cutShort()
    },
  }
}

export const googletest: TestRunner = {
  name: 'GoogleTest',
  sign: /^(?:\[={10}\] |\[ {2}FAILED {2}\] |\S{1,300}:\d+: Failure$)/m,
  read(listener) {
    const reader = readGoogletest(listener)
    // CTest shows only the programs that failed, so their output is left to its reader.
    let isInCTest = false
    return {
      line(text) {
        if (/^ *(?:\d+\/\d+ +)?Test +#\d+: /.test(text)) isInCTest = true
        else if (/^\d+% tests passed/.test(text)) isInCTest = false
        else if (!isInCTest) reader.line(text)
      },
      end: () => reader.end?.(),
    }
  },
}
