import { expect, test } from '@jest/globals'
import { existsSync } from 'node:fs'
import { independent, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { isAlive, quick, runAction, startAction, tally, until } from '../support/runner.js'
import { workspaceState } from '../support/workspace-state.js'

const repo = independent({ commits: 12, bugFrom: 2 })
const inputs = { good: repo.sha(0), jobs: 3 }
const found = { status: 'found', commit: repo.sha(2) }

test('each slot reuses a copy of its own, with kept files, and its log stays whole', async () => {
  const workspace = repo.clone()
  write(workspace, { kept: 'today\n' })
  const before = workspaceState(workspace)
  const places = tally()
  const test = `[ -e kept -a ! -e left ] || exit 255; touch left; echo $FIRSTBAD_SLOT $PWD >> ${places.path}; echo "one $$"; sleep 0.2; echo "two $$"; ./check`
  const run = await runAction(workspace, { ...inputs, test, keep: 'kept', confirm: 0 })
  expect(run.outputs).toMatchObject({ ...found, revert: 'fixes' })
  const distinct = [...new Set(places.lines())].sort()
  expect(distinct.map((line) => line[0])).toEqual(['0', '1', '2'])
  expect(distinct.filter((line) => existsSync(line.slice(2)))).toEqual([])
  const [, ...groups] = run.log
    .split('::group::')
    .filter((group) => !group.split('\n')[0].includes('cancelled'))
  for (const group of groups) expect(group).toMatch(/^one (\d+)\ntwo \1$/m)
  expect(workspaceState(workspace)).toEqual(before)
})

test('a run that can no longer matter is cancelled', async () => {
  // The fourth slot's first commit is past the third's, which fails.
  const test = '[ ! -e added/7 -o -e added/12 ] || sleep 600; ./check'
  const run = await runAction(repo.clone(), { ...inputs, jobs: 4, test, ...quick })
  expect(run.outputs).toMatchObject(found)
  expect(run.log).toMatch(/::group::.*cancelled/)
})

posixTest('cancelling ends every run and removes every copy', async () => {
  const workspace = repo.clone()
  const before = workspaceState(workspace)
  const pids = tally()
  const { child, finished } = startAction(workspace, {
    ...inputs,
    test: `echo $$ >> ${pids.path}; sleep 600`,
  })
  await until(() => pids.lines().length === 3)
  child.kill('SIGINT')
  expect((await finished).outputs.status).toBe('incomplete')
  expect(pids.lines().filter(isAlive)).toEqual([])
  expect(workspaceState(workspace)).toEqual(before)
})

test('a test that cannot run in the copies gets advice, and timing with jobs is warned of', async () => {
  const run = await runAction(repo.clone(), { ...inputs, test: 'exit 125', metric: 'duration' })
  expect(run.errors).toContain('may depend on its path: search there with isolate: false and jobs: 1')
  expect(run.warnings).toContain('disturb each other')
})
