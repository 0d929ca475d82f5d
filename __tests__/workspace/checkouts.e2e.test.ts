import { describe, expect, test } from '@jest/globals'
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { baseEnv, git, history, temporaryFolder, write } from '../support/history.js'
import { posixTest, testWith } from '../support/platform.js'
import { type Inputs, type Job, quick, runAction } from '../support/runner.js'
import { workspaceState } from '../support/workspace-state.js'

async function search(workspace: string, inputs: Inputs, job?: Job) {
  const before = workspaceState(workspace)
  const run = await runAction(workspace, { ...quick, ...inputs }, job)
  expect(workspaceState(workspace)).toEqual(before)
  return run
}

describe('our way of checking out is not what fails', () => {
  posixTest('a script that asks for the branch gets it, at the tested commit', async () => {
    const stamp =
      'test "$(git branch --show-current)" = main -a $(git rev-parse main) = $FIRSTBAD_COMMIT || exit 1\ngit commit -qam stamp --allow-empty\n'
    const repo = history({
      commits: 8,
      bugFrom: 6,
      files: (n) => ({ stamp: n >= 2 ? `${stamp}true\n` : '' }),
    })
    const run = await search(repo.clone(), { good: repo.sha(0), test: 'sh stamp && ./check' })
    expect(run.outputs.commit).toBe(repo.sha(6))
    expect(run.outputs.runs).toBe('5')
  })

  test("an earlier step's cache does not answer for old commits, and is put back", async () => {
    const build = 'mkdir -p out; cp -n option out/cache || true; date > out/built'
    const repo = history({
      commits: 8,
      files: (n) => ({ option: n < 5 ? 'off' : 'on', '.gitignore': 'out' }),
    })
    const workspace = repo.clone()
    write(workspace, { 'out/cache': 'on' })
    const run = await search(workspace, { good: repo.sha(0), build, test: 'grep -q off out/cache' })
    expect(run.outputs.commit).toBe(repo.sha(5))
    expect(readFileSync(join(workspace, 'out/cache'), 'utf8')).toBe('on')
  })

  testWith(
    'python3',
    '-m',
    'venv',
    '-h',
  )("an editable install leads to the copy's code", async () => {
    const repo = history({
      commits: 6,
      files: (n) => ({ 'pyproject.toml': '', 'src/shop.py': `TOTAL = ${n < 4 ? 42 : 41}\n` }),
    })
    const [workspace, venv] = [repo.clone(), temporaryFolder()]
    execFileSync('python3', ['-m', 'venv', '--without-pip', venv], { env: baseEnv })
    const python = join(venv, process.platform === 'win32' ? 'Scripts' : 'bin', 'python')
    const site = execFileSync(python, ['-c', 'import sysconfig; print(sysconfig.get_path("purelib"))'])
    write(site.toString().trim(), { 'shop.pth': join(workspace, 'src') })
    const test = `'${python}' -B -c 'import shop; assert shop.TOTAL == 42'`
    expect(
      (
        await search(workspace, {
          good: repo.sha(0),
          build: `${test} && touch fine || true`,
          test: `${test} && test -e fine`,
          isolate: true,
        })
      ).outputs.commit,
    ).toBe(repo.sha(4))
  })
})

describe('another project inside this one', () => {
  test("a submodule has its tags, a link to a lost commit is stepped over, and narrow names the submodule's commit", async () => {
    const library = history({ commits: 9, bugFrom: 6, tags: { v1: 0 } })
    const repo = history({
      commits: 8,
      files: (n) => ({
        '.gitmodules': `[submodule "lib"]\npath = lib\nurl = ${library.url}\n`,
        lib: { mode: '160000', content: n === 4 ? 'f'.repeat(40) : library.sha(n < 6 ? 1 : 9) },
      }),
    })
    const test = 'git -C lib describe; test ! -e lib/bug'
    const run = await search(repo.clone('--recurse-submodules'), { good: repo.sha(0), test, narrow: true })
    expect(run.result).toMatchObject({
      commit: repo.sha(6),
      submoduleCulprit: { path: 'lib', commit: library.sha(6) },
    })
  })

  test('the pull of a subtree is named, and its commits are not tested', async () => {
    const library = history({ commits: 8, bugFrom: 5, branches: { first: 1 }, author: 'Library' })
    const workspace = history({ commits: 1 }).clone()
    const pull = (branch: string, ...how: string[]) => {
      git(workspace, 'fetch', library.url, branch)
      git(workspace, 'merge', '--no-commit', ...how, 'FETCH_HEAD')
      if (branch === 'first') git(workspace, 'read-tree', '--prefix=lib/', '-u', 'FETCH_HEAD')
      git(workspace, 'commit', '-m', `Pull ${branch}`)
      return git(workspace, 'rev-parse', 'HEAD')
    }
    const good = pull('first', '--allow-unrelated-histories', '-s', 'ours')
    const culprit = pull('main', '-Xsubtree=lib')
    git(workspace, 'commit', '--allow-empty', '-m', 'Later')
    const run = await search(workspace, { good, test: 'test -e lib/number && test ! -e lib/bug' })
    expect(run.outputs.commit).toBe(culprit)
    expect(run.result.trials.filter(({ commit }) => library.shas.includes(commit))).toEqual([])
  })
})
