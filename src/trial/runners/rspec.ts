import { quoted } from '../../options/shell-words.js'
import { type LineReader, type Listener, patternOf, type TestRunner } from './test-runner.js'

const SUMMARY = /^(\d+) examples?, (\d+) failures?(?:, (\d+) pending)?(, \d+ errors? occurred outside)?/
const RERUN = /^rspec '?(\S+?)(?::\d+|\[[\d:]+\])'? # /
// An example without a description is named by its expectation, so it loses its name if it does not get that far.
const NAMELESS = /\bexample at \S+:\d+$|^Failure\/Error: before[ (]+:(?:context|all)\b/
const PASS = /^Passed example in (\S+): (.+)/
const MOST_EXAMPLES = 5000

/** One start of RSpec. Nothing is reported until the summary, as other runners print similar lists. */
class Run {
  readonly failures: { name: string; lines: string[]; file?: string }[] = []
  readonly pending: string[] = []
  part = 'progress'
  passes = 0
  hasFailed = false

  wentOn = false
  isShort = false
  located = 0
  counts?: { ran: number; failed: number }
  private isSource = false

  readProgress(text: string): void {
    const isDots = /^[.*F]+$/.test(text)
    if (this.hasFailed && (isDots || /^ {2,}\S/.test(text))) this.wentOn = true
    if (isDots && /F./.test(text)) this.wentOn = true
    this.hasFailed ||= isDots ? text.includes('F') : / \(FAILED - \d+\)$/.test(text)
  }

  readList(text: string): void {
    const [, number, name = ''] = /^ {2}(\d+)\) (.*)/.exec(text) ?? []
    const line = text.trim()
    if (this.part === 'Pending') {
      if (number && this.pending.length < MOST_EXAMPLES) this.pending.push(name)
      return
    }
    this.isShort ||= NAMELESS.test(line)
    // A quoted statement may take several lines, up to a blank one.
    this.isSource = line === 'Failure/Error:' || (this.isSource && line !== '' && /^ {7}/.test(text))
    const lines = this.failures.at(-1)?.lines
    if (Number(number) === this.failures.length + 1 && this.failures.length < MOST_EXAMPLES)
      this.failures.push({ name: name.replace(/(example at \S+):\d+$/, '$1'), lines: [] })
    else if (lines && lines.length < 30 && !this.isSource && /^(?!Failure\/Error:|# )./.test(line))
      lines.push(line)
  }
}

function read(listener: Listener, command: string): LineReader {
  let run = new Run()

  function close(): void {
    const { counts, failures, pending, isShort } = run
    if (!counts) return
    for (const name of pending) listener.skipped({ path: [name] })
    for (const { name, file, lines } of failures) {
      listener.failed({ path: [name], file })
      for (const line of lines) listener.explain({ path: [name], file }, line)
    }
    // With --fail-fast=3 it goes on after one failure, and stops all the same.
    const limit = Number(/--fail-fast[= ](\d+)/.exec(command)?.[1] ?? Infinity)
    if (isShort || failures.length < counts.failed || counts.failed >= limit) listener.cutShort()
    const wentOn = counts.failed > 0 ? run.wentOn || counts.failed > 1 : undefined
    listener.ended({ ran: counts.ran, namesPasses: run.passes > 0, wentOn })
    run = new Run()
  }

  return {
    line(text) {
      // Only the list after the summary tells each failure's file.
      if (run.counts) {
        const [, file] = RERUN.exec(text) ?? []
        const failure = file ? run.failures[run.located++] : undefined
        if (failure) failure.file = file
        if (run.located >= run.failures.length || SUMMARY.test(text)) close()
        return
      }
      const summary = run.part === 'Finished' && SUMMARY.exec(text)
      const part = /^(Failures|Pending)(?::$|: \(Failures listed)|^(Finished) in .* \(files took /.exec(text)
      const [, file, name] = PASS.exec(text) ?? []
      if (name) {
        run.passes++
        listener.passed({ path: [name], file })
      } else if (summary) {
        const [examples = 0, failed = 0, pending = 0] = summary.slice(1, 4).map((count) => Number(count ?? 0))
        run.counts = { ran: examples - pending, failed }
        run.isShort ||= summary[4] !== undefined
        if (run.failures.length === 0) close()
      } else if (part) run.part = part[1] ?? part[2]!
      else if (text === 'All examples were filtered out') listener.unmatched()
      else if (text.startsWith('RSpec is shutting down')) run.isShort = true
      else if (run.part === 'progress') run.readProgress(text)
      else if (run.part !== 'Finished') run.readList(text)
    },
    end: close,
  }
}

export const rspec: TestRunner = {
  name: 'RSpec',
  sign: /^(?:Failures:$|Pending: \(|Finished in .{1,60} \(files took |[.*]*F[.*F]*$|All examples were f|RSpec is shut|Passed example in )| \(FAILED - 1\)$/m,
  read,
  focus: {
    filter: (paths) => ({
      variable: 'SPEC_OPTS',
      text: `--example-matches ${quoted(paths.map((path) => `^${patternOf(path.join(' › '))}$`).join('|'))}`,
    }),
  },
  // Its documentation format does not give the names by which failures are listed.
  verbose: {
    language: 'ruby',
    code: `Firstbad.when_defined('RSpec::Core::Reporter') do |reporter|
  passed = []
  reporter.prepend(Module.new do
    define_method(:example_passed) { |example| passed << example; super(example) }
    define_method(:finish) do
      STDOUT.puts '', passed.map { |each| "Passed example in #{each.metadata[:rerun_file_path]}: #{each.full_description}" }
      super()
    end
  end)
end`,
  },
}
