import { describe, expect, test } from '@jest/globals'
import { spawnSync } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { git, history, independent, temporaryFolder, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { quick, runAction, startAction, tally, until } from '../support/runner.js'
import { workspaceState } from '../support/workspace-state.js'

const repo = independent({ commits: 8, bugFrom: 5, files: () => ({ readme: 'committed\n' }) })
const good = repo.sha(0)
const found = { status: 'found', commit: repo.sha(5) }

/** Kills a search while it tests an old commit. */
async function killedIn(workspace: string, inputs = {}) {
  const runs = tally()
  const test = `if [ -e bug ]; then exit 1; fi; rm -f mine.test.js link; echo x >> ${runs.path}; sleep 60`
  const { child, finished } = startAction(workspace, { good, test, ...inputs })
  await until(() => runs.lines().length > 0)
  child.kill('SIGKILL')
  return finished
}

describe('what we store', () => {
  const failing = 'process.exit(1)\n'

  posixTest('a test runner finds nothing of the backup', async () => {
    const shop = history({
      commits: 4,
      files: (n) => ({ 'test/shop.js': n < 3 ? '\n' : failing, [`${'long'.repeat(63)}.js`]: `// ${n}\n` }),
    })
    const workspace = shop.clone()
    fs.symlinkSync('test', join(workspace, 'link'))
    const before = workspaceState(workspace)
    const test = 'find .git | grep -E "(\\.js|/test|/link)$" && exit 255; node --test'
    const run = await runAction(workspace, { good: shop.sha(2), test, ...quick })
    expect(run.outputs).toMatchObject({ status: 'found', commit: shop.sha(3) })
    expect(workspaceState(workspace)).toEqual(before)
  })
})

describe('a script that uses git', () => {
  test.each([
    ['commits', 'git rm -qf check; git commit -qam wreck', 'none'],
    ['hides', 'git update-index --assume-unchanged check; echo "exit 255" > check', 'untracked'],
    ['resets and cleans', 'git reset -q --hard; git clean -fdq', 'untracked'],
  ])('every run starts as the build left it, after one that %s', async (_, wreck, clean) => {
    const workspace = repo.clone()
    write(workspace, { mine: 'mine\n' })
    const build = 'echo built > readme; echo made > made; git add made'
    const test = `
      test "$(cat readme made mine | xargs) $(git rev-parse HEAD)" = "built made mine $FIRSTBAD_COMMIT" || exit 255
      test -x check || exit 255
      code=0; ./check || code=$?; ${wreck}; exit $code`
    expect(
      (await runAction(workspace, { good: repo.sha(4), bad: repo.sha(6), build, test, clean })).outputs,
    ).toMatchObject(found)
  })

  test('a reset loses neither keep nor the revert', async () => {
    const workspace = repo.clone()
    write(workspace, { readme: 'kept\n' })
    const before = workspaceState(workspace).files
    const test = `
      git reset -q --hard; git checkout HEAD -- .; git log --all > /dev/null || exit 255
      test "$(cat readme) $(git rev-parse HEAD)" = "kept $FIRSTBAD_COMMIT" || exit 255
      ./check`
    const run = await runAction(workspace, { good, test, keep: 'readme', confirm: 0 })
    expect(run.outputs).toMatchObject({ ...found, revert: 'fixes' })
    expect(workspaceState(workspace).files).toEqual(before)
    expect(git(workspace, 'for-each-ref', 'refs/worktree', 'refs/replace')).toBe('')
  })

  posixTest("a killed search's stand-in replaces nothing for the user, and is removed", async () => {
    const workspace = repo.clone()
    write(workspace, { readme: 'kept\n' })
    const run = await killedIn(workspace, { keep: 'readme' })
    expect(git(workspace, 'show', 'HEAD:readme')).toBe('committed')
    await run.post()
    expect(git(workspace, 'for-each-ref', 'refs/worktree', 'refs/replace')).toBe('')
  })
})

describe('file times', () => {
  const linuxTest = process.platform === 'linux' ? test : test.skip

  linuxTest.each([false, true])('no two versions share a second (with make: %s)', async (hasMake) => {
    const project = history({ commits: 32, bugFrom: 21, files: () => ({ Makefile: hasMake && 'all:\n' }) })
    const workspace = project.clone()
    const seen = tally()
    const look = `echo $(cat number) $(stat -c %Y number) $(date +%s) >> ${seen.path}`
    const run = await runAction(workspace, {
      good: project.sha(0),
      test: `${look}; git diff-index --quiet HEAD || exit 255; ./check`,
      ...quick,
    })
    expect(run.outputs).toMatchObject({ status: 'found', commit: project.sha(21) })
    spawnSync('sh', ['-c', look], { cwd: workspace })
    const rows = seen.lines().map((line) => line.split(' ').map(Number))
    for (const [version, second, now] of rows) {
      expect(rows.filter((other) => other[1] === second && other[0] !== version)).toEqual([])
      if (hasMake) expect(second).toBeLessThanOrEqual(now)
    }
    expect(rows.at(-1)![1] - rows.at(-1)![2]).toBeLessThanOrEqual(3)
  })
})

describe('another project that was merged in', () => {
  const merged = (bugFrom: number) =>
    history({
      commits: 56,
      bugFrom,
      parents: { 6: [], 50: [5, 49] },
      files: (_, has) => ({ app: has(0) && 'ours\n' }),
    })

  test('is not tested, where the bug is older than its merge', async () => {
    const project = merged(3)
    const test = 'test -e app || exit 255; ./check'
    const run = await runAction(project.shallowClone(), { good: project.sha(0), test, ...quick })
    expect(run.outputs).toMatchObject({ status: 'found', commit: project.sha(3) })
  })

  test('git still drives, and replays the log', async () => {
    const culprit = 50
    const project = merged(culprit)
    const folder = temporaryFolder()
    const env = { GIT_TRACE: join(folder, 'trace') }
    const run = await runAction(
      project.clone(),
      { good: project.sha(0), test: 'test -e app || exit 255; ./check', ...quick },
      { env },
    )
    expect(fs.readFileSync(env.GIT_TRACE, 'utf8').match(/(built-in|exec): git.bisect run/g)).toHaveLength(1)
    write(folder, { log: run.outputs.log })
    expect(git(project.clone(), 'bisect', 'replay', join(folder, 'log'))).toContain(
      `${project.sha(culprit)} is the first`,
    )
  })
})
