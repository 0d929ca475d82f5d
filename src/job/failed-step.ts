import { setTimeout as sleep } from 'node:timers/promises'
import type { Connection } from '../github/connection.js'
import { describeRefusal, isRefusal } from '../github/failures.js'
import { type JobRecord, ownJob } from '../github/jobs.js'
import { JobRefusal, type Period } from './facts.js'
import { recordsByPosition } from './records.js'

/** What GitHub knows of the running job. */
export interface Watched {
  record: JobRecord
  /** By the step's position. */
  conclusions: Map<number, string>
  names: Map<number, string>
  periods: Map<number, Period>
  failed?: number
  /** The position of the step that is running, if that is known to be ours. */
  own?: number
}

// GitHub states no bound for how late its records are. A few seconds is usual.
const LONGEST_WAIT_MS = 60_000
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [500, 5000]

// The times of steps are cut to whole seconds, and those of files come from a clock that lags by a tick.
const CLOCK_TICK_MS = 20

const stepExample = 'with:\n  step: NAME OR NUMBER'

function watchedIn(record: JobRecord, names: string[], ownPositions: number[]): Watched | undefined {
  const steps = [...(recordsByPosition(names, record) ?? [])]
  if (steps.length === 0) return undefined
  return {
    record,
    conclusions: new Map(
      steps.flatMap(([position, { conclusion }]) => (conclusion ? [[position, conclusion]] : [])),
    ),
    names: new Map(steps.map(([position, { name }]) => [position, name])),
    periods: new Map(
      steps.map(([position, { started_at: start, completed_at: end }]): [number, Period] => [
        position,
        [(Date.parse(start ?? '') || 0) - CLOCK_TICK_MS, (Date.parse(end ?? '') || Infinity) + 1000],
      ]),
    ),
    failed: steps.find(([, { conclusion }]) => conclusion === 'failure')?.[0],
    own: steps.find(
      ([position, { status }]) => status === 'in_progress' && ownPositions.includes(position),
    )?.[0],
  }
}

/** Asks GitHub until it shows a failed step, or only once if `waitsForFailure` is false. Throws if it cannot tell. */
export async function watchJob(
  connection: Connection,
  job: { id?: number; runner?: string; names: string[]; ownPositions: number[]; choices: string },
  waitsForFailure: boolean,
  longestWaitMs = LONGEST_WAIT_MS,
): Promise<Watched> {
  const nameTheStep = `name the failed step as \`step\`, by the number or the name of one of these: ${job.choices}`
  const client = connection.client(connection.repository)
  if (!client)
    throw new JobRefusal(
      `Without a token, as under act, GitHub cannot be asked which step failed. Instead, ${nameTheStep}.`,
      stepExample,
    )
  const end = performance.now() + longestWaitMs
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    const record = await ownJob(client, connection.run, job).catch((error: unknown) => {
      const example = isRefusal(error) ? 'permissions:\n  contents: read\n  actions: read' : stepExample
      throw new JobRefusal(
        `GitHub does not say which step failed. ${describeRefusal(error, 'actions: read')} Or ${nameTheStep}.`,
        example,
      )
    })
    const watched = record && watchedIn(record, job.names, job.ownPositions)
    if (watched && (watched.failed || !waitsForFailure)) return watched
    const failure = record?.steps?.find(({ conclusion }) => conclusion === 'failure')
    if (failure && watched)
      throw new JobRefusal(
        `What failed is ${JSON.stringify(failure.name)}, which is none of the job's own steps. Fix that, or give \`test\`.`,
      )
    if (!waitsForFailure || performance.now() + pause > end || (failure && pause === LONGEST_PAUSE_MS)) {
      const why = failure
        ? `GitHub's list of the job's steps does not match the workflow file`
        : 'GitHub has not shown a failed step of this job in time'
      throw new JobRefusal(`${why}. To do without it, ${nameTheStep}.`, stepExample)
    }
    await sleep(pause)
  }
}
