import type { Trial } from './trial.js'

export interface Count {
  commit: string
  passed: number
  failed: number
}

export type RevertOutcome = 'fixes' | 'still-fails' | 'conflicts' | 'untestable'

/** Untestable commits, from the first of them to the first commit after them that can be tested. */
export interface Stretch {
  from: string
  until: string
  /** What went wrong at `from`. */
  trial: Trial
  /** The test runs there, and fails unlike the failing end. */
  failsOtherwise: boolean
  /** `from` is the good end, so the change may be older still. */
  isFromGood?: true
}

/** A change in a metric, with its 95% interval. */
export interface Shift {
  before: number
  size: number
  low: number
  high: number
}

/** What a statistical search adds to its answer. */
export interface Estimate {
  confidence: number
  /** The commits that were run, oldest first. `value` is the median of a metric. */
  points: (Count & { value?: number })[]
  runnersUp: { commit: string; probability: number }[]
  /** All runs before the culprit, and from it on. */
  before?: Omit<Count, 'commit'>
  after?: Omit<Count, 'commit'>
  /** Of a metric: at the culprit, and between the ends. */
  shift?: Shift
  gap?: Shift
}

/** The one commit that a search has left. It is a culprit only once `certify` has proved it. */
export interface Suspect {
  status: 'suspect'
  commit: string
  revert?: RevertOutcome
  estimate?: Estimate
}

/** Where a search ends. */
export type Finding = Suspect | NoCulprit

export type NoCulprit =
  | {
      status: 'ambiguous'
      candidates: string[]
      stretch?: Stretch
      /** A patch may be what brings the failure. */
      byPatch?: true
      /** The parent could not be tested with the packages of the one candidate's date. */
      byDate?: true
      /** What the builds left in these may have decided the verdicts. */
      outsideFolders?: string[]
      /** From this commit on, the test may fail only because a command was held back. */
      heldBackFrom?: string
      estimate?: Estimate
    }
  | {
      status: 'not-reproduced'
      count: Count
      estimate?: Estimate
      gap?: Shift
      threshold?: number
      isMergeBase?: true
      /** The test fails with the user's uncommitted edits to these files. */
      failsWithEdits?: Omit<Count, 'commit'> & { paths: string[] }
    }
  | {
      status: 'good-fails'
      count: Count
      isMergeBase: boolean
      sameWay: boolean
      /** The address of a workflow run in which the test passed at that commit. */
      passedIn?: string
      /** That run is only known to have been green, with the test that this commit brought. */
      testBroughtBy?: string
      /** The commit passes with the packages of its own date, and fails with those of this later one. */
      failsAsOf?: string
      trial: Trial
    }
  | {
      status: 'flaky'
      counts: Count[]
      estimate?: Estimate
      /** The counts are those of the change's base and of `bad`, and nothing more was searched. */
      isAtBase?: true
    }
  | { status: 'incomplete'; cause: 'outage'; candidates: string[]; control: Count }
  | { status: 'error'; cause: 'failing-end' | 'passing-end' | 'abort'; trial: Trial }
