import { expect } from '@jest/globals'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { git, history, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, isAlive, runAction, startAction, tally, until } from '../support/runner.js'
import { workspaceState } from '../support/workspace-state.js'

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
  'after SIGKILL the next run restores before it resolves HEAD, and keeps what was made since',
  async () => {
    const { kill, workspace, before } = await held()
    await kill()
    write(workspace, { later: 'made after the kill\n' })
    const run = await runAction(workspace, { ...quick, test: './check' })
    expect(run.outputs).toMatchObject({ commit: repo.sha(7), bad: repo.sha(8) })
    expect(workspaceState(workspace)).toEqual(before)
    const [, rescued] = /set aside is kept .* in (.*)$/m.exec(run.result.notes.join('\n'))!
    expect(readFileSync(join(rescued, 'later'), 'utf8')).toBe('made after the kill\n')
  },
)

posixTest('a checkout made after the kill stands, and the saved edits are kept beside it', async () => {
  const { kill, workspace } = await held()
  const run = await kill()
  git(workspace, 'checkout', '--quiet', '-b', 'other', repo.sha(7))
  const [, rescued] = /before it are kept .* in (.*)$/m.exec((await run.post()).stdout)!
  expect(git(workspace, 'branch', '--show-current')).toBe('other')
  expect(readFileSync(join(rescued, 'number'), 'utf8')).toBe('edited\n')
  expect(readFileSync(join(workspace, 'notes'), 'utf8')).toBe('mine\n')
})

posixTest('a saved workspace that is in use, newer or damaged is refused and left alone', async () => {
  const { kill, workspace } = await held()
  const refusal = async () => (await runAction(workspace, { ...quick, test: './check' })).errors
  expect(await refusal()).toContain('Another search')
  await kill()
  const owner = join(workspace, '.git/firstbad/owner.json')
  writeFileSync(owner, readFileSync(owner, 'utf8').replace('"version":2', '"version":3'))
  expect(await refusal()).toContain('a newer firstbad')
  writeFileSync(owner, '{')
  expect(await refusal()).toContain('is damaged')
  expect(existsSync(join(workspace, '.git/firstbad/files/notes.saved'))).toBe(true)
})
