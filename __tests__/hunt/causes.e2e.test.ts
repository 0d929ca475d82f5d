import { describe, expect, test } from '@jest/globals'
import { join } from 'node:path'
import { git, independent, temporaryFolder, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, runAction, tally } from '../support/runner.js'
import { changing } from '../support/shop.js'

async function hunt(repo: ReturnType<typeof changing>, inputs: Inputs = {}) {
  const run = await runAction(repo.shallowClone(), {
    good: repo.sha(0),
    test: '! grep -q bug a b',
    confirm: 0,
    ...inputs,
  })
  return { ...run, causes: JSON.parse(run.outputs.causes).map((sha: string) => repo.shas.indexOf(sha)) }
}
const start = { a: 'ok\n', b: 'ok\n' }

describe('a cause that was mended is dropped', () => {
  test.each([
    ['for one in another file', { 10: { a: 'fine\n' }, 14: { b: 'bug\n' } }, 14],
    ['for one in the same line', { 10: { a: 'fine\n' }, 14: { a: 'bug 2\n' } }, 14],
    ['for the same change made again', { 10: { a: 'ok\n' }, 14: { a: 'bug\n' } }, 14],
    ['for one that came before the mend', { 6: { b: 'bug\n' }, 10: { a: 'fine\n' } }, 6],
  ])('%s', async (_, later, culprit) => {
    const repo = changing({ 0: start, 3: { a: 'bug\n' }, ...later })
    const run = await hunt(repo)
    expect([run.causes, run.outputs.revert, run.result.mended]).toEqual([[culprit], 'fixes', [repo.sha(3)]])
  })

  test('also where the mend changes only a number that the culprit did not write', async () => {
    const repo = changing({
      0: { ...start, a: 'ok 7\n' },
      3: { a: 'bug 7\n' },
      10: { a: 'bug 8\n' },
      14: { b: 'bug\n' },
    })
    expect((await hunt(repo, { test: '! grep -q "bug 7" a && ! grep -q bug b' })).causes).toEqual([14])
  })

  test('also where the mend is in another file', async () => {
    const repo = changing({ 0: start, 3: { a: 'bug\n' }, 10: { mend: '' }, 14: { b: 'bug\n' } })
    expect(
      (await hunt(repo, { test: '! grep -q bug b && { test -e mend || grep -q ok a; }' })).causes,
    ).toEqual([14])
  })
})

test('two causes are both named, and reverted together', async () => {
  const repo = changing({ 0: start, 3: { a: 'bug\n' }, 12: { b: 'bug\n' } })
  const run = await hunt(repo)
  expect([run.causes, run.outputs.commit, run.outputs.revert]).toEqual([[3, 12], repo.sha(3), 'still-fails'])
  expect(run.summary).toContain(`git revert ${repo.sha(12).slice(0, 12)} ${repo.sha(3).slice(0, 12)}`)
})

test('a revert is tried without the lines that conflict', async () => {
  const text = (first: string, last: string) => `${first}\n${'-\n'.repeat(9)}${last}\n`
  const repo = changing({
    0: { ...start, a: text('v1', 'ok'), log: '1' },
    5: { a: text('v2', 'bug'), log: '2' },
    12: { a: text('v3', 'bug'), log: false },
  })
  const run = await hunt(repo)
  expect([run.causes, run.outputs.revert, run.result.proof.leftOut]).toEqual([[5], 'fixes', ['a', 'log']])
  expect(run.summary).not.toContain('git revert')
})

test('a revert that conflicts in the guilty line is not advised', async () => {
  const run = await hunt(changing({ 0: start, 5: { a: 'bug\n' }, 12: { a: 'bug, moved\n' } }))
  expect([run.causes, run.outputs.revert]).toEqual([[5], 'conflicts'])
  expect(run.summary).not.toMatch(/git revert|To undo/)
})

describe('where every commit stamps the guilty line', () => {
  const stamped = (value: (n: number) => number) =>
    changing(
      Object.fromEntries(Array.from({ length: 17 }, (_, n) => [n, { a: `${value(n)} # ${100 + n}\n` }])),
    )
  const inputs = { test: 'grep -q "^1 " a' }

  test('the stamps cost no runs', async () => {
    const run = await hunt(
      stamped((n) => (n < 5 ? 1 : 2)),
      inputs,
    )
    expect([run.causes, run.outputs.runs]).toEqual([[5], '6'])
  })

  test('a mend among them is still seen', async () => {
    expect(
      (
        await hunt(
          stamped((n) => (n < 3 || n === 10 || n === 11 ? 1 : 2)),
          inputs,
        )
      ).causes,
    ).toEqual([12])
  })
})

test('the commit at which a patch with the test begins to apply is not blamed', async () => {
  const repo = changing({ 0: { run: ': one\n' }, 3: { bug: '' }, 9: { run: ': two\n' } })
  const [workspace, folder] = [repo.clone(), temporaryFolder()]
  write(workspace, { run: ': two\n./check\n' })
  write(folder, { 'test.diff': `${git(workspace, 'diff')}\n` })
  const { outputs } = await hunt(repo, { test: 'sh ./run', patch: join(folder, 'test.diff') })
  expect([outputs.status, JSON.parse(outputs.candidates)]).toEqual(['ambiguous', repo.shas.slice(1, 10)])
})

describe('trouble outside the repository', () => {
  const repo = independent({ commits: 32, bugFrom: 23 })
  const downIn = (runs: string, last: number) =>
    `echo x >> ${runs}; n=$(wc -l < ${runs}); if [ $n -ge 5 -a $n -le ${last} ]; then exit 1; fi; ./check`

  test('that lasts stops the search, which goes on once it is over', async () => {
    const inputs = { test: downIn(tally().path, 20), journal: join(temporaryFolder(), 'journal'), confirm: 2 }
    const stopped = await hunt(repo, inputs)
    expect(stopped.result).toMatchObject({ status: 'incomplete', cause: 'outage', runs: 18 })
    expect(stopped.result.candidates).toContain(repo.sha(23))
    expect((await hunt(repo, inputs)).causes).toEqual([23])
  })

  test('a build that fails once hides nothing', async () => {
    const folder = temporaryFolder().replaceAll('\\', '/')
    const build = `if [ -e added/21 -a ! -e added/24 ] && mkdir ${folder}/$FIRSTBAD_COMMIT; then exit 1; fi`
    expect((await hunt(repo, { build, test: './check' })).causes).toEqual([23])
  })

  posixTest('a kill for memory is not the hunted failure', async () => {
    const test = 'if [ -e added/10 -a ! -e added/20 ]; then kill -9 $$; fi; ./check'
    expect((await hunt(repo, { test })).causes).toEqual([23])
  })

  test('a task cache is switched off, and a replay is no pass', async () => {
    const replay = 'echo "shop:test: cache hit, replaying logs 5f1c"; exit'
    expect(
      (await hunt(repo, { test: `if [ -z "$TURBO_FORCE" ]; then ${replay}; fi; ./check` })).causes,
    ).toEqual([23])
    const test = `if [ -e added/23 -a ! -e added/28 ]; then ${replay}; fi; ./check`
    expect((await hunt(repo, { test })).result.candidates).toEqual(repo.shas.slice(23, 29))
  })
})

describe('the advice', () => {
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

  test('where bad passes mentions the terminal', async () => {
    expect((await hunt(changing({ 0: start }, 2), { strategy: 'git' })).summary).toContain('no terminal')
  })
})
