import { expect, test } from '@jest/globals'
import { history } from '../support/history.js'
import { artifactService, gitHub } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, startAction, tally, until } from '../support/runner.js'

const repo = history({ commits: 16, bugFrom: 11 })
const found = { status: 'found', commit: repo.sha(11) }

async function matrix(shared: Inputs = {}) {
  const [github, service] = [await gitHub(), await artifactService()]
  const start = (worker: number, inputs: Inputs = {}, env = {}, attempt = 1) =>
    startAction(
      repo.clone(),
      {
        good: repo.sha(0),
        test: './check',
        token: github.token,
        issue: 12,
        confirm: 0,
        resume: false,
        worker,
        workers: 3,
        ...shared,
        ...inputs,
      },
      { env: { ...github.env, ...service.env(1, attempt), ...env } },
    )
  return { github, service, start }
}

const comparable = ({ outputs }) =>
  Object.entries(outputs).filter(([name]) => !/^runs$|-file$|-directory$/.test(name))

test('workers share the runs, end alike and write one comment; a late one has nothing left to do', async () => {
  const { start, github, service } = await matrix({ test: 'sleep 1; ./check' })
  const [first, second] = await Promise.all([start(0).finished, start(1).finished])
  const late = await start(2).finished
  expect(first.outputs).toMatchObject(found)
  expect([comparable(second), comparable(late)]).toEqual([comparable(first), comparable(first)])
  expect([first, second, late].map(({ outputs }) => Number(outputs.runs) > 0)).toEqual([true, true, false])
  expect(github.comments).toHaveLength(1)
  expect(github.requests.filter(({ method }) => method !== 'GET')).toHaveLength(1)
  expect(
    service.artifacts.every(({ expiresAt }) => Date.parse(expiresAt!) < Date.now() + 2 * 86_400_000),
  ).toBe(true)
})

posixTest('the run of a worker that dies is taken over', async () => {
  const held = tally()
  const { start } = await matrix({
    test: `if [ "$HANG" ]; then echo held >> ${held.path}; sleep 600; fi; ./check`,
  })
  const doomed = start(0, {}, { HANG: '1' })
  await until(() => held.lines().length)
  doomed.child.kill('SIGKILL')
  expect((await start(1).finished).outputs).toMatchObject(found)
})

posixTest(
  'a cancelled worker reports what is left, and a re-run goes on from the runs that are there',
  async () => {
    const held = tally()
    const { start } = await matrix({
      test: `if [ "$HANG" -a $(cat number) = 12 ]; then echo held >> ${held.path}; sleep 600; fi; ./check`,
      workers: 4,
    })
    const cancelled = start(0, {}, { HANG: '1' })
    await until(() => held.lines().length)
    cancelled.child.kill('SIGINT')
    const { outputs, result } = await cancelled.finished
    expect(outputs.status).toBe('incomplete')
    const again = await start(0, {}, {}, 2).finished
    expect(again.outputs).toMatchObject(found)
    expect(again.result.trials.slice(0, result.trials.length)).toEqual(result.trials)
  },
)

test('with a failing artifact service each worker finishes alone, and there is still one comment', async () => {
  const { start, github, service } = await matrix()
  service.refusal = 403
  for (const run of await Promise.all([start(0).finished, start(1).finished])) {
    expect(run.outputs).toMatchObject(found)
    expect(run.warnings.match(/goes on alone/g)).toHaveLength(1)
  }
  expect(github.comments).toHaveLength(1)
})

test('a worker with other options says so, and takes none of the runs', async () => {
  const { start } = await matrix({ issue: 'none' })
  await start(0, { test: 'false' }).finished
  const run = await start(1).finished
  expect(run.outputs).toMatchObject(found)
  expect(run.warnings).toContain('other options')
})
