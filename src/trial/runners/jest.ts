import {
  endingOf,
  type LineReader,
  type Listener,
  type NamedTest,
  patternOf,
  type TestRunner,
} from './test-runner.js'

// The name of a project stays before the path, since two projects may run one file. A " > " is Vitest's.
const FILE = /^(?:(PASS|FAIL)| (PASS|FAIL) ) +(?! |.* > )(\S.*?\.\w+)(?: \(\d[^()]*\))?$/
const RESULT = /^((?: {2})+)(?:([✓√✕×]) |(○) skipped |(✎) todo )?(\S.*)/
const TEST_FRAME =
  /^ {6}at (?:.* \()?((?!node_modules\/)[^\s(]*(?:__tests__\/\S+|[.-](?:test|spec)\.\w+)):\d+:\d+\)?$/
const SOURCE = /^\s+(?:at |(?:> +)?\d+ \||\| )/

const count = (text: string, kind: string): number =>
  Number(new RegExp(` (\\d+) ${kind}`).exec(text)?.[1] ?? 0)

function read(listener: Listener): LineReader {
  let file: { name: string; isRed: boolean; isWhole: boolean } | undefined
  /** The suites around the line, while the verbose list lasts. */
  let suites: string[] | undefined
  let explained: NamedTest | undefined
  let hasExited = false
  let run = { named: 0, listed: 0, isRepeating: false, hasSuites: false }

  function leaveFile(): void {
    if (file?.isWhole) listener.finished(file.name)
    file = suites = explained = undefined
  }

  function result(text: string, around: string[]): void {
    const [, indent, mark, skip, todo, title] = RESULT.exec(text) ?? []
    if (!indent || !title) return
    around.splice(indent.length / 2 - 1)
    if (!(mark ?? skip ?? todo)) return void around.push(title)
    listener.recognised()
    const test = { path: [...around, title.replace(/ \([\d.]+ ?m?s\)$/, '')], file: file?.name }
    if (!mark) listener.skipped(test)
    else if ('✓√'.includes(mark)) {
      run.named++
      listener.passed(test)
    }
  }

  function heading(title: string): void {
    suites = explained = undefined
    if (!file?.isRed || title === 'Console' || title.startsWith(' ')) return
    listener.recognised()
    if (title === 'Test suite failed to run') {
      file.isRed = file.isWhole = false
      return listener.cutShort(file.name)
    }
    file.isWhole = true
    run.listed++
    explained = { path: title.split(' › '), file: file.name }
    listener.failed(explained)
  }

  function summary(text: string): void {
    leaveFile()
    if (text.startsWith('Test Suites:')) {
      run.hasSuites = true
      // After --bail it says "1 of 2 total", but so it does where -t left nothing in a file.
      const seen = count(text, 'passed') + count(text, 'failed') + count(text, 'skipped')
      if (seen < count(text, 'total')) listener.cutShort()
    } else if (run.hasSuites) {
      const [passed, failed] = [count(text, 'passed'), count(text, 'failed')]
      // Another reporter may have named the failures in its own way.
      if (run.listed < failed) listener.cutShort()
      listener.ended({ ran: passed + failed, namesPasses: run.named >= passed })
      run = { named: 0, listed: 0, isRepeating: false, hasSuites: false }
    }
  }

  return {
    line(text): void {
      if (/^Test(?: Suite)?s: +\d.* total$/.test(text)) return summary(text)
      if (text === 'No tests found, exiting with code 1') return listener.unmatched()
      if (/^No tests found(?:, exiting with code 0$| related to files changed since )/.test(text))
        return listener.ended({ ran: 0, namesPasses: true })
      if (text === 'Summary of all failing tests') {
        leaveFile()
        run.isRepeating = run.listed > 0
      }
      if (run.isRepeating) return
      const [, plain, coloured, name] = FILE.exec(text) ?? []
      if (name) {
        leaveFile()
        const isRed = (plain ?? coloured) === 'FAIL'
        file = { name: name.replace(/ {2,}/, ' '), isRed, isWhole: !isRed }
        suites = []
      } else if (text.startsWith('  ●  process.exit called with ')) {
        listener.recognised()
        listener.cutShort()
        hasExited = true
      } else if (hasExited && TEST_FRAME.test(text)) {
        listener.cutShort(TEST_FRAME.exec(text)![1])
        hasExited = false
      } else if (text.startsWith('  ● ')) heading(text.slice(4))
      else if (text === '') suites = undefined
      else if (suites) result(text, suites)
      else if (!text.startsWith('    ') || /^ {6}at /.test(text)) explained = undefined
      else if (explained && !SOURCE.test(text)) listener.explain(explained, text)
    },
    end(): void {
      if (file) listener.cutShort()
      // The output may have ended amid the failures of this file.
      if (!file?.isRed) leaveFile()
    },
  }
}

export const jest: TestRunner = {
  name: 'jest',
  sign: /^ ?(?:PASS|FAIL) .{1,300}\.(?:[cm]?[jt]sx?|coffee)(?:$| \()|^Test Suites: \d|^No tests found(?:, exiting| related)|^ {2}● {2}process\.exit /m,
  read,
  focus: {
    filter: (paths, files, isByName) => ({
      nodeProgram: 'jest',
      unselects: isByName
        ? /^(--(shard|changed-?since)(?<value>$|=)|--(only-?changed|last-?commit)$|-o$)/i
        : undefined,
      args: [`--testNamePattern=${paths.length > 0 ? endingOf(paths) : '.*'}`, ...files.map(patternOf)],
    }),
  },
  verbose: { nodeProgram: 'jest', args: ['--verbose'] },
}
