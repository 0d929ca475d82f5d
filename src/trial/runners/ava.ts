import type { LineReader, Listener, NamedTest, TestRunner } from './test-runner.js'

// Fractions of a millisecond are node:test's.
const RESULT =
  /^ {2}([✔√✖✘×-]) (?!.*\.\d+ms\))(?:\[(fail|expected fail|unexpected pass|skip|todo)\]:? )?(\S.*)/
const COUNT = /^ {2}(\d+) (tests? (?:passed|failed|skipped|todo|remained .*)|hooks? failed|known failures?)$/
const TROUBLE =
  /^ {2}(?:Uncaught exception in |`--fail-fast` is on\. |[✖✘×] (?:Timed out while |Exit(?:ing due to|ed because no new) |Internal error$|\d+ tests? remaining in |\S+ exited (?:with a non-zero|due to) ))/
const UNMATCHED = /^ {2}[✖✘×] (?:Couldn.t find any files to test|Based on your configuration, )/
const HOOK = /^(?:before|after)(?:Each)?(?:\.always)? hook(?:$| for )/
const REASON = / (?:Error thrown in test|Rejected promise returned by test|Test finished without .*)$/
// Logs, source excerpts, stack frames and places.
const ASIDE = /^\s+(?:[ℹ›] |\d+:(?: |$)|at |\S+:\d+$|\S+ \(\S+:\d+:\d+\)$)/

/** With more than one file, a short form of the file's path comes before each title. */
function testOf(title: string): NamedTest {
  const parts = title.split(' › ')
  return { path: parts.slice(-1), file: parts.slice(0, -1).join('/') || undefined }
}

class Run {
  /** Each is a title and then a message. Only the list at the end shows where the title stops. */
  readonly failures: string[] = []
  readonly files = new Set<string>()
  ran = 0
  listed = 0
  hasResults = false
  isSure = false
  isListing = false
  isSummed = false
  isCutShort = false
}

function read(listener: Listener): LineReader {
  let run = new Run()
  let explained: NamedTest | undefined
  let blanks = 0

  function beSure(isCutShort = false): void {
    run.isSure = true
    run.isCutShort ||= isCutShort
    listener.recognised()
  }

  function fail(title: string): NamedTest | undefined {
    const test = testOf(title)
    if (HOOK.test(test.path[0]!)) return void beSure(true)
    run.ran++
    listener.failed(test)
    return test
  }

  function close(): void {
    if (run.isSure) for (const line of run.failures.slice(run.listed)) fail(line.replace(REASON, ''))
    if (run.isCutShort || (run.isSure && !run.isSummed)) listener.cutShort()
    else if (run.isSummed) for (const file of run.files) listener.finished(file)
    if (run.isSummed) listener.ended({ ran: run.ran, namesPasses: true })
    run = new Run()
    explained = undefined
  }

  function result(mark: string, tag: string | undefined, title: string): void {
    if (run.isSummed) close()
    if (tag) beSure()
    run.hasResults = true
    if ('✖✘×'.includes(mark)) {
      if (run.failures.length < 5000 && !title.startsWith('No tests found in ')) run.failures.push(title)
      return
    }
    const test = testOf(title.replace(/ \((?:\d+m )?[\d.]+m?s\)$/, ''))
    if (test.file && run.files.size < 20_000) run.files.add(test.file)
    if (mark === '-' || tag) return listener.skipped(test)
    run.ran++
    listener.passed(test)
  }

  function detail(text: string): void {
    const isHeading =
      blanks > (run.listed === 0 ? 0 : 1) && `  ${run.failures[run.listed]} `.startsWith(`${text} `)
    if (isHeading) {
      run.listed++
      explained = fail(text.trim())
    } else if (!text.startsWith('  ')) explained = undefined
    // Older versions name the error's class only as that of an object.
    else if (explained && !ASIDE.test(text))
      listener.explain(explained, text.replace(/^( {2}\w+) \{$/, '$1:'))
  }

  function line(text: string): void {
    const [, count, kind = ''] = COUNT.exec(text) ?? []
    const [, mark, tag, title] = RESULT.exec(text) ?? []
    if (UNMATCHED.test(text)) listener.unmatched()
    else if (/^ {2}[✖✘×] Couldn.t find any matching tests$/.test(text)) {
      run.isSummed = true
      close()
    } else if (TROUBLE.test(text)) beSure(true)
    else if (text === '  ─' || count || /^ {2}\d+ uncaught exceptions?$/.test(text)) {
      if (!run.hasResults && !run.isSure) return
      beSure(/^hook|remained/.test(kind))
      run.isListing = true
      run.isSummed ||= text !== '  ─'
      explained = undefined
    } else if (mark && title && (!run.isListing || (run.isSummed && mark !== '-'))) result(mark, tag, title)
    else if (run.isListing) detail(text)
  }

  return {
    line(text): void {
      if (text !== '') line(text)
      blanks = text === '' ? blanks + 1 : 0
    },
    end: close,
  }
}

export const ava: TestRunner = {
  name: 'ava',
  sign: /^ {2}(?:[✔✖✘] \S|- \[(?:skip|todo)\] |\d+ tests? (?:passed|failed|skipped|todo)$|Uncaught exception in )/m,
  read,
  focus: {
    // A pattern knows only `*`, and `!` at its start.
    filter: (paths) => ({
      nodeProgram: 'ava',
      args: paths.map((path) => `--match=${path.at(-1)!.replace(/^!|… [\w-]{8}$|…|\*+/g, '*')}`),
    }),
  },
}
