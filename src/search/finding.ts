import type { Trial } from './trial.js'

export interface Count {
  commit: string
  passed: number
  failed: number
}

export type RevertOutcome = 'fixes' | 'still-fails' | 'conflicts' | 'untestable'

export interface Proof {
  culprit: Count
  parents: Count[]
  revert?: RevertOutcome
  /** A patch applied to the culprit but not to its parents. */
  patchedOnlyHere?: true
}

/** Untestable commits, from the first of them to the first commit after them that can be tested. */
export interface Stretch {
  from: string
  until: string
  /** What went wrong at `from`. */
  trial: Trial
  /** The test runs there, and fails unlike the failing end. */
  failsOtherwise: boolean
}

/** What the trials prove. */
export type Finding =
  | { status: 'found'; culprit: string; proof: Proof }
  | { status: 'ambiguous'; candidates: string[]; stretch?: Stretch; byPatch?: true }
  | { status: 'not-reproduced'; count: Count }
  | { status: 'good-fails'; count: Count; isMergeBase: boolean; sameWay: boolean; trial: Trial }
  | { status: 'flaky'; counts: Count[] }
  | { status: 'error'; cause: 'failing-end' | 'passing-end' | 'abort'; trial: Trial }
