import type { History } from '../git/history.js'
import type { StepName } from '../github/record.js'
import type { EarlierJournal } from '../journal/open.js'
import type { RememberedJournal } from '../journal/remembered.js'
import type { RunnerSettings } from '../machine/machine.js'
import type { Workers } from '../matrix/workers.js'
import type { Announced } from '../range/event-change.js'
import type { RefsHost } from '../range/refs.js'
import type { RepeatedSteps, Result } from '../result/result.js'
import type { JobRun } from '../trial/procedure.js'
import type { Budget } from '../schedule/budget.js'
import type { RunsHost } from '../schedule/runs.js'
import type { JobHistory } from '../search/job.js'
import type { PastRuns } from '../search/record.js'

/** A culprit that an earlier night reported. */
export interface KnownRegression {
  culprit: string
  commitSeconds?: number
  passesToClear: number
}

/** What the open issues of earlier hunts say. */
export interface Reported {
  regressions: KnownRegression[]
  /** For each responsible release, the last date whose packages passed and the first whose packages failed. */
  releases: [passed: string, failed: string][]
}

export const NOTHING_REPORTED: Reported = { regressions: [], releases: [] }

/** What sets the end of the job apart from the state in which a repeat is to begin. All paths are full ones. */
export interface StartingState {
  /** Made by the steps that are repeated, or after them. */
  discarded: string[]
  /** Made by those or by a step that is not repeated: GitHub gives the times of steps in whole seconds. They stay. */
  doubtful: string[]
  /** Restored from a cache. */
  cached: string[]
}

/** The job at other commits. `runOf` is for one that is `runnable`. */
export type Versions = JobHistory & { runOf: (commit: string) => JobRun }
export type OpenVersions = (history: History, bad: string) => Promise<Versions | undefined>

/** The job whose failed step is the test. */
export interface RepeatedJob extends JobRun {
  /** The values of our variables that the workflow takes from secrets. */
  secrets: string[]
  /** Equal where runs of those steps mean the same. */
  identity: string
  summary: RepeatedSteps
  start: StartingState
  versions: OpenVersions
  /** Missing if GitHub has not shown the job. */
  onRecord?: StepName
  testsOnlyAffected: boolean
  /** A repeated step changes a database. */
  migrates: boolean
  testsAnInstall: boolean
  /** The full paths of the folders that its install made, if that can serve a repeat. */
  installed?: string[]
}

/** What a hunt needs from the action or the CLI around it. */
export interface Host extends RunsHost, Omit<RefsHost, 'progress'> {
  budget: Budget
  job?: RepeatedJob
  /** Stands for `bad: HEAD` where the event is about another commit. */
  failedCommit?: string
  /** Of the pull request, push or merge group that started the job. */
  change?: Announced
  /** Where `test` is given on a runner. */
  jobAroundTest?: OpenVersions
  runner?: RunnerSettings
  /** `ofBase` is the branch that a change is for. */
  pastRuns?: (repository: string | undefined, branch: string | undefined, ofBase?: string) => PastRuns
  reported?: (repository: string | undefined) => Promise<Reported>
  journalArtifact?: EarlierJournal
  rememberedJournal?: RememberedJournal
  /** The user gave two refs, and did not say which is which. */
  endsInEitherOrder?: boolean
  /** The search was asked to take over a bisect in progress, whose state it leaves alone. */
  takesOverBisect?: boolean
  /** The other workers of a matrix. */
  workers?: Workers
  /** Publishes whose fault the failure is, while the search for the commit goes on. */
  tellEarly?: (result: Result) => Promise<void>
  /** Takes what is to be done once the user has seen the report. */
  afterReport: (work: () => void) => void
}
