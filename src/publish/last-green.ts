import { RecordReader, type StepName } from '../github/record.js'
import { differencesFrom } from '../machine/differences.js'
import type { RunnerSettings } from '../machine/machine.js'
import type { Outside } from '../search/outside.js'

const MOST_RUNS = 10

/** For a failed step that is not run again: what differs from the last run in which it passed. */
export async function sinceLastGreen(step: StepName, runner: RunnerSettings): Promise<Outside | undefined> {
  const { connection } = runner
  const { workflow, run, event } = connection
  const today = await runner.today()
  const client = connection.client(connection.repository)
  if (!client || !today) return undefined
  const query = {
    workflow,
    branch: event.change?.branch ?? run.branch,
    redRun: run.id || undefined,
    step,
    test: '',
  }
  const runs = await new RecordReader(client, query).onBranch()
  // The last green run may lie behind many red ones.
  for (const each of new Set([
    ...runs.slice(0, MOST_RUNS),
    ...runs.filter(({ isGreen }) => isGreen).slice(0, 1),
  ])) {
    const [attempt] = await each.attempts()
    if (attempt?.passed)
      return { since: each.url, differences: await differencesFrom(attempt, today, connection), causes: [] }
  }
  return undefined
}
