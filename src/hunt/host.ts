import type { GreenRun } from '../github/runs.js'
import type { EarlierJournal } from '../journal/open.js'
import type { RememberedJournal } from '../journal/remembered.js'
import type { Workers } from '../matrix/workers.js'
import type { Announced } from '../range/event-change.js'
import type { RefsHost } from '../range/refs.js'
import type { RepeatedSteps } from '../result/result.js'
import type { JobRun } from '../trial/procedure.js'
import type { Budget } from '../schedule/budget.js'
import type { RunsHost } from '../schedule/runs.js'

export class RunsUnavailable extends Error {}

/** A culprit that an earlier night reported. */
export interface KnownRegression {
  culprit: string
  commitSeconds?: number
  passesToClear: number
}

/** What the open issues of earlier hunts say. */
export interface OnRecord {
  regressions: KnownRegression[]
  /** For each responsible release, the last date whose packages passed and the first whose packages failed. */
  releases: [passed: string, failed: string][]
}

export const NOTHING_ON_RECORD: OnRecord = { regressions: [], releases: [] }

/** The job whose failed step is the test. */
export interface RepeatedJob extends JobRun {
  /** The values of our variables that the workflow takes from secrets. */
  secrets: string[]
  /** Equal where runs of those steps mean the same. */
  identity: string
  summary: RepeatedSteps
}

/** What a hunt needs from the action or the CLI around it. */
export interface Host extends RunsHost, Omit<RefsHost, 'progress'> {
  budget: Budget
  job?: RepeatedJob
  /** Stands for `bad: HEAD` where the event is about another commit. */
  failedCommit?: string
  /** Of the pull request, push or merge group that started the job. */
  change?: Announced
  /** Newest first. Nothing if GitHub is not to be asked. `ofBase` is the branch that a change is for. */
  greenRuns?: (
    repository: string | undefined,
    branch: string | undefined,
    ofBase?: string,
  ) => Promise<GreenRun[] | undefined>
  onRecord?: (repository: string | undefined) => Promise<OnRecord>
  journalArtifact?: EarlierJournal
  rememberedJournal?: RememberedJournal
  /** The user gave two refs, and did not say which is which. */
  endsInEitherOrder?: boolean
  /** The search was asked to take over a bisect in progress, whose state it leaves alone. */
  takesOverBisect?: boolean
  /** The other workers of a matrix. */
  workers?: Workers
  /** Takes what is to be done once the user has seen the report. */
  afterReport: (work: () => void) => void
}
