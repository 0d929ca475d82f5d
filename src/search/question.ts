import type { Graph, Node, NodeSet } from './graph.js'
import type { TestId } from './per-test/results.js'
import type { CiRuns } from './record.js'
import type { Setup } from './trial.js'

/** Where a commit lies: before the change that is hunted, or from it on. */
export type Side = 'old' | 'new'

export interface Rules {
  find: 'regression' | 'fix'
  onTimeout: 'auto' | 'bad' | 'skip'
  retries: number
  retryPolicy: 'any-pass' | 'any-fail' | 'majority' | 'unanimous'
  sameFailure: boolean
  /** Any failure of the command counts, whichever tests it names. */
  goesByExitCode?: true
  /** Runs give a value to compare, rather than a verdict. */
  metric: boolean
  threshold?: number
  strategy: 'auto' | 'git' | 'statistical'
  confidence: number
  verifyEnds: boolean
  /** How often an end that should fail may pass before that is the answer. */
  triesToReproduce: number
  /** One clean failure at the good end is believed, whatever its kind: other tests are left to hunt. */
  trustsFailingGood?: boolean
  /** The old end is only being tried as `good`, so what fails there is not set aside. */
  setsNothingAside?: boolean
  /** With `--ask`. */
  asksPerson?: true
  /** Every commit has the packages of its own date. */
  datesByCommit?: true
  /** `good` is ours to choose, so a search may go further back. */
  choosesGood?: true
  /** A step of the job is not repeated, and what it made may be the code under test. */
  lacksSteps?: true
  /** The test has just failed at `bad`, as a step of the job. */
  failedInJob?: true
  /** The test is our repeat of a job's step, and not the user's own command. */
  repeatsJob?: true
  /** That step does nothing but install packages. */
  testsAnInstall?: true
  /** Files that may be a repeated step's own, or those of a step that is not repeated. */
  doubtfulFiles?: string[]
  /** That job has migrated a database to the state of `bad`. */
  migrates?: true
  /** The command runs only the tests that the difference from some branch affects. */
  onlyAffected?: true
  confirm: number
  revertCheck: boolean
}

/** Some tests that one runner is to run alone. */
export interface Focus {
  runner: string
  tests: TestId[]
  /** Where the run crashes before it names a test, the files in which it does. */
  files?: string[]
}

/** The commits from one that moved files, up to the one from which the failure shows again. */
export interface Hidden {
  from: string
  until: string
  commits: Set<string>
  /** `until` does nothing but move files. */
  onlyMoves: boolean
}

/** The passes that a search has learned not to go by. */
export interface IgnoredPasses {
  /** Those in which the target test is not seen. */
  unseen?: true
  /** Those without these patches, which bring the failure. */
  unpatched?: number[]
  /** Those of commits in which the failure was only hidden. */
  hidden?: Hidden[]
}

/** The errors that `bad` adds to those of a red base. */
export interface NewErrors {
  /** Each with how often the base prints it. */
  added: [line: string, atBase: number][]
  /** The base's own errors of that form. A run that prints them has got to the check. */
  others: string[]
}

/** The commits of a search. The new end is the graph's head. */
export interface Range {
  graph: Graph
  oldEnds: Node[]
  /** Those merge bases of the ends that are not ends themselves. */
  mergeBases: Node[]
  /** The commits that touch `paths`, if given. */
  suspects?: NodeSet
  /** The first-parent line, if it is to be searched before the branches that it merges. */
  mainline?: NodeSet
  /** Never to be tested. */
  skipped?: NodeSet
  /** It has no range yet, only ends. */
  isProbe?: true
  /** What git needs beside the ends to see the same range. */
  forGit?: { firstParent: boolean; pathspecs: string[]; unrelated: string[]; forks: string[] }
}

/** What decides the files and the tests with which a commit is run. */
export type Preparation = Pick<Question, 'graph' | 'tests' | 'setup' | 'hasKept' | 'fixedAt'>

/** All that a search knows before its first run. */
export interface Question extends Range {
  /** Extra weight from clues, which changes only the order of runs. */
  clueWeights?: Float64Array
  /** The culprits that earlier hunts reported, oldest first. They are tried first, and not confirmed again. */
  known?: Node[]
  ci?: CiRuns
  /** Verdicts from a replayed log. They stand until the commit is run. */
  given?: Map<Node, Side>
  /** For each patch, the commit it was taken from, if that is in the range. */
  patchSources?: (Node | undefined)[]
  /** The tests to go by. By default, those that fail at the failing end and not at the other. */
  tests?: TestId[]
  /** Where no test is named and the old end fails too: the errors to go by. */
  errors?: NewErrors
  rules: Rules
  setup?: Setup
  /** What the setup's `focus` stands for. */
  focus?: Focus
  /** For a commit of the setup's `without` that was fixed: one from which on it need not be reverted. */
  fixedAt?: Record<string, string>
  /** The user keeps files. */
  hasKept?: boolean
  /** The search starts from the base of the event's change. The runs at its ends are runs without and with `confirms`. */
  change?: { base: string; confirms?: string }
  ignoredPasses?: IgnoredPasses
  /** The old ends, where a pass under this setup has taken their place. Another setup starts from them again. */
  firstOldEnds?: Node[]
  /** The test fails at the first `good`, and others have been tried. */
  triedOtherGoods?: true
}

export const withSetup = (question: Question, more: Setup): Question => ({
  ...question,
  setup: { ...question.setup, ...more },
})

export const withRules = (question: Question, rules: Partial<Rules>): Question => ({
  ...question,
  rules: { ...question.rules, ...rules },
})

export const ignoringPasses = (question: Question, more: IgnoredPasses): Question => ({
  ...question,
  ignoredPasses: { ...question.ignoredPasses, ...more },
})

/** What makes a setup run the user's own command. */
export const WHOLE_COMMAND: Setup = { focus: undefined, byName: undefined }

/** The focus is on named tests, and not on the files of a crash. */
export const namesTests = ({ focus }: Pick<Question, 'focus'>): boolean => focus !== undefined && !focus.files

export const unfocused = (question: Question): Question => ({
  ...withSetup(question, WHOLE_COMMAND),
  focus: undefined,
})

/** The question with these commits reverted too, wherever they are in the history. */
export const without = (question: Question, commits: string[]): Question => ({
  ...withSetup(question, { without: [...new Set([...(question.setup?.without ?? []), ...commits])] }),
  fixedAt: Object.fromEntries(
    Object.entries(question.fixedAt ?? {}).filter(([sha]) => !commits.includes(sha)),
  ),
})

/** The tests are taken to be others where they are missing. */
export const hasOldName = ({ tests = [] }: Question): boolean => tests.some(({ formerly }) => formerly)

export const withoutOldNames = (question: Question): Question => ({
  ...question,
  tests: question.tests?.map((test) => ({ ...test, formerly: undefined })),
})

export const parentsOf = ({ graph }: Pick<Range, 'graph'>, commit: string): string[] =>
  graph.parents[graph.node(commit)]!.map((node) => graph.sha(node))

/** Whether `commit` is `ancestor`, or has it in its history. */
export const descendsFrom = ({ graph }: Pick<Range, 'graph'>, commit: string, ancestor: string): boolean =>
  graph.has(commit) &&
  graph.has(ancestor) &&
  graph.descendantsOf(graph.node(ancestor))[graph.node(commit)] === 1
