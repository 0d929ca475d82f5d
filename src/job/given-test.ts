import { realpathSync } from 'node:fs'
import type { History } from '../git/history.js'
import type { Connection } from '../github/connection.js'
import { runsFirstbad } from './files.js'
import { JobVersions } from './history/history.js'
import { locate } from './locate.js'
import { factsOnRunner, readContext, type RunnerContext } from './on-runner.js'
import { stepsOf } from './steps.js'

/** The job in which our step is given a test. Nothing if its workflow cannot be found. */
export async function jobAroundTest(
  context: RunnerContext = readContext('{"job": {}}')!,
  connection: Connection,
  history: History,
  bad: string,
): Promise<JobVersions | undefined> {
  const { env } = process
  try {
    const workspace = realpathSync(env.GITHUB_WORKSPACE || '.')
    const located = await locate(context.job, workspace, env, connection)
    const facts = factsOnRunner(located, context, workspace, env)
    const test = stepsOf(facts).find(({ definition }) =>
      runsFirstbad(definition, env.GITHUB_ACTION_REPOSITORY),
    )
    return (
      test &&
      new JobVersions(history, bad, { facts, test, path: located.path, callerPath: located.callerPath })
    )
  } catch {
    return undefined
  }
}
