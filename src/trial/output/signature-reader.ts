import { createHash } from 'node:crypto'
import { MISSING_SCRIPT, MOST_TESTS, type Signature } from '../../search/signature.js'

const MOST_KINDS = 20
const LONGEST_LINE = 400

// Finds the few lines worth a closer look, in one pass.
const HINT =
  /rror|Exception|Failure|ERROR|FAIL|not ok|[✕✖×●]|ssert|expect\(|panic|fault|undefined reference|[Cc]annot find|[Cc]ould not find|[Nn]o test|can't open|No such file|No rule to|Missing script|not found|No module named|know how to|no such command|[Uu]nknown command|unrecognized subcommand|is not defined|Sanitizer/g

const ERROR_NAME = String.raw`(?:[\w$]+\.)*([A-Z]\w{1,60}(?:Error|Exception|Failure))\b`

/** Where an error's name is the failure itself, rather than a word in some line of a log. */
const NAMED_ERRORS = [
  new RegExp(
    String.raw`^(?:E\s+|Uncaught |Caused by: |cause: |Exception in thread "[^"]*" |(?:FAIL(?:ED)?|ERROR|[Ee]rror):? )?${ERROR_NAME}(?:$|:| \[| while)`,
  ),
  new RegExp(String.raw`^\S+:\d+: ${ERROR_NAME}$`),
  new RegExp(String.raw`^(?:FAILED|ERROR) \S+ - ${ERROR_NAME}`),
  new RegExp(`^name: '${ERROR_NAME}'`),
]

const SYNONYMS: Record<string, string> = {
  ModuleNotFoundError: 'ImportError',
  ClassNotFoundException: 'ImportError',
  LoadError: 'ImportError',
  NoClassDefFoundError: 'ImportError',
  IndentationError: 'SyntaxError',
  TabError: 'SyntaxError',
  AssertionFailedError: 'AssertionError',
  ComparisonFailure: 'AssertionError',
}

const WORDINGS: [kind: string, line: RegExp][] = [
  ['ImportError', /^(?:Error(?: \[\w+\])?: )?Cannot find (?:module|package) /],
  [
    'compile error',
    /^\S+:\d+:(?:\d+:)? (?:fatal )?error: |^error\[E\d+\]|^error: could not compile|\berror TS\d+:|COMPILATION ERROR|\[build failed\]/,
  ],
  ['SyntaxError', /^\S+: (?:line )?\d+: [Ss]yntax error/],
  ['link error', /: undefined reference to |\bld returned \d+ exit|linker command failed/],
  [
    MISSING_SCRIPT,
    /\b[Mm]issing script: |\b(?:Command|Script not found) ".*"(?: not found|$)|^Usage Error: Couldn't find a script named |No rule to make target '[\w-]+'\. |^\S*python[\d.]*: No module named |^Don't know how to build task |^error: no such command: |^Task '.*' not found in |Unknown lifecycle phase |^Unknown command: ".*"$|^go \S+: unknown command$|^Could not find command ".*"\.$|^error: unrecognized subcommand '|^Command ".*" is not defined\./,
  ],
  [
    'missing test',
    /^No tests found|^ERROR: (?:file or directory )?not found:|^\S+: can't open file |^\S*sh: \d+: cannot open |No rule to make target|^Could not find '|^error: no test target/,
  ],
  [
    'AssertionError',
    /^(?:Error: )?expect\(.*\)\.\w|^E\s+assert |: Assertion [`'‘].* failed|^[Aa]ssertion (?:`.*` )?failed/,
  ],
  ['panic', /^thread '.* panicked at |^panic: /],
  ['segmentation fault', /\bSegmentation fault\b/],
]

const SANITIZER = /^SUMMARY: (\w+Sanitizer): (?:\d+ byte\(s\) )?([A-Za-z-]+(?: race)?)/

/** The file that does not compile, or the function or else the file in which a sanitizer found fault. */
const PLACES = [
  /^(\S+?)(?::\d+:(?:\d+:)?|\(\d+,\d+\):|:\d+:\d+ -) (?:fatal )?error(?: TS\d+| CS\d+)?: /,
  /^\[ERROR\] (\S+?):\[\d+,\d+\] /,
  /^SUMMARY: \w+Sanitizer: .* in ([\w:~]+)/,
  /^SUMMARY: \w+Sanitizer: \S+ ([^\s:]+):\d/,
]

// These compilers give the place on a line that does not say "error".
const PLACES_APART = /^error(?:\[E\d+\])?: .*\n +--> (\S+?):\d|^(\S+\.go):\d+:\d+: /gm

/** How test runners name a test that failed. Each takes the name alone, since files and suites move. */
const FAILING_TESTS = [
  /^not ok \d+ (?:- )?([^#]+)$/,
  /^[✕✖×] (.+?) \([\d.]+ ?m?s\)$/,
  /^✕ (.+)/,
  /^● (?!Console|Test suite failed|\w+ (?:Warning|Error))(?:.* › )?(.+)/,
  /^(?:FAILED|ERROR) \S+::([^\s:]+)/,
  /^test (?:\S+::)?(\S+) \.\.\. FAILED/,
  /^--- FAIL: (\S+)/,
  /^\[ERROR\] (?:\S+\.)?(\w+)\S*\s+(?:-- )?Time elapsed.*<<< /,
  // One word only: a script's "FAIL: expected 3, got 4" is a message, which may change.
  /^FAIL(?:ED)?:? ([A-Za-z_][\w-]*)(?:$| \(| - )/,
]

function hashOf(name: string): string {
  const steady = name
    .replace(/ \([\d.]+ ?m?s\)$|0x[\da-f]+|:\d+(?::\d+)?\b/gi, '')
    .replace(/(?<!\S)\S*[/\\]/g, '')
    .trim()
  return createHash('sha256').update(steady).digest('hex').slice(0, 8)
}

/** Learns a signature from output of any length, given in whole lines without colours. */
export class SignatureReader {
  private readonly kinds = new Set<string>()
  private readonly tests = new Set<string>()
  private readonly places = new Set<string>()

  read(lines: string): void {
    if (lines.includes(' --> ') || lines.includes('.go:'))
      for (const [, rust, go = ''] of lines.matchAll(PLACES_APART)) this.addPlace(rust ?? go)
    const hint = new RegExp(HINT)
    for (let found = hint.exec(lines); found; found = hint.exec(lines)) {
      const start = lines.lastIndexOf('\n', found.index) + 1
      const end = lines.indexOf('\n', found.index)
      hint.lastIndex = end < 0 ? lines.length : end
      // TAP passes on what a test printed as comments.
      this.readLine(
        lines
          .slice(start, Math.min(hint.lastIndex, start + LONGEST_LINE))
          .replace(/^\s*# /, '')
          .trim(),
      )
    }
  }

  finish(): Signature {
    const places = this.places.size > 0 ? [...this.places].sort() : undefined
    return { kinds: [...this.kinds].sort(), tests: [...this.tests].sort(), places }
  }

  private addPlace(place: string | undefined): void {
    if (place && this.places.size < MOST_TESTS) this.places.add(hashOf(place))
  }

  private readLine(line: string): void {
    const firstGroup = (patterns: RegExp[]): string | undefined =>
      patterns.map((pattern) => pattern.exec(line)?.[1]).find(Boolean)
    this.addPlace(firstGroup(PLACES))
    const name = firstGroup(NAMED_ERRORS) ?? SANITIZER.exec(line)?.slice(1).join(': ')
    const kind = name ? (SYNONYMS[name] ?? name) : WORDINGS.find(([, wording]) => wording.test(line))?.[0]
    if (kind && this.kinds.size < MOST_KINDS) this.kinds.add(kind)
    const test = firstGroup(FAILING_TESTS)
    if (test && this.tests.size < MOST_TESTS) this.tests.add(hashOf(test))
  }
}

// Stack frames and source excerpts move with every edit of a file.
const FRAME = /^\s*(?:at |File "|❯ |(?:>\s*)?\d+\s*[|:]|\||# \.?\/|from \S+:\d)/

/** The kinds of one test's failure, and a hash that is equal where its message is. */
export function describeFailure(text: string): { kinds: string[]; detail?: string } {
  const reader = new SignatureReader()
  reader.read(text)
  const message = text
    .split('\n')
    .filter((line) => !FRAME.test(line))
    .join(' ')
    .replace(/(?<![\d.])[\d.]+ ?m?s\b|duration\S{0,40} [\d.]+|\bline:? \d+|\bcolumn: \d+/g, '')
    .replace(/\s+/g, ' ')
    .trim()
  return { kinds: reader.finish().kinds, detail: message ? hashOf(message) : undefined }
}

/** Whether a line names an error of a kind that we know. */
export function showsFailure(line: string): boolean {
  const reader = new SignatureReader()
  reader.read(line)
  return reader.finish().kinds.length > 0
}
