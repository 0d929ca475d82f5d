import { type LineReader, type Listener, type NamedTest, endingOf, type TestRunner } from './test-runner.js'

const SUMMARY = /^(\d+) specs?, (\d+) failures?(?:, (\d+) pending specs?)?$/
const PASSED = 'Passed spec '

// Jasmine has no reporter of its own that names passes. This one comes beside the user's.
const REPORTER = `jasmine.getEnv().addReporter({
  specDone: ({ status, fullName }) => void (status === 'passed' && process.stdout.write('\\n${PASSED}' + fullName + '\\n')),
})`

function read(listener: Listener, command: string): LineReader {
  let section: 'progress' | 'Failures:' | 'Pending:' | undefined
  let failure: NamedTest | undefined
  let isInMessage = false
  let named = 0
  let passes = 0
  let wentOn = false
  let previous = ''

  function close(specs: number, failures: number, pending: number): void {
    // The count includes errors of whole suites, such as a failed beforeAll.
    if (named < failures || (failures > 0 && /--fail-fast(?!=false)/.test(command))) listener.cutShort()
    listener.ended({
      ran: specs - pending,
      namesPasses: passes > 0,
      wentOn: named > 0 ? wentOn || named > 1 : undefined,
    })
    section = failure = undefined
    passes = 0
  }

  return {
    line(text) {
      const summary = SUMMARY.exec(text)
      const name = /^\d+\) (.+)/.exec(text)?.[1]
      if (section !== undefined && text.startsWith(PASSED)) {
        passes++
        return listener.passed({ path: [text.slice(PASSED.length)] })
      }
      if (text === 'Started' && section === undefined) {
        if (previous.startsWith('Randomized with seed ')) listener.recognised()
        section = 'progress'
        named = 0
        wentOn = false
      } else if (text.startsWith('Incomplete: fit()')) listener.cutShort()
      else if (summary) close(Number(summary[1]), Number(summary[2]), Number(summary[3] ?? 0))
      else if (section === undefined) named = 0
      else if (text === 'No specs found') close(0, 0, 0)
      else if (text === 'Failures:' || text === 'Pending:') {
        // What specs log breaks up the marks, but the last of them come just before the failures.
        if (section === 'progress') wentOn ||= /^[.*]*\.\**$/.test(previous)
        section = text
        failure = undefined
      } else if (section === 'progress') wentOn ||= /^[.F*]+$/.test(text) && /F\**\./.test(text)
      else if (name && section === 'Pending:') listener.skipped({ path: [name] })
      else if (name) {
        // Suites and spec are joined by spaces, and cannot be told apart.
        failure = { path: [name] }
        isInMessage = false
      } else if (text.startsWith('Suite error: ')) failure = undefined
      else if (failure && text === '  Message:' && previous.endsWith(`) ${failure.path[0]}`)) {
        listener.failed(failure)
        named++
        isInMessage = true
      } else if (/^ {2}\S/.test(text)) isInMessage = text === '  Message:'
      else if (failure && isInMessage) listener.explain(failure, text)
      if (text !== '') previous = text
    },
  }
}

export const jasmine: TestRunner = {
  name: 'Jasmine',
  sign: /^(?:Started$|\d+ specs?, \d+ failures?)/m,
  read,
  focus: { filter: (paths) => ({ nodeProgram: 'jasmine', args: [`--filter=^${endingOf(paths)}`] }) },
  verbose: { nodeProgram: 'jasmine', args: ['--require='], module: { extension: 'cjs', text: REPORTER } },
}
