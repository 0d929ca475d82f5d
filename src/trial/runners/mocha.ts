import { endingOf, type Filter, type LineReader, type Listener, type TestRunner } from './test-runner.js'

const RESULT = /^((?: {2})+)([✔✓√-]|\d+\)) (\S.*?)(?: \(\d+ms\))?$/
const TITLE = /^((?: {2})+)(\S.*)/
const COUNT = /^ {2}(\d+) (passing(?= \(\d+\w+\)$)|pending$|failing$)/
const NO_TEST = /"(?:before|after) (?:all|each)" hook|^Uncaught error outside test suite/
// Jest, node:test and Playwright print indented ticks too, up to the next empty line.
const FOREIGN = /^ ?(?:PASS|FAIL) |^▶ |^ {2}\S.*:\d+:\d+ › /
// Stack frames and parts of objects that a test logged are indented as the titles of suites are.
const LOGGED = /^at .*:\d+\)?$|^[}\]]|[,{[]$/
const OWN_FRAME = /^\s+at (?:async )?Context\.\S+ \((?!.*node_modules)(.+?)(?:\?\S*)?:\d+:\d+\)$/

/** Follows the titles of suites, among which stands whatever the tests logged. */
class Outline {
  private suites: string[] = []
  private fresh: string[] = []

  title(depth: number, title: string, isAfterGap: boolean): void {
    // An empty line ends each outermost suite.
    if (depth === 1 && !isAfterGap && (this.fresh[0] ?? this.suites[0]) !== undefined) return
    this.fresh[depth - 1] = title
  }

  /** Only an unbroken chain of new titles that leads down to the test can be its suites. */
  around(depth: number): string[] {
    this.suites = this.suites.slice(0, depth)
    for (let at = depth - 1; this.fresh[at] !== undefined; at--) this.suites[at] = this.fresh[at]!
    this.fresh = []
    return Array.from(this.suites, (title = '') => title)
  }
}

/** Reads what one start of mocha prints while its tests run. */
class Progress {
  /** By number. They are held back, since the list at the end is sure of their suites. */
  readonly failures: string[][] = []
  named = 0
  isList = false
  wentOn = false
  isComplete = false
  hasFailed = false
  private readonly outline = new Outline()
  private recent = ['?', '?']
  private lastPass = ''
  private hasOpened = false
  private isForeign = false
  private isInObject = false

  constructor(private readonly listener: Listener) {}

  /** A numbered line alone could be any list. */
  get isSure(): boolean {
    return this.failures.length > 0 && (this.named > 0 || this.hasOpened || this.isList)
  }

  line(text: string): void {
    if (text === '' || FOREIGN.test(text)) this.isForeign = text !== ''
    if (/^\S/.test(text)) this.isInObject = /[{[]$/.test(text)
    if (!this.isForeign) this.read(text)
    this.recent = [text, this.recent[0]!]
  }

  private read(text: string): void {
    if (/^ {2}\S/.test(text) && this.recent.join('') === '') this.hasOpened = true
    const [, indent, mark, title] = RESULT.exec(text) ?? []
    if (indent && mark && title) return this.result(indent.length / 2 - 1, mark, title)
    if (/^ {2}\[▬+\]$/.test(text)) this.isComplete = true
    else if (/^ {0,2}[.․,!]+$/.test(text)) for (const dot of text.trim()) this.step(dot === '!', dot !== ',')
    else {
      const [, margin, suite] = TITLE.exec(text) ?? []
      if (margin && suite && !this.isInObject && !LOGGED.test(suite))
        this.outline.title(margin.length / 2, suite, this.recent[0] === '')
    }
  }

  private result(depth: number, mark: string, title: string): void {
    const isFailure = mark.endsWith(')')
    if (isFailure && parseInt(mark) !== this.failures.length + 1) return
    if (depth === 0 && (isFailure ? this.recent[0] === `    ${title}:` : /: \d+ms$/.test(title)))
      this.isList = true
    const path = [...this.outline.around(depth), this.isList ? title.replace(/: \d+ms$/, '') : title]
    this.isInObject = false
    if (mark === '-') return this.listener.skipped({ path })
    if (!NO_TEST.test(title)) this.step(isFailure, true)
    if (isFailure) {
      if (this.failures.length < 5000) this.failures.push(path)
      // An error that is thrown after its test has passed ends the run.
      if (path.join() === this.lastPass) this.listener.cutShort()
    } else {
      this.named++
      this.lastPass = path.join()
      this.listener.passed({ path })
    }
    if (this.isSure) this.listener.recognised()
  }

  private step(isFailure: boolean, hasRun: boolean): void {
    this.wentOn ||= this.hasFailed && hasRun
    this.hasFailed ||= isFailure
  }
}

function read(listener: Listener): LineReader {
  let run = new Progress(listener)
  let counts: { passing: number; failing: number; listed: number; tests: number } | undefined
  let titles: string[] | undefined
  let explained: string[] | undefined
  let unlocated: string[] | undefined

  function fail(path: string[]): boolean {
    const isTest = !NO_TEST.test(path.at(-1)!)
    if (isTest) listener.failed({ path })
    else listener.cutShort()
    return isTest
  }

  function close(): void {
    if (run.isSure) run.failures.slice(counts?.listed).forEach(fail)
    if (counts) {
      const { passing, failing, listed, tests } = counts
      if (listed < failing) listener.cutShort()
      // Nothing tells of --bail, which may stand in a configuration file.
      const wentOn = tests === 0 || run.isComplete ? undefined : run.wentOn || tests > 1
      listener.ended({ ran: passing + tests, namesPasses: run.named >= passing, wentOn })
    }
    run = new Progress(listener)
    counts = undefined
  }

  function listFailure(parts: string[]): void {
    const whole = parts.join(' ').replace(/:$/, '')
    const shown = run.failures[counts!.listed++]
    // The list reporter does not part suites from tests, nor did this list before mocha 4.
    const path = run.isList
      ? [whole]
      : shown?.join(' ') === whole
        ? shown
        : parts.with(-1, parts.at(-1)!.slice(0, -1))
    explained = unlocated = fail(path) ? path : undefined
    if (explained) counts!.tests++
    if (counts!.listed === counts!.failing) close()
  }

  return {
    line(text): void {
      if (titles && text.search(/\S/) === 5 + 2 * titles.length) return void titles.push(text.trim())
      if (titles) listFailure(titles)
      titles = undefined
      const file = unlocated && OWN_FRAME.exec(text)?.[1]
      if (file) {
        listener.locate({ path: unlocated! }, file)
        explained = unlocated = undefined
      }
      const [, count, kind] = COUNT.exec(text) ?? []
      if (kind === 'passing') {
        if (counts) close()
        listener.recognised()
        explained = unlocated = undefined
        counts = { passing: Number(count), failing: 0, listed: 0, tests: 0 }
      } else if (counts && kind) counts.failing = kind === 'failing' ? Number(count) : 0
      else if (counts?.failing === 0) close()
      else if (counts && text.startsWith(`  ${counts.listed + 1}) `)) titles = [text.replace(/^ +\d+\) /, '')]
      else if (/^\s+at /.test(text)) explained = undefined
      else if (explained) listener.explain({ path: explained }, text)
      if (/^(?:Error: )?No test files found(?:$|: ")/.test(text)) listener.unmatched()
      else if (/^(?: |✖ )?Exception during run: /.test(text)) {
        listener.recognised()
        listener.cutShort()
      } else if (!counts) run.line(text)
    },
    end(): void {
      // The output ended between the count of passes and that of failures.
      if (counts?.failing === 0 && run.hasFailed) listener.cutShort()
      close()
    },
  }
}

/** Has mocha pass over the other files that it finds, unless they hold no tests, or hooks for all. */
const loadingOnly = (files: string[]): Filter => ({
  language: 'node',
  code: String.raw`if (/[\\/]_?mocha(\.js)?$/.test(process.argv[1] || '')) try {
  const { readFileSync, realpathSync } = require('fs')
  const { prototype } = require(require('path').resolve(realpathSync(process.argv[1]), '../../lib/mocha.js'))
  const isNeeded = (file, text = readFileSync(file, 'utf8')) =>
    ${JSON.stringify(files)}.some((each) => ('/' + file.replace(/\\/g, '/')).endsWith('/' + each)) ||
    !/\b(describe|suite|it|test)\(/.test(text) || /^(before|after)(Each)?\(/m.test(text)
  for (const name of ['loadFiles', 'loadFilesAsync', 'run']) {
    const own = prototype[name]
    if (own) prototype[name] = function (...args) {
      this.files = this.files.filter((file) => isNeeded(file))
      return own.apply(this, args)
    }
  }
} catch {}`,
})

export const mocha: TestRunner = {
  name: 'mocha',
  sign: /^(?: {2}){1,20}(?:[✔✓√]|1\)) \S|^ {2}\d+ passing \(|^(?:Error: )?No test files found(?:$|: ")|^(?: |✖ )?Exception during run: /m,
  read,
  focus: {
    // A file takes the place of the default folder, whose other files may hold hooks.
    filter: (paths, files, isByName) => [
      { nodeProgram: 'mocha', args: [`--grep=${endingOf(paths)}`, ...(isByName ? files : [])] },
      ...(files.length > 0 && !isByName ? [loadingOnly(files)] : []),
    ],
  },
  verbose: { nodeProgram: 'mocha', args: ['--reporter=spec'] },
}
