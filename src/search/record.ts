// CI's record: the finished runs of this job and leg.

/** One try of the job in which the test ran. */
export interface Attempt {
  passed: boolean
  /** The step had today's name. Otherwise it is the job that passed or failed. */
  isSameStep: boolean
  /** Hands over the lines of the job's log. False if it has expired, or cannot be read to its end. */
  readLog: (onLine: (line: string) => void) => Promise<boolean>
  /** The same, up to the end of the step. Later steps may set up other runtimes. */
  readLogUpToStep: Attempt['readLog']
  /** When the step began, in milliseconds. */
  time?: number
}

/** A finished run of the workflow. */
export interface PastRun {
  commit: string
  commitSeconds?: number
  url: string
  /** When it began, in milliseconds. */
  time: number
  /** All of its jobs passed. */
  isGreen: boolean
  /** Newest first. None if the test did not run, or that cannot be told. */
  attempts: () => Promise<Attempt[]>
}

/** Each list has the newest first. Both throw `RunsUnavailable`. */
export interface PastRuns {
  onBranch: () => Promise<PastRun[]>
  /** Each ran on a trial merge, for which the commit that merged it stands. */
  ofMergedPullRequests: () => Promise<PastRun[]>
}

export class RunsUnavailable extends Error {}

export const NO_PAST_RUNS: PastRuns = {
  onBranch: () => Promise.resolve([]),
  ofMergedPullRequests: () => Promise.resolve([]),
}

/** The newest run in the history that was green. */
export interface GreenRun extends Pick<PastRun, 'commit' | 'url' | 'time' | 'isGreen'> {
  /** Set if the test is known to have run in it. */
  attempt?: Attempt
  /** It tested a trial merge, and not the commit itself. */
  isOfPullRequest?: true
}

/** The runs that CI has made of the very job that we repeat, by their commits. */
export interface CiRuns {
  /** How many green runs in a row end at the commit. */
  passed: Record<string, number>
  /** How many runs failed there like today. */
  failed: Record<string, number>
  /** The first commit since the last green one at which the step failed, for whatever reason. */
  turnedRed?: string
}
