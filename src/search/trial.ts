import type { Clock, RuntimeVersion } from './outside.js'
import type { Package, Pin } from './packages/moves.js'
import type { TestId, TestResults } from './per-test/results.js'
import type { Signature } from './signature.js'

export const OUTCOMES = [
  'exited',
  'timed-out',
  'build-failed',
  'build-timed-out',
  /** The commit could not be checked out, or lacks the working directory. */
  'unprepared',
  /** The change could not be made to the commit. */
  'conflicted',
  /** The packages were installed and listed, and nothing was to be tested. */
  'listed',
] as const

export const PURPOSES = [
  'end',
  'probe',
  'search',
  'retry',
  'confirm',
  'revert',
  'narrow',
  'control',
  'check',
  'resolve',
] as const

export type Purpose = (typeof PURPOSES)[number]

/** What is put back as it was. Packages are held by pins, or where their manager has none, by a date. */
export interface Held {
  pins?: Pin[]
  asOf?: string
  runtimes?: RuntimeVersion[]
  clock?: Clock
}

/** What is done to every commit of a search. Its planner takes those runs for plain ones. */
export interface Setup {
  /** Culprits that are known already, reverted where that is possible. */
  without?: string[]
  /** Commits whose tests are backported. */
  testsOf?: string[]
  /** Files that hold the target tests, and are carried with those though they are not named as tests are. */
  holders?: string[]
  /** The user's uncommitted tests, or all their edits, are kept. This is their digest. */
  uncommitted?: string
  /** Of kept files and carried tests, only what the user or their commit changed is carried. */
  onlyChanges?: true
  /** Only the target tests are run. This is their digest. */
  focus?: string
  /** Only these tests are run, even where the command would leave them to another shard. */
  byName?: TestId[]
  /** What earlier steps left, and is removed first. */
  removed?: string[]
  held?: Held
}

/** Something done to a commit before it is tested. Such a run says nothing about the commit itself. */
export interface Alteration extends Setup {
  revert?: string
  /** The revert conflicts, and what is left of it is tried under focus. */
  inPart?: true
  /** Some pieces of this commit's diff, by their place in it. */
  from?: string
  pieces?: number[]
  /** This commit is merged in. */
  mergedWith?: string
  /** A submodule is at another commit. */
  link?: { path: string; commit: string }
  /** The steps are those that the job has at this commit. */
  jobOf?: string
  unpatched?: true
  unkept?: true
  /** The commit's own changes to tests are undone. */
  parentsTests?: true
  /** `install` sees the packages of this date. */
  asOf?: string
  /** The packages are installed and listed, and nothing is tested. */
  listOnly?: true
  /** The manifests and lockfiles are those of this commit. */
  dependenciesOf?: string
  pins?: Pin[]
  /** The lockfiles are brought in line with the pins. This commit's have the old versions. */
  lockedAt?: string
}

/** A run that the planner asks for. */
export interface Request {
  commit: string
  change?: Alteration
  purpose: Purpose
  /** In a request: remove all that earlier runs made first. In a trial: none of it was there. */
  fresh: boolean
  /** Install for this very commit, even if the last install had the same manifests. */
  ownInstall?: boolean
  /** The test runner is told to name the tests that pass. */
  verbose?: true
  /** Takes the place of the question's. */
  setup?: Setup
  /** How long to wait first. */
  pauseMs?: number
}

/** How the target tests did. `otherwise`: they failed, but plainly not as at the failing end. */
export type TargetOutcome = 'failed' | 'passed' | 'unnamed' | 'otherwise' | 'absent' | 'unknown'

/** What the test's output showed. None of the output itself. */
export interface Reading {
  /** Of a run that did not pass. */
  signature?: Signature
  /** Whether `fail-pattern` matched, if there is one. */
  failMatched?: boolean
  passMatched?: boolean
  /** The value of `metric`. For `duration`, in seconds. */
  metric?: number
  metricMissing?: true
  tests?: TestResults
  /** What it printed, as `search/output.ts` compares it. Missing where that is not needed, or was too much. */
  lines?: string
  /** To run the tests by name, the command's own choice of a shard or of changed files was put aside. */
  unselected?: true
  /** A task cache gave a stored result in place of a run. */
  replayed?: true
}

/** One run of the test on one tree: what was observed, not what it means. The only fact a search has. */
export interface Trial extends Request, Reading {
  /** Also the name of the run's log. */
  id: string
  /** The commit's own tree, before any change, patch or kept file. */
  tree: string
  /** Which of the patches were applied, by their place in the list. */
  patched?: number[]
  /** The files in which part of a revert conflicts, and was left out. */
  leftOut?: string[]
  outcome: (typeof OUTCOMES)[number]
  /** The tree for which `install` last ran. */
  installedFor?: string
  /** What was installed, if that was asked for. */
  packages?: Package[]
  /** The package managers that could not keep to the date. */
  undated?: string[]
  /** What the user is told of that, or of an install that the date may have failed. */
  dateNote?: string
  /** The folders outside the work tree that scripts name, and have changed. Nothing cleans those. */
  outsideFolders?: string[]
  /** The commands that did nothing, since they would have acted outside. */
  heldBack?: string[]
  /** The folders from before the search that the scripts wrote to. */
  leftovers?: string[]
  /** The build that failed or timed out was `install`. */
  inInstall?: true
  exitCode?: number
  signal?: string
  /** Why it is `unprepared`. */
  reason?: string
  /** A person's verdict, which stands in for the test's. */
  answer?: 'good' | 'bad' | 'skip'
  /** Names the machine, for one process: values are compared only with others from the same. */
  machine?: string
  /** Checkout and build. Zero where the run before was on the same commit. */
  buildMs: number
  testMs: number
  /** Never stored: it depends on which tests are hunted. */
  hunted?: TargetOutcome
}

/** The runs of unchanged commits at the two ends, and all runs. */
export interface RunsByEnd {
  atFailingEnd: Trial[]
  atPassingEnd: Trial[]
  trials: readonly Trial[]
}

export const ranTest = ({ outcome }: Trial): boolean => outcome === 'exited' || outcome === 'timed-out'
