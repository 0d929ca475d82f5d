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

/** Why no commit is named, though the culprit is known to be among some. */
export type Reason =
  /** All but the last of them are skipped, or cannot be tested. */
  | { is: 'untestable' }
  /** Further runs of the suspect did not bear its failure out. */
  | { is: 'not-confirmed' }
  /** Nothing shows that the test ran before the last of them. */
  | { is: 'test-not-seen' }
  /** Before the last of them, a test of another name fails. */
  | { is: 'may-be-renamed' }
  /** The suspect brings the test, which may be running against today's code or database. */
  | { is: 'step-not-repeated' }
  /** A patch may be what brings the failure. */
  | { is: 'patch' }
  /** The parent could not be tested with the packages of the suspect's date. */
  | { is: 'date-untestable' }
  /** With those packages, the test passes at the parent too. */
  | { is: 'fixed-by-release' }
  /** What the builds left in these may have decided the verdicts. */
  | { is: 'outside-folder'; folders: string[] }
  /** From this commit on, the test may fail only because a command was held back. */
  | { is: 'held-back'; commit: string }
  /** The test fails from this commit on when it is run by name, and the user's command does otherwise. */
  | { is: 'command-disagrees'; commit: string }
  /** It fails from this commit on when it is made to run, and no revert was seen to cure that. */
  | { is: 'revert-does-not-cure'; commit: string }
  /** The command tests only what a change affects, so its pass before the suspect shows nothing. */
  | { is: 'only-affected' }
  /** They changed the job, which could not be run as it was before. */
  | { is: 'job-edits' }
  /** The suspect changed the test along with the code. */
  | { is: 'meant' }
  /** The forced revert of an earlier cause may be what fails. */
  | { is: 'forced-revert' }
  /** To revert the suspect cures, so an earlier failure was fixed. But its parent was not seen to pass. */
  | { is: 'hidden-boundary'; fixed: string }

export const NOT_CONFIRMED: Reason = { is: 'not-confirmed' }
export const UNTESTABLE: Reason = { is: 'untestable' }

/** Where a search ends. */
export type Finding = Suspect | NoCulprit

export type NoCulprit =
  | {
      status: 'ambiguous'
      candidates: string[]
      stretch?: Stretch
      reason: Reason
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
      /** The test fails with these folders, which the job restored from a cache. */
      failsWithCache?: Omit<Count, 'commit'> & { paths: string[] }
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
      /** The commit passes without these untracked files of the user's. */
      untracked?: string[]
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
