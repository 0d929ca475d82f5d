import type { Count, Estimate, RevertOutcome } from '../finding.js'
import type { Missing } from '../job.js'

/** A commit's runs, and what they show of the target tests. */
export interface Shown extends Count {
  /**
   * - `verdict`: the counts say it all.
   * - `test-passes`: the target tests were seen to pass, in a command that fails.
   * - `gets-further`: the command fails, but was seen to get past the point at which it fails at `bad`.
   * - `runs-as-many`: the command fails only for other tests. It names no passes, but runs as many tests as the culprit.
   * - `no-failure-named`: the same, but nothing shows that the target tests ran.
   * - `lacks-test`: they did not run.
   */
  shows: 'verdict' | 'test-passes' | 'gets-further' | 'runs-as-many' | 'no-failure-named' | 'lacks-test'
}

/** Why no older commit is named than the one from which the failing test runs. */
export type BroughtTest =
  /** It was made to run at this many older commits, `good` among them, and failed at each. */
  | { why: 'never-passed'; tried: number }
  | { why: 'not-on-parent' | 'switched-on' | 'with-code' }
  | { why: 'meant'; by: string }

/** All that a report may say of why a commit is responsible. */
export interface Proof {
  culprit: Shown
  parents: Shown[]
  /** How those runs differed from the user's own. */
  under: { onlyHunted?: true; testsOf?: string[]; without?: string[] }
  revert?: RevertOutcome
  /** What a revert that `fixes` does to the user's whole command. */
  cure?: 'command' | 'hunted-tests' | 'gets-further' | 'takes-test-away'
  /** The files in which part of the revert conflicts. It was tested without those parts. */
  leftOut?: string[]
  /** A patch applied to the culprit but not to its parents. */
  patchedOnlyHere?: true
  broughtTest?: BroughtTest
  /** The test fails at the culprit even with the files of its parent, so no revert can cure it. */
  ignoresFiles?: true
  job?: JobProof
}

/** Of a culprit that changed the job: the same files fail with its job, and did not with the one before. */
export interface JobProof {
  /** The commit whose files those are. */
  at: string
  before: { is: 'passes'; runs: number } | { is: 'passed-in-ci'; url: string } | { is: Missing }
}

declare const certified: unique symbol

/** Only `certify` makes one. */
export interface Found {
  readonly [certified]: true
  status: 'found'
  culprit: string
  proof: Proof
  estimate?: Estimate
}
