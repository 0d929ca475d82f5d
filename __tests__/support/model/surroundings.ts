import type { JobAt } from '../../../src/search/job.js'
import type { Alteration } from '../../../src/search/trial.js'
import { FEATURES, type Files, type Project } from './history.js'

/**
 * The job, and what lies around it. These files are a commit's like any other:
 * - `job/flag`, `job/node`: commit N made the job stricter, in a step that can be repeated or in the machine.
 * - `job/env`, `job/action`: the same kinds of edit, and harmless. `job/name` changes nothing. `job/step` adds the step.
 * - `strict/F`: code that fails the test under a stricter job.
 * - `state/F`: commit N's test fails by the kind of the project's trouble.
 */
export interface Trouble {
  /**
   * - `migration`: it has broken a database, which stays so.
   * - `litter`: it leaves a file that fails it, at any commit.
   * - `snapshot`: it fails unless a file is there, which it then writes.
   * - `title`: the test reads the pull request's title, which is wrong.
   * - `service`: a service that the test needs has been down since commit `since`.
   * - `runtime`, `clock`: a new Node has failed it since then, or the date. With `both`, either is enough.
   */
  kind: 'migration' | 'litter' | 'snapshot' | 'title' | 'service' | 'runtime' | 'clock' | 'both'
  feature: string
  since: number
}

export const [OLD_NODE, NEW_NODE] = ['22.0.0', '24.0.0']

const DAY_MS = 86_400_000
export const dateOfDay = (day: number) => new Date(Date.UTC(2020, 0, 1) + day * DAY_MS).toISOString()
export const dayOf = (time: number) => (time - Date.UTC(2020, 0, 1)) / DAY_MS

/** What has to be put back for the test to pass. */
export const outsideCausesOf = ({ trouble }: Project): string[] =>
  ({ runtime: ['runtime'], clock: ['clock'], both: ['runtime', 'clock'] })[trouble?.kind as string] ?? []

/** The file that the job's own run has left. */
export const LEFT_FILE = 'left'

const rejectedBy = (job: Files, files: Files) =>
  FEATURES.filter((each) => files[`strict/${each}`] && (job['job/flag'] ?? job['job/node']))

/** The tests that fail in our repeat, which has the machine and the state that the job at `bad` has left. */
export function brokenInRepeat(
  project: Project,
  job: Files,
  files: Files,
  { removed = [], held }: Alteration = {},
) {
  const { trouble } = project
  const [isOwn, isLeft] = [files[`state/${trouble?.feature}`] !== undefined, !removed.includes(LEFT_FILE)]
  const isPutBack = {
    runtime: held?.runtimes?.[0].version === OLD_NODE,
    clock: held?.clock && trouble && held.clock.time < dateOfDay(trouble.since),
  }
  const causes = outsideCausesOf(project)
  const fails =
    { litter: isOwn || isLeft, snapshot: isOwn && !isLeft }[trouble?.kind as string] ??
    (causes.length === 0 || !causes.every((cause) => isPutBack[cause]))
  const machine = isPutBack.runtime ? { ...job, 'job/node': undefined } : job
  return [...rejectedBy(machine, files), ...(trouble && fails ? [trouble.feature] : [])]
}

/** The tests that fail in a commit's own job, from a fresh start, on the day of commit `day`. */
export function brokenInCi(project: Project, files: Files, day: number, isTheChange: boolean) {
  const { trouble } = project
  const byTheDay = trouble?.kind === 'service' || outsideCausesOf(project).length > 0
  const fails = byTheDay
    ? day >= trouble!.since
    : trouble?.kind === 'title'
      ? isTheChange
      : files[`state/${trouble?.feature}`] !== undefined
  return [...rejectedBy(files, files), ...(trouble && fails ? [trouble.feature] : [])]
}

export function jobAt(job: Files, today: Files): JobAt {
  const differs = (...parts: string[]) => parts.some((part) => job[`job/${part}`] !== today[`job/${part}`])
  if (differs('step')) return 'no-step'
  if (differs('node', 'action')) return differs('node') ? 'not-runnable' : 'other-tags'
  return differs('flag', 'env') ? 'runnable' : 'same'
}
