import { posix } from 'node:path'
import { shellWord } from '../../options/shell-words.js'
import type { LineReader, Listener, NamedTest, TestRunner } from './test-runner.js'

const MOST = 2000
const COUNT = String.raw`[1-9]\d* (?:subtests )?(?:passed|failed|skipped|deselected|x(?:fail|pass)ed|warnings?|errors?|rerun)`
const CLOSING = new RegExp(
  String.raw`^(?:=+ )?(?:no tests ran|${COUNT}(?:, \d+ [a-z -]+)*) in [\d.]+(?:s| seconds)(?: \([^)]+\))?(?: =+)?$`,
)
const OPENING =
  /^(?:=+ (?:test session starts|short test summary info) =+$|ImportError while loading conftest |INTERNALERROR> |!+ (?:KeyboardInterrupt|stopping after \d|_pytest\.))/
const SECTION = /^=+ (X?FAILURES|ERRORS|X?PASSES|(?:warnings|\w+ test) summary[\w ()]*|slowest [\w ]+) =+$/
const MARKS = /^(?:(\S+\.\w+) )?([.FEsxXRuy,-]+) +\[ *\d+%\]$/
const STATUS = '(?<status>PASSED|FAILED|ERROR|SKIPPED|XFAIL|XPASS|SUBFAIL(?:ED)?)'
const ID = String.raw`(?<file>[^\s:]+)::(?<name>[^[]+?(?:\[.*?\])?)`
const VERBOSE = new RegExp(String.raw`^${ID}(?: <- \S+)? ${STATUS}(?:$|[ [(])`)
const XDIST = new RegExp(String.raw`^\[gw\d+\] (?:\[[ \d/%]+\] )?${STATUS} ${ID}(?: <- \S+| ?\[gw\d+\] .*)?$`)
const SUMMARY = new RegExp(String.raw`^${STATUS}(?: ?[[(].{0,200}?[\])])? ${ID}(?: - (?<message>.*))?$`)
const WITH_SUBTEST = /^([^\s[]+(?:\[.*?\])?) [[(]/

/** Parameters may hold the separator too. */
function pathOf(name: string, separator: string): string[] {
  const [plain = ''] = name.split('[', 1)
  const path = plain.split(separator).filter((part) => part !== '()')
  return [...path.slice(0, -1), `${path.at(-1)}${name.slice(plain.length)}`]
}

/** One start of pytest. A subtest counts as the test that holds it. */
class Session {
  isCaptured = false
  percent?: number
  private section = ''
  private isStopped = false
  private readonly marks = { ran: 0, failed: 0 }
  /** A result may be named twice: as the test runs, and in the short summary. */
  private readonly named = { live: { passed: 0, failed: 0 }, summary: { passed: 0, failed: 0 } }
  private readonly files = new Set<string>()
  private readonly failures = new Map<string, { test: NamedTest; message?: string; isExplained?: true }>()
  private readonly details: { heading: string; lines: string[] }[] = []
  private lines: string[] = []

  constructor(private readonly listener: Listener) {}

  line(text: string): void {
    const section = SECTION.exec(text)?.[1]
    if (section) {
      this.section = section
      this.isCaptured = false
    } else if (/^!+ .+ !+$/.test(text)) this.isStopped = true
    else if (/^INTERNALERROR>|^\[gw\d+\] node down/.test(text)) this.listener.cutShort()
    else if (this.section === '') this.progress(text)
    else if (this.section === 'short test summary info') this.result(SUMMARY.exec(text), 'summary')
    else if (/^-+ Captured .+ -+$/.test(text)) this.isCaptured = true
    else if (/^(?:FAILURES|ERRORS)$/.test(this.section)) this.detail(text)
  }

  /** With -qq there is no closing line, and the marks are all that can be counted. */
  close(closing?: string): void {
    const count = (word: string): number => Number(new RegExp(`(\\d+) ${word}`).exec(closing ?? '')?.[1] ?? 0)
    const { live, summary } = this.named
    const named = Math.max(live.failed, summary.failed)
    this.explainFailures(named < this.details.length)
    const failed = closing ? count('failed') + count('error') : this.marks.failed
    const hasUnnamedFailures = Math.max(named, this.details.length) < failed
    // Plugins reorder tests, so no file is known to be finished before the whole run is.
    if (this.percent === 100 && !hasUnnamedFailures)
      for (const file of this.files) this.listener.finished(file)
    const isShort = this.percent === undefined ? this.isStopped || !closing : this.percent < 100
    if (isShort || hasUnnamedFailures) this.listener.cutShort()
    if (!closing && this.percent !== 100) return
    this.listener.ended({
      ran: closing ? count('passed') + count('failed') + Math.min(named, count('error')) : this.marks.ran,
      namesPasses: Math.max(live.passed, summary.passed) >= (closing ? count('passed') : Infinity),
    })
  }

  private progress(text: string): void {
    const percent = /(?:^\[gw\d+\] \[ *(\d+)%\])|\[ *(\d+)%\]$/.exec(text)
    if (percent) this.percent = Number(percent[1] ?? percent[2])
    const [, file, marks] = MARKS.exec(text) ?? []
    if (!marks) return this.result(XDIST.exec(text) ?? VERBOSE.exec(text), 'live')
    if (file && this.files.size < MOST * 10) this.files.add(file)
    this.marks.ran += marks.replace(/[^.FE]/g, '').length
    this.marks.failed += marks.replace(/[^FE]/g, '').length
  }

  private result(match: RegExpExecArray | null, where: 'live' | 'summary'): void {
    const { status, file, name, message } = match?.groups ?? {}
    if (!status || !name) return
    const test = { path: pathOf(name, '::'), file }
    if (file && this.files.size < MOST * 10) this.files.add(file)
    if (/^(?:SKIP|X)/.test(status)) return this.listener.skipped(test)
    const outcome = status === 'PASSED' ? 'passed' : 'failed'
    this.named[where][outcome]++
    this.listener[outcome](test)
    if (outcome === 'failed' && this.failures.size < MOST)
      this.failures.set(`${file}::${name}`, { test, message })
  }

  private detail(text: string): void {
    const heading = /^_+ (?!_ )(?:ERROR at \w+ of |\[doctest\] )?(.+) _+$/.exec(text)?.[1]
    if (heading) {
      this.isCaptured = false
      this.lines = []
      if (heading.startsWith('ERROR collecting')) this.listener.cutShort()
      else if (this.details.length < MOST) this.details.push({ heading, lines: this.lines })
    } else if (!this.isCaptured && this.lines.length < 20) {
      const said = /^(?:\S+:\d+: (?=\w+$))?(E .*|[\w.]+(?:Error|Exception)\b.*)/.exec(text)?.[1]
      if (said) this.lines.push(said.slice(0, 400))
    }
  }

  /** Headings lack the file, so they name a failure only where nothing else does, as with -rs. */
  private explainFailures(needsHeadings: boolean): void {
    const failures = [...this.failures.values()].map((each) => ({ ...each, title: each.test.path.join('.') }))
    for (const { heading, lines } of this.details) {
      const alike = failures.filter(({ title }) => heading === title || heading.startsWith(`${title} `))
      const failure = alike.find(({ isExplained }) => !isExplained) ?? alike[0]
      if (failure) failure.isExplained = true
      else if (!needsHeadings) continue
      const test = failure?.test ?? { path: pathOf(WITH_SUBTEST.exec(heading)?.[1] ?? heading, '.') }
      this.listener.failed(test)
      for (const line of lines) this.listener.explain(test, line)
    }
    for (const { test, message, isExplained } of failures)
      if (message && !isExplained) this.listener.explain(test, `E ${message}`)
  }
}

function read(listener: Listener): LineReader {
  let session: Session | undefined
  let isNested = false
  let isNotFound = false
  let hasLoadError = false
  return {
    line(text) {
      const isStart = /^=+ test session starts =+$/.test(text)
      const isClosing = CLOSING.test(text)
      // A test of a plugin runs pytest itself, and what that printed is shown with it.
      if (isNested || (isStart && session?.isCaptured)) return void (isNested = !isClosing)
      const isMarks = MARKS.test(text)
      if (isStart || (isMarks && session?.percent === 100 && !session.isCaptured)) {
        session?.close()
        session = undefined
      }
      if (isMarks || isClosing || OPENING.test(text) || /^=+ (?:FAILURES|ERRORS) =+$/.test(text)) {
        listener.recognised()
        session ??= new Session(listener)
      }
      isNotFound ||= /^ERROR: (?:file or directory )?not found: /.test(text)
      hasLoadError ||= /^_+ ERROR collecting |^ERROR [^\s:]+\.py(?: - |$)/.test(text)
      if (!isClosing) return session?.line(text)
      session?.close(text)
      session = undefined
    },
    end() {
      session?.close()
      if (hasLoadError) listener.cutShort()
      // A test is also "not found" in a file that did not load.
      else if (isNotFound) listener.unmatched()
    },
  }
}

/** Collecting a large suite takes as long as running it. Unlike a path, this adds nothing to what the command chooses. */
function collectingOnly(files: string[]): string[] {
  const names = files.map((file) => posix.basename(file))
  return names.length > 0 && names.every((name) => /^[\w.-]+\.py$/.test(name))
    ? [`-o "python_files=${names.join(' ')}"`]
    : []
}

export const pytest: TestRunner = {
  name: 'pytest',
  sign: new RegExp([OPENING, CLOSING, MARKS].map(({ source }) => source).join('|'), 'm'),
  read,
  focus: {
    filter(paths, files, isByName) {
      // Without parameters, a name is a plain word to -k.
      const names = [...new Set(paths.map((path) => path.join(' ').replace(/\[.*/s, '').split(' ').at(-1)!))]
      const choice = isByName ? files.map(shellWord) : collectingOnly(files)
      return names.every((name) => /^[\p{L}\p{N}_]+$/u.test(name))
        ? {
            variable: 'PYTEST_ADDOPTS',
            text: [`-k "${names.join(' or ')}"`, ...choice].join(' '),
          }
        : undefined
    },
  },
  // Unlike -v, neither changes a failure's message. The first yields to the command's own -r, and the second takes pytest 8.
  verbose: { variable: 'PYTEST_ADDOPTS', text: '-rpfE -o verbosity_test_cases=1' },
}
