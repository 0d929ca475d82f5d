import { expect } from '@jest/globals'
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { git, history, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, isAlive, runAction, runCli, startAction, tally, until } from '../support/runner.js'
import { filesIn, rescuedIn, workspaceState } from '../support/workspace-state.js'

const repo = history({
  commits: 8,
  bugFrom: 7,
  files: (n) => ({ '.gitignore': '*.env\n', notes: n < 6 && 'old\n' }),
})
const quick = { good: repo.sha(0), confirm: 0, 'revert-check': false }

/** A search in a dirty workspace, held in its fourth run by a test that ignores SIGTERM. */
async function held(inputs: Inputs = {}) {
  const workspace = repo.clone()
  write(workspace, { staged: 'staged\n' })
  git(workspace, 'add', 'staged')
  write(workspace, { number: 'edited\n', notes: 'mine\n', 'local.env': 'ignored\n' })
  const before = workspaceState(workspace)
  const pids = tally()
  const test = `echo $$ >> ${pids.path}; if [ $(wc -l < ${pids.path}) -ge 4 ]; then trap '' TERM INT; sleep 600; fi; ./check`
  const search = startAction(workspace, { ...quick, test, ...inputs })
  await until(() => pids.lines().length === 4)
  const kill = async () => {
    search.child.kill('SIGKILL')
    await until(() => !pids.lines().some(isAlive))
    return search.finished
  }
  return { ...search, workspace, before, pids, kill }
}

posixTest('SIGTERM stops the test, restores and reports', async () => {
  const { child, finished, workspace, before, pids } = await held()
  child.kill('SIGTERM')
  const run = await finished
  expect(run.outputs).toMatchObject({ status: 'incomplete', candidates: JSON.stringify(repo.shas.slice(5)) })
  expect(run.summary).toContain('4 candidates left')
  expect(pids.lines().filter(isAlive)).toEqual([])
  expect(workspaceState(workspace)).toEqual(before)
})

posixTest.each([false, true])(
  'after SIGKILL nothing runs on, and the post step restores (isolate: %s)',
  async (isolate) => {
    const { kill, workspace, before, pids } = await held({ isolate })
    const run = await kill()
    expect(workspaceState(workspace)).not.toEqual(before)
    expect((await run.post()).code).toBe(0)
    expect(workspaceState(workspace)).toEqual(before)
    expect(pids.lines()).toHaveLength(4)
  },
)

posixTest(
  'after SIGKILL one of two next runs restores before it resolves HEAD, and keeps what was made since from test runners',
  async () => {
    const { kill, workspace, before } = await held()
    await kill()
    write(workspace, { 'test/later.js': 'process.exit(1)\n', 'local.env': 'saved later\n' })
    symlinkSync('nowhere', join(workspace, 'link'))
    const flags = [repo.sha(0), '--json', '--confirm=0', '--no-revert-check', '-t', './check']
    const both = await Promise.all([1, 2].map(() => runCli(workspace, flags)))
    const results = both.map(({ stdout }) => JSON.parse(stdout))
    expect(results).toContainEqual(expect.objectContaining({ commit: repo.sha(7), bad: repo.sha(8) }))
    expect(workspaceState(workspace)).toEqual(before)
    expect(filesIn(rescuedIn(results.flatMap(({ notes }) => notes).join('\n')))).toMatchObject({
      'test/later.js.rescued': expect.stringContaining('process.exit(1)'),
      'local.env.rescued': expect.stringContaining('saved later'),
      'link.link.rescued': expect.stringContaining('nowhere'),
    })
  },
)

posixTest(
  'a checkout made after the kill stands, without anything of ours, and the saved edits are kept',
  async () => {
    const { kill, workspace, before } = await held()
    await kill()
    await sleep(1000)
    git(workspace, 'checkout', '--quiet', '-b', 'other', repo.sha(7))
    const { stdout } = await runCli(workspace, [repo.sha(6), '--max-runs=1', '-t', './check'])
    expect(git(workspace, 'branch', '--show-current')).toBe('other')
    expect(git(workspace, 'rev-parse', 'main')).toBe(repo.sha(8))
    expect(workspaceState(workspace)).toMatchObject({ config: before.config, ours: [] })
    expect(filesIn(rescuedIn(stdout))).toMatchObject({
      number: expect.stringContaining('edited'),
    })
  },
)

posixTest('a backup that is in use, newer or damaged is refused and left alone', async () => {
  const { kill, workspace } = await held()
  const refusal = async () => (await runAction(workspace, { ...quick, test: './check' })).errors
  expect(await refusal()).toContain('Another search')
  await kill()
  const state = `${workspace}_firstbad_backup/state.json`
  writeFileSync(state, readFileSync(state, 'utf8').replace('"version":1', '"version":2'))
  expect(await refusal()).toContain('damaged or from a newer firstbad')
  expect(readFileSync(`${workspace}_firstbad_backup/tree/notes`, 'utf8')).toBe('mine\n')
})
