import type { Move, Package } from './packages/moves.js'
import type { GraphCommit } from './graph.js'
import type { JobHistory } from './job.js'
import type { Machine } from './outside.js'
import type { Change, LaterEdit, Moves } from './proof/facts.js'
import type { Preparation, Question, Rules } from './question.js'
import type { NextSlot, Planner } from './step.js'
import type { Setup, Trial } from './trial.js'

/** Files that the user has changed and not committed. */
export interface Uncommitted {
  digest: string
  paths: string[]
}

/** All that a hunt knows of a repository and can do with it. The tests put a model in its place. */
export interface World {
  readonly bad: string
  readonly rules: Rules

  /** The question of `bad` against at most one other commit, which needs no history. */
  probe(others: string[]): Promise<Question>
  /** The question of the range from `good`. `passes` tests `bad`, for a fix whose ends may come in either order. */
  frame(good: string[], passes: () => Promise<boolean>): Promise<Question>
  /** `tip` and up to `count` commits before it on the first-parent line, newest first. */
  mainlineBack(tip: string, count: number): Promise<string[]>
  isAncestor(commit: string, tip: string, commitSeconds?: number): Promise<boolean>
  /** The commits that `tip` has and `other` lacks. */
  commitsOf(tip: string, other: string): Promise<GraphCommit[]>
  nearestTag(most?: number): Promise<{ name: string; commit: string } | undefined>
  /** When the commit was made, in ISO 8601. */
  dateOf(commit: string): Promise<string>

  changeOf(question: Preparation, commit: string): Promise<Change>
  /** Whether the question's tests are written in the files that the commit is tested with. */
  hasTests(question: Preparation, commit: string): Promise<boolean>
  /** The commits up to `bad` that change the culprit's files, oldest first. */
  laterEditsOf(culprit: string): Promise<LaterEdit[]>
  /** Whether the `later` commits change nothing but lines that `first` has written. */
  onlyCorrect(first: string, later: string[]): Promise<boolean>
  /** Whether to revert the commit at `bad` changes nothing. */
  isUndone(commit: string): Promise<boolean>
  /** The commits after `since` and before `until` that move files, newest first. */
  movesBetween(since: string[], until: string): Promise<(Moves & { commit: string })[]>
  /** Whether a kept or carried file has an older version, so that its change could be carried alone. */
  carriesEdits(setup: Setup): Promise<boolean>
  /** The user's uncommitted tests, all their edits, and the files that git neither tracks nor ignores. */
  readonly uncommitted: { tests?: Uncommitted; all?: Uncommitted; untracked?: string[] }

  /** What a job has restored from a cache. */
  readonly cached: string[]
  readonly machine: Machine
  readonly jobs: () => Promise<JobHistory>
  /** For each package's name, when its versions were published. */
  releasesOf(packages: Package[]): Promise<Map<string, Map<string, string> | undefined>>
  /** How old the project wants a release to be before it is installed. */
  releaseAgeMs(commit: string): Promise<number>
  /** Those of `moves` that a pin in these commits leaves coming from where they do. */
  keepingTheirSource(commits: string[], moves: Move[]): Promise<Move[]>

  /** Every trial so far, of any setup. */
  readonly trials: readonly Trial[]
  readonly nextSlot: NextSlot
  /** Makes the runs that `planner` wants, on the question's setup, until it has its answer. */
  run<Found>(question: Question, planner: Planner<Found>): Promise<Found>
}
