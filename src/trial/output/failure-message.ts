import { lineOf, steadied, withoutTaskNames } from './lines.js'
import { showsFailure } from './signature-reader.js'

const MOST_LINES = 12
const LONGEST_LINE = 200
// Where no line of a log tells of a failure, so many of its last stand for one.
const LINES_OF_A_LOG = 5

const NOISE = [
  // Stack frames, in the ways of JavaScript, Python, Ruby, PHP, Rust and Go.
  /^\s*(?:at .*[\d)>]\s*\{?$|File ".*", line \d|❯ |# \.?\/|from \S+:\d|Traceback |\S+:\d+:in |note: run with|goroutine \d)/,
  // Excerpts of the source, and rules.
  /^\s*(?:(?:>\s*)?\d+\s*\||\|\s*\^*$|[\^~]+$)|^\t*[-=_⎯─ ]{4,}(?:\[\d+\/\d+\]⎯*)?$/,
  // What TAP says of a test beside its failure.
  /^\s*(?:---|\.\.\.|\}|(?:duration_ms|location|failureType|type|code|name|at|line|column|file|fileName|lineNumber|columnNumber|function|typeName|test|generatedMessage|operator|diff):.*|error: [|>]-?)$/,
]

// Its banners say "error" whatever went wrong, as when a warning is one.
const SAID_BY_PYTEST = /^E {2,}\S|^INTERNALERROR> [\w.]+(?:Error|Exception|Warning): /

// PowerShell gives the script's path and an excerpt, and then wraps the message behind a bar.
const POWERSHELL_ERROR = /^(\S+): .*:\d+\nLine \|\n(?: *\d+ \|.*\n)+ +\| +~+ *((?:\n +\| .*)+)/gm

const unwrapped = (log: string): string =>
  log.replace(
    POWERSHELL_ERROR,
    (_, source: string, message: string) => `${source}:${message.replace(/ *\n +\| /g, ' ')}`,
  )

const indentOf = (line: string): number => line.search(/\S/)

/** Half a secret would not be recognised, so a line is cut between words. */
const shortened = (line: string): string =>
  line.length <= LONGEST_LINE ? line : `${line.slice(0, LONGEST_LINE).replace(/\S*$/, '')}…`

function dedented(lines: string[]): string {
  const indent = Math.min(...lines.map(indentOf))
  return lines.map((line) => shortened(line.slice(indent))).join('\n')
}

/** What a failed test said, without its stack and the runner's bookkeeping. */
export function messageOf(said: string): string {
  const all = said.replace(/^([ \t]*)(?:stack|source): [|>].*\n(?:\1\s.*\n|\s*\n)*/gm, '').split('\n')
  // pytest prints the whole test, and marks the lines that say what is wrong.
  const marked = all.filter((line) => /^E {2,}\S/.test(line)).map((line) => line.slice(1))
  const lines = (marked.length > 0 ? marked : all)
    .map((line) => line.trimEnd().replace(/^(\s*)error: '(.*)'$/, '$1$2'))
    .filter((line) => line !== '' && !NOISE.some((noise) => noise.test(line)))
  // A JUnit report gives the message as an attribute, and again in its text.
  const once = lines.filter(
    (line, index) =>
      line.length < 12 || !lines.slice(0, index).some((earlier) => earlier.trim() === line.trim()),
  )
  return dedented(once.slice(0, MOST_LINES)) + (once.length > MOST_LINES ? '\n…' : '')
}

// What a package manager or make adds to the failure of any script.
const EPILOGUE =
  /\bELIFECYCLE\b|ERR_PNPM_RECURSIVE_RUN_FIRST_FAIL|^Exit status \d+$|^error Command failed with exit code|^info Visit https:|^make(?:\[\d+\])?: \*\*\* \[|^ERROR: ".*" exited with \d|^npm (?:error|ERR!)(?:$| (?:A complete log|Lifecycle script|code \d|path |workspace |location |command (?:failed|sh) ?))/
const saysError = (line: string): boolean =>
  /\b(?:error|fail(?:ed|ure)?|fatal)\b/i.test(line) && !/\b(?:0|no) (?:error|fail)/i.test(line)
const USAGE = /^(?:npm error )?usage:/i
const ONLY_A_WARNING = /^\s*\S+ {1,3}warning\b|\b0 errors\b/
const LINES_BEFORE = 2

const linesOf = (log: string): string[] =>
  withoutTaskNames(unwrapped(log).split('\n'), true).filter((line) => line.trim() !== '')

export const complaintsIn = (log: string): string[] =>
  linesOf(log).filter((line) => lineOf(line)?.complains && !EPILOGUE.test(line.trim()))

/** Less a linter's warnings and the files that head them, if something else complains. */
function withoutWarnings(lines: string[]): string[] {
  const heads = (index: number): boolean => {
    const below = lines.slice(index + 1)
    const own = below.slice(
      0,
      [...below, ''].findIndex((line) => !/^\s/.test(line)),
    )
    return /^\S+$/.test(lines[index]!) && own.length > 0 && own.every((line) => ONLY_A_WARNING.test(line))
  }
  const rest = lines.filter((line, index) => !ONLY_A_WARNING.test(line) && !heads(index))
  return rest.some((line) => lineOf(line)?.complains) ? rest : lines
}

/** What a failing run printed and the `usual` ones did not. Nothing if that leaves nothing. */
export function messageBeyond(log: string, usual: string[]): string | undefined {
  const seen = usual.flatMap(linesOf)
  const [texts, forms] = [new Set(seen.map(steadied)), new Set(seen.map((line) => lineOf(line)?.form))]
  const own = linesOf(log).filter((line) => !texts.has(steadied(line)) && !EPILOGUE.test(line.trim()))
  // A line of a usual form is most likely one more test that passed. A file's name may head its errors.
  const isTelling = (line: string | undefined): boolean =>
    line !== undefined && !forms.has(lineOf(line)?.form)
  const telling = own.filter(
    (line, index) => isTelling(line) || (/^\S+$/.test(line) && isTelling(own[index + 1])),
  )
  const lines = telling.length > 0 ? telling : own
  if (lines.length === 0) return undefined
  if (lines.some((line) => SAID_BY_PYTEST.test(line) || showsFailure(line)))
    return messageInLog(lines.join('\n'))
  const usage = lines.findIndex((line) => USAGE.test(line))
  const said = withoutWarnings(usage > 0 ? lines.slice(0, usage) : lines)
  // Without a word such as "error", the command that came last is the one that failed.
  const first = said.findIndex(saysError)
  const start = first < 0 ? -MOST_LINES : first < MOST_LINES / 2 ? 0 : first - LINES_BEFORE
  return messageOf(said.slice(start).join('\n')) || undefined
}

/** The lines of a log that tell of its failure: from the first that `pattern` or a known error matches, else the last. */
export function messageInLog(log: string, pattern?: (line: string) => boolean): string {
  const all = linesOf(log)
  const own = all.filter((line) => pattern?.(line) === true || !EPILOGUE.test(line.trim()))
  const lines = own.length > 0 ? own : all
  const [start = -1] = [
    ...(pattern ? [pattern] : []),
    (line: string): boolean => SAID_BY_PYTEST.test(line),
    showsFailure,
    saysError,
  ]
    .map((isIt) => lines.findIndex(isIt))
    .filter((index) => index >= 0)
  const from = start < 0 ? lines.slice(-LINES_OF_A_LOG) : lines.slice(start, start + 3 * MOST_LINES)
  // A line that is not indented further starts something else, such as the next test.
  const end =
    start < 0
      ? -1
      : from.findIndex(
          (line, index) =>
            index > 0 &&
            indentOf(line) <= indentOf(from[0]!) &&
            !/^E\b/.test(line) &&
            !/^\s*(?:\d+ [!=]=|[+-] |expected|actual|got|want)/i.test(line),
        )
  return (
    messageOf((end < 0 ? from : from.slice(0, end)).join('\n')) || dedented(from.slice(0, LINES_OF_A_LOG))
  )
}
