import type { Trial } from './trial.js'

export interface Count {
  commit: string
  passed: number
  failed: number
}

export interface Proof {
  culprit: Count
  parents: Count[]
}

/** Untestable commits, from the first of them to the first commit after them that can be tested. */
export interface Stretch {
  from: string
  until: string
  /** What went wrong at `from`. */
  trial: Trial
}

/** What the trials prove. */
export type Finding =
  | { status: 'found'; culprit: string; proof: Proof }
  | { status: 'ambiguous'; candidates: string[]; stretch?: Stretch }
  | { status: 'not-reproduced'; count: Count }
  | { status: 'good-fails'; count: Count; isMergeBase: boolean; trial: Trial }
  | { status: 'flaky'; counts: Count[] }
  | { status: 'error'; cause: 'untestable-end' | 'abort'; trial: Trial }
