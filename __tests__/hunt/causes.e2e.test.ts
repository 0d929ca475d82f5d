import { describe, expect, test } from '@jest/globals'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { git, history, independent, temporaryFolder, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, quick, runAction, tally } from '../support/runner.js'
import { changing } from '../support/shop.js'

async function hunt(repo: ReturnType<typeof changing>, inputs: Inputs = {}) {
  const run = await runAction(repo.clone(), {
    good: repo.sha(0),
    test: '! grep -q bug a b',
    confirm: 0,
    ...inputs,
  })
  return { ...run, causes: JSON.parse(run.outputs.causes).map((sha: string) => repo.shas.indexOf(sha)) }
}
const start = { a: 'ok\n', b: 'ok\n' }

test('a cause that was fixed is dropped, though every change to its line only moves a number', async () => {
  const limit = (n: number) => ({ a: `size = ${n}\n` })
  const repo = changing(
    { 0: limit(10), 1: limit(99), 2: limit(98), 5: limit(50), 6: limit(51), 7: limit(97) },
    8,
  )
  const run = await hunt(repo, { test: 'test $(tr -dc 0-9 < a) -lt 60' })
  expect([run.causes, run.outputs.revert, run.result.mended]).toEqual([[7], 'fixes', [repo.sha(1)]])
})

test('a failure that a move hid for a while keeps its culprit', async () => {
  const repo = changing(
    { 0: start, 1: { a: 'bug\n' }, 2: { a: false, c: 'bug\n' }, 4: { a: 'bug\n', c: false } },
    4,
  )
  const run = await hunt(repo, { test: '! grep -qs bug a' })
  expect([run.causes, run.summary]).toEqual([
    [1],
    expect.stringContaining('only because files had been moved'),
  ])
})

test('a checker that lists every error is read by where it finds them', async () => {
  const repo = changing({ 0: start, 1: { a: 'bug\n' }, 3: { b: 'bug\n' }, 4: { a: 'ok\n' } }, 4)
  expect(
    (await hunt(repo, { test: `! grep -n bug a b | sed 's/:bug/:1: error: bug/' | grep .` })).causes,
  ).toEqual([3])
})

test('two causes are both named, and reverted together', async () => {
  const repo = changing({ 0: start, 1: { a: 'bug\n' }, 3: { b: 'bug\n' } }, 4)
  const run = await hunt(repo)
  expect([run.causes, run.outputs.commit, run.outputs.revert]).toEqual([[1, 3], repo.sha(1), 'still-fails'])
  expect(run.summary).toContain(`git revert ${repo.sha(3).slice(0, 12)} ${repo.sha(1).slice(0, 12)}`)
})

test('a revert that conflicts in the guilty line is not advised, and identical trees are tested once', async () => {
  const repo = history({ commits: 16, files: (n) => ({ number: false, a: n < 9 ? 'ok' : `bug ${n < 16}` }) })
  const run = await hunt(repo, { test: '! grep -q bug a' })
  expect([run.causes, run.outputs.revert, run.outputs.runs]).toEqual([[9], 'conflicts', '4'])
  expect(run.summary).not.toMatch(/git revert|To undo/)
})

test('the commit at which a patch with the test begins to apply is not blamed', async () => {
  const repo = changing({ 0: { run: ': one\n' }, 1: { bug: '' }, 3: { run: ': two\n' } }, 4)
  const [workspace, folder] = [repo.clone(), temporaryFolder()]
  write(workspace, { run: ': two\n./check\n' })
  write(folder, { 'test.diff': `${git(workspace, 'diff')}\n` })
  const { outputs } = await hunt(repo, { test: 'sh ./run', patch: join(folder, 'test.diff') })
  expect([outputs.status, JSON.parse(outputs.candidates)]).toEqual(['ambiguous', repo.shas.slice(1, 4)])
})

describe('trouble outside the repository', () => {
  const repo = independent({ commits: 6, bugFrom: 5 })

  test('that lasts stops the search', async () => {
    const runs = tally().path
    const test = `echo x >> ${runs}; [ $(wc -l < ${runs}) -lt 3 ] && ./check`
    const { result } = await hunt(repo, { test, confirm: 2 })
    expect(result).toMatchObject({ status: 'incomplete', cause: 'outage' })
    expect(result.candidates).toContain(repo.sha(5))
  })

  posixTest('a kill for memory is not the hunted failure', async () => {
    const test = 'if [ -e added/2 -a ! -e added/4 ]; then kill -9 $$; fi; ./check'
    expect((await hunt(repo, { test, ...quick })).causes).toEqual([5])
  })

  test('a task cache is switched off, and a replay is no pass', async () => {
    const replay = 'echo "shop:test: cache hit, replaying logs 5f1c"; exit'
    const test = `if [ -z "$TURBO_FORCE" ] || [ -e added/5 -a ! -e added/6 ]; then ${replay}; fi; ./check`
    expect((await hunt(repo, { test })).result.candidates).toEqual(repo.shas.slice(5))
  })
})

describe('a database that is too new for old commits', () => {
  const repo = changing({ 0: { schema: '1', '.gitignore': '*.db' }, 2: { bug: '' }, 3: { schema: '2' } }, 3)
  const migrate = '[ "$(cat *.db || echo 0)" -le $(cat schema) ] || exit 255; cp schema shop.db; ./check'

  test('is removed if our own run made it', async () => {
    expect((await hunt(repo, { test: migrate, ...quick })).causes).toEqual([2])
  })

  test('is named if it was there before', async () => {
    const workspace = repo.clone()
    write(workspace, { 'mine.db': '2' })
    const run = await runAction(workspace, {
      good: repo.sha(0),
      test: migrate.replace('shop.db', '/dev/null'),
    })
    expect([run.outputs.status, run.summary]).toEqual([
      'error',
      expect.stringMatching(/`mine.db`, which was there before/),
    ])
  })
})

test('a script that no commit has is an error after a few runs', async () => {
  const repo = changing({ 0: { 'package.json': '{}', '.npmrc': 'update-notifier=false' } })
  const run = await hunt(repo, { good: 'auto', test: 'npm run chekc' })
  expect([run.outputs.runs, run.errors]).toEqual([
    '2',
    expect.stringContaining('"npm run chekc" names a script or a command that does not exist at bad'),
  ])
})

test('an empty commit that fails a check of messages is the one cause', async () => {
  const repo = history({ commits: 3, files: (n) => ({ number: false, a: `${n === 2 ? 1 : n}` }) })
  const run = await hunt(repo, { test: '! git log --format=%s | grep -x "commit 2"', confirm: 1 })
  expect([run.causes, run.summary]).toEqual([[2], expect.stringContaining('No revert can cure that')])
})

describe('the advice', () => {
  test('for good-fails names the one untracked file that makes every commit fail, and leaves it there', async () => {
    const repo = changing({ 0: start }, 2)
    const workspace = repo.clone()
    write(workspace, { 'local.conf': 'bug\n', notes: '' })
    const run = await runAction(workspace, { good: repo.sha(0), test: '! grep -qs bug local.conf', ...quick })
    expect(run.summary).toMatch(/^## No commit is to blame[^]*Git does not track `local.conf`, so/)
    expect(readFileSync(join(workspace, 'local.conf'), 'utf8')).toBe('bug\n')
  })

  test('for good-fails names an ignored folder that the test uses', async () => {
    const repo = changing({ 0: { '.gitignore': 'out\n' } }, 4)
    const workspace = repo.clone()
    write(workspace, { 'out/bug': '' })
    const run = await runAction(workspace, { good: repo.sha(0), test: 'test ! -e out/bug' })
    expect(run.summary).toContain('The test uses `out/`')
    expect(run.summary).not.toMatch(/same way|older/)
  })

  test('for a fix says so if the bug is only on the old branch', async () => {
    const repo = changing({ 2: { bug: '' } }, 5, { parents: { 3: [1] }, branches: { release: 2 } })
    const run = await hunt(repo, { good: repo.sha(2), find: 'fix', test: './check', strategy: 'git' })
    expect(run.summary).toContain('the bug is only on the older branch')
    expect(run.summary).not.toMatch(/not reproduced/i)
  })
})
