// The job is its definition in the workflow, the local actions that it uses, and the version files that it reads.

/**
 * The job of some commit, set against the one that is running.
 * - `runnable`: it differs only in steps that are repeated, so a commit can be tested with it.
 * - `not-runnable`: it sets up another machine. `other-tags`: the same, but only by other tags of the same actions.
 * - `no-step`, `no-leg`, `no-job`: what fails now is not there.
 */
export type JobAt = 'same' | 'runnable' | 'not-runnable' | 'other-tags' | 'no-step' | 'no-leg' | 'no-job'

export type Missing = Extract<JobAt, `no-${string}`>

export const isMissing = (job: JobAt): job is Missing => job.startsWith('no-')

export interface JobHistory {
  at: (commit: string) => Promise<JobAt>
  /** The commits up to `bad` that have changed the job since this one, oldest first. */
  editsSince: (commit: string) => Promise<string[]>
}

export const ONE_JOB: JobHistory = {
  at: () => Promise.resolve('same'),
  editsSince: () => Promise.resolve([]),
}
