import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import type { JobRecord } from '../github/jobs.js'
import type { JobFacts } from './facts.js'
import { written } from './preview.js'

const MINUTE_MS = 60_000
const DEFAULT_MINUTES = 360
// GitHub ends a job on its own runners then, whatever `timeout-minutes` says.
const [MOST_HOSTED_MINUTES, MOST_SLIM_MINUTES] = [360, 15]
// For the steps that come after ours, and those that clean up.
const [KEPT_SHARE, MOST_KEPT_MS] = [1 / 4, 2 * MINUTE_MS]
const LEAST_MS = 2000
const AWAITED_EVENTS = ['pull_request', 'pull_request_target', 'push', 'merge_group']
const [TIMES_THE_JOB, LEAST_BUDGET_MS] = [3, 5 * MINUTE_MS]

/** The runner empties this folder as a job starts, and each step leaves a file in it. */
function oldestEntryIn(folder: string | undefined): number | undefined {
  try {
    const times = readdirSync(folder ?? '').map(
      (name) => statSync(join(folder!, name), { throwIfNoEntry: false })?.ctimeMs ?? Infinity,
    )
    return times.reduce((oldest, time) => Math.min(oldest, time), Date.now())
  } catch {
    return undefined
  }
}

function mostMinutes(facts: JobFacts, labels: string[] = []): number {
  const runsOn = [facts.job['runs-on'] ?? []].flat().map((label) => written(facts, label) ?? '')
  if ([...runsOn, ...labels].some((label) => /\bubuntu-slim\b/i.test(label))) return MOST_SLIM_MINUTES
  return written(facts, '${{ runner.environment }}') === 'github-hosted' ? MOST_HOSTED_MINUTES : Infinity
}

/** How long the job had run when our step began. */
function usedMs(facts: JobFacts, record: JobRecord | undefined): number {
  const ourStart = Date.now() - performance.now()
  const told = Date.parse(record?.started_at ?? '')
  return Math.max(0, ourStart - (told || (oldestEntryIn(facts.env.RUNNER_TEMP) ?? ourStart)))
}

/** The budget of a job that somebody is waiting for. */
export const defaultBudgetMs = (facts: JobFacts, record: JobRecord | undefined): number =>
  AWAITED_EVENTS.includes(facts.env.GITHUB_EVENT_NAME ?? '')
    ? Math.max(TIMES_THE_JOB * usedMs(facts, record), LEAST_BUDGET_MS)
    : Infinity

/** How long our step may take in all, so that it reports before the job or the step is ended. */
export function timeLimitMs(facts: JobFacts, record: JobRecord | undefined): number {
  const limitOf = (template = ''): number => Number(written(facts, template)) * MINUTE_MS
  const ofJob = Math.min(
    limitOf(facts.job['timeout-minutes']) || DEFAULT_MINUTES * MINUTE_MS,
    mostMinutes(facts, record?.labels) * MINUTE_MS,
  )
  const used = usedMs(facts, record)
  // Files that are older than any job can be are from another.
  const left = Math.min(
    ofJob - (!record?.started_at && used > ofJob ? 0 : used),
    limitOf(facts.ownStep?.['timeout-minutes']) || Infinity,
  )
  return Math.max(left - Math.min(left * KEPT_SHARE, MOST_KEPT_MS), performance.now() + LEAST_MS)
}
