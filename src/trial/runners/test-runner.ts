/** A test, as its runner names it. */
export interface NamedTest {
  /** Its suites or class, then its own name with any parameters. No file, line, number or duration. */
  path: string[]
  /** Its file or package, if the output tells. It only serves to tell tests of one name apart. */
  file?: string
}

/** What a runner says of a run as it ends. */
export interface Summary {
  /** How many tests passed or failed. Skipped ones do not count. */
  ran: number
  /** Every test that passed was reported by name, so one that was not named did not run. */
  namesPasses: boolean
  /**
   * For a runner that can stop at a failure without saying so: whether it ran any test after one had failed.
   * Left out where nothing failed, or a stop would have shown.
   */
  wentOn?: boolean
  /** The parts of a test cannot be chosen and need not all be named, so they pass when the test does. */
  hasLooseParts?: boolean
}

/** Takes what a reader finds in the output. */
export interface Listener {
  /** The output is surely this runner's. Until then it yields to any other, and starts no hunt. */
  recognised(): void
  passed(test: NamedTest): void
  /** May be repeated. A failure outweighs a pass of the same name, and replaces that of its parent test. */
  failed(test: NamedTest): void
  /** Adds a line to what a failed test said. */
  explain(test: NamedTest, line: string): void
  /** Gives a failed test its file, where only its stack shows that. */
  locate(test: NamedTest, file: string): void
  /** The runner tried a failed test again, and it passed. */
  passedOnRerun(test: NamedTest): void
  skipped(test: NamedTest): void
  /** Every test of this file or package has run, and all failures among them are reported. */
  finished(file: string): void
  /** Some tests did not run: the runner stopped early, a file did not load, a hook failed, a worker crashed. Only a runner whose focus can do with files alone gives `file`. */
  cutShort(file?: string): void
  /** The runner says that a test or file that it was asked for does not exist. */
  unmatched(): void
  /** Once for each start of the runner that gets to its summary. It also counts as `recognised`. */
  ended(summary: Summary): void
}

export interface LineReader {
  /** A line without its colours, its prefix and its line end. */
  line(text: string): void
  /** The output is over. */
  end?(): void
}

export type Language = 'node' | 'python' | 'ruby' | 'php'

/** Arguments for a runner. `module` is written to a file, whose path ends the last of them. */
interface Arguments {
  args: string[]
  module?: { extension: string; text: string }
}

/** How a runner is told something, whatever script starts it. */
export type Filter =
  /** The text is added to the variable, unless it `replaces` it. */
  | { variable: string; text: string; replaces?: true }
  /** `unselects` matches arguments that are taken out. */
  | (Arguments & { nodeProgram: string; unselects?: RegExp })
  /** For a program on the path, or a project's `script` that stands for it. It must have the argument `when`. */
  | (Arguments & {
      program: string
      script?: string
      when?: string
      place: 'first' | 'last' | 'after-dashes'
    })
  /** Lines of `sh` that may change the arguments of a program on the path. `$folder` is where that program is. */
  | { program: string; rewrite: string }
  /** Runs as each process of that language starts. */
  | { language: Language; code: string }

/** Text as a literal of Ruby, PHP or Groovy, in which nothing is expanded. */
export const singleQuoted = (text: string): string => `'${text.replace(/[\\']/g, '\\$&')}'`

/** For a runner that starts a Node process for each file, with `variable` set: ends those of other files at once. */
export const onlyFiles = (variable: string, files: string[], farewell = ''): Filter[] =>
  files.length === 0
    ? []
    : [
        {
          language: 'node',
          // What a test starts inherits the variable.
          code: `if (process.env.${variable} && !process.env.FIRSTBAD_IN_FILE && process.argv[1]) {
  process.env.FIRSTBAD_IN_FILE = '1'
  const file = process.argv[1].replace(/\\\\/g, '/')
  if (!${JSON.stringify(files)}.some((each) => file === each || file.endsWith('/' + each))) {
    require('fs').writeSync(1, ${JSON.stringify(farewell)})
    process.exit(0)
  }
}`,
        },
      ]

/** A regex for a test's name. What was hidden or left out of the name matches anything. */
export const patternOf = (name: string): string =>
  name
    .replace(/… [\w-]{8}$/, '…')
    .split(/\*\*\*|…/)
    .map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'))
    .join('.*')

/** A regex for full names that end in the own name of any of the tests. */
export const endingOf = (paths: string[][]): string =>
  `(${[...new Set(paths.map((path) => patternOf(path.at(-1)!)))].join('|')})$`

/** How the output of one test runner is read. */
export interface TestRunner {
  name: string
  /** Matches, with the `m` flag, some line of any output of this runner. Other output is never given to it. */
  sign: RegExp
  /** `command` is the test script, for a runner whose output does not show that it was told to stop early. */
  read(listener: Listener, command: string): LineReader
  /** For a runner that can run some tests alone. It may run more than it is asked to, but no fewer. */
  focus?: {
    /** Matches its output, where other runners print the same format. */
    sign?: RegExp
    /** What it gives as a test's file is no path, so the filter must see for itself whether that exists. */
    hasPackages?: true
    /** With `isByName` it should run them even where the command chooses other files, or another shard. Without `paths` it is to run all of `files`. */
    filter: (paths: string[][], files: string[], isByName: boolean) => Filter | Filter[] | undefined
  }
  /** For a runner that may leave its passes unnamed: what makes it name them. */
  verbose?: Filter
}
