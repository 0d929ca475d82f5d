import { realpathSync } from 'node:fs'
import type { Connection } from '../github/connection.js'
import type { OpenVersions } from '../hunt/host.js'
import type { Today } from '../machine/today.js'
import { runsFirstbad } from './files.js'
import { JobVersions, type RunningJob } from './history/history.js'
import { locate } from './locate.js'
import { factsOnRunner, readContext, type RunnerContext } from './on-runner.js'
import { stepsOf } from './steps.js'
import { todayOf } from './today.js'

/** The job in which our step is given a test. Nothing if its workflow cannot be found. */
async function runningJob(
  context: RunnerContext = readContext('{"job": {}}')!,
  connection: Connection,
): Promise<RunningJob | undefined> {
  const { env } = process
  try {
    const workspace = realpathSync(env.GITHUB_WORKSPACE || '.')
    const located = await locate(context.job, workspace, env, connection)
    const facts = factsOnRunner(located, context, workspace, env)
    const test = stepsOf(facts).find(({ definition }) =>
      runsFirstbad(definition, env.GITHUB_ACTION_REPOSITORY),
    )
    return test && { facts, test, path: located.path, callerPath: located.callerPath }
  } catch {
    return undefined
  }
}

/** What a hunt may ask about that job. It is read when first needed. */
export function jobAroundTest(
  context: RunnerContext | undefined,
  connect: () => Connection,
): { jobAroundTest: OpenVersions; today: () => Promise<Today | undefined> } {
  let running: Promise<RunningJob | undefined> | undefined
  const read = (): Promise<RunningJob | undefined> => (running ??= runningJob(context, connect()))
  return {
    jobAroundTest: (history, bad) => read().then((job) => job && new JobVersions(history, bad, job)),
    today: () => read().then((job) => job && todayOf(job.facts, job.test, connect().token)),
  }
}
