import { endingOf, type LineReader, type Listener, type NamedTest, type TestRunner } from './test-runner.js'

const START = /^ (?:RUN|DEV) {2}v(\d+)\.\d/
const FILE = /^ ([✓❯↓]) (?!.* > )(.*?\S) {1,2}\(\d+ tests?\b(.*)/
// Version 4 indents tests of suites further, and leaves those suites out, so such lines name no test.
const RESULT = /^( | {3})([✓×❯↓]) +(\S.*)/
const NOTES = /(?: {1,2}\d+ms)?(?: \((?:retry|repeat) x\d+\)){0,2}(?: \d+ MB heap used)?$/
const MOST_HELD = 20_000
// Each line of a message goes to every test that shares it.
const MOST_LINES = 200

const count = (text: string, kind: string): number =>
  Number(new RegExp(` (\\d+) ${kind}`).exec(text)?.[1] ?? 0)

/** A cancelled test or file is in the total, but under no kind. */
function addsUp(text: string): boolean {
  const sum = ['passed', 'failed', 'expected fail', 'skipped', 'todo'].reduce(
    (all, kind) => all + count(text, kind),
    0,
  )
  return sum >= Number(/\((\d+)\)$/.exec(text)?.[1] ?? 0)
}

// The name of a project stays before the path, since two projects may run one file.
const fileOf = (text: string): string =>
  text
    .replace(/:\d+(?::\d+)?$/, '')
    .split(/[| ]+/)
    .join(' ')
    .trim()

function testOf(text: string): NamedTest & { file: string } {
  const [file = '', ...path] = text.replace(/ \[ \S+ \]$/, '').split(' > ')
  return { file: fileOf(file), path }
}

/** What can only be judged once the run is over. */
class Run {
  readonly files = new Map<string, { isRed: boolean; hasSkips: boolean }>()
  readonly failures: NamedTest[] = []
  readonly skips: NamedTest[] = []
  readonly brokenFiles = new Set<string>()
  named = 0
  isStopped = false
  section = ''
  file = ''
}

function read(listener: Listener, command: string): LineReader {
  let run: Run | undefined
  let major = 0
  /** Tests that failed with one message are listed together above it. */
  let explained: NamedTest[] = []
  let lines = 0
  let previous = ''

  function progress(text: string, now: Run): void {
    const [, state, file, rest = ''] = FILE.exec(text) ?? []
    if (file) {
      now.file = fileOf(file)
      const hasSkips = state === '↓' || rest.includes('skipped')
      if (now.files.size < MOST_HELD) now.files.set(now.file, { isRed: state === '❯', hasSkips })
      return
    }
    const [, indent, mark, title = ''] = RESULT.exec(text) ?? []
    const hasFile = indent === ' ' || mark === '❯'
    if (!mark || (hasFile ? !title.includes(' > ') : !now.file)) return
    const named = (name: string): NamedTest =>
      hasFile ? testOf(name) : { file: now.file, path: name.split(' > ') }
    const test = named(title.replace(NOTES, ''))
    if (mark === '✓') {
      now.named++
      listener.passed(test)
      // Before version 3 only slow tests have a duration, so "100ms" may be part of the name.
      if (major < 3 && hasFile) listener.passed(named(title))
    } else {
      const held = mark === '↓' ? now.skips : now.failures
      if (held.length < MOST_HELD) held.push(test)
    }
  }

  function detail(text: string, now: Run): void {
    if (text.startsWith(' FAIL  ')) {
      const test = testOf(text.slice(7))
      if (!previous.startsWith(' FAIL  ')) explained = []
      lines = 0
      if (now.section === 'Failed Suites') {
        if (now.brokenFiles.size < MOST_HELD) now.brokenFiles.add(test.file)
        listener.cutShort()
      } else {
        listener.failed(test)
        // Each retry repeats the heading.
        if (text !== previous && explained.length < 2000) explained.push(test)
      }
    } else if (/^(?: ❯ |⎯)/.test(text)) explained = []
    else if (lines++ < MOST_LINES) for (const test of explained) listener.explain(test, text)
    previous = text
  }

  function close(tests?: string): void {
    if (!run) return
    const failed = count(tests ?? '', 'failed')
    const isStopped = run.isStopped || (failed > 0 && /--bail(?![= ]0)/.test(command))
    if (tests === undefined || isStopped) listener.cutShort()
    // The list at the end is surer of names.
    if (run.section === '') for (const test of run.failures) listener.failed(test)
    // What a failed hook kept from running is shown as skipped. From version 4, so is what `bail` cancelled in other files.
    const { files, brokenFiles } = run
    const mayHaveBailed = major >= 4 && failed > 0 && count(tests ?? '', 'skipped') > 0
    const isDoubtful = (file: string): boolean =>
      mayHaveBailed && files.get(file)?.hasSkips !== false && files.get(file)?.isRed !== true
    const isSound = (file = ''): boolean => !isStopped && !brokenFiles.has(file) && !isDoubtful(file)
    for (const test of run.skips) if (isSound(test.file)) listener.skipped(test)
    for (const [file, { isRed, hasSkips }] of files)
      if (isSound(file) && (tests !== undefined || (!isRed && !hasSkips))) listener.finished(file)
    if (tests !== undefined) {
      const passed = count(tests, 'passed')
      const isInDoubt = mayHaveBailed && (files.size === 0 || [...files.keys()].some(isDoubtful))
      listener.ended({
        ran: passed + failed,
        namesPasses: run.named >= passed,
        wentOn: isInDoubt ? false : undefined,
      })
    }
    run = undefined
    explained = []
  }

  return {
    line(text): void {
      const [, version] = START.exec(text) ?? []
      if (version) {
        close()
        listener.recognised()
        run = new Run()
        major = Number(version)
      }
      if (!run) return
      const [, section] = /^⎯+ (Failed (?:Tests|Suites)|Unhandled Errors)\b/.exec(text) ?? []
      if (section) run.section = section
      if (/^ +(?:Test Files|Tests) {2}(?:\d.*\)|no tests)$/.test(text)) {
        run.isStopped ||= !addsUp(text)
        if (!text.includes('Files')) close(text)
      } else if (text === 'No test files found, exiting with code 0') close('')
      else if (text.startsWith('No test files found')) listener.unmatched()
      else if (run.section.startsWith('Failed')) detail(text, run)
      else if (/^Error: (?:Worker exited unexpectedly|\[vitest-pool)/.test(text)) run.isStopped = true
      else if (run.section === '') progress(text, run)
    },
    end: close,
  }
}

export const vitest: TestRunner = {
  name: 'vitest',
  sign: /^ (?:RUN|DEV) {2}v\d+\.\d/m,
  read,
  focus: {
    filter: (paths, files, isByName) => ({
      nodeProgram: 'vitest',
      unselects: isByName ? /^--(shard|changed)(?<value>$|=)/ : undefined,
      args: [`--testNamePattern=${endingOf(paths)}`, ...files],
    }),
  },
  verbose: { nodeProgram: 'vitest', args: ['--reporter=verbose'] },
}
