import { expect, test } from '@jest/globals'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { git, history, write } from '../support/history.js'
import { Person, SPOIL } from '../support/person.js'
import { posixTest } from '../support/platform.js'
import { cliPath, quick, runAction, runCli, start, tally, until } from '../support/runner.js'
import { workspaceState } from '../support/workspace-state.js'

const repo = history({ commits: 4, bugFrom: 3, tags: { v1: 1 }, branches: { topic: 2 } })
const flags = (...more: string[]) => ['--good', repo.sha(0), '--confirm', '1', '--no-revert-check', ...more]
const config = (folder: string) => fs.readFileSync(join(folder, '.git/config'), 'utf8')

function stash(folder: string, name: string) {
  write(folder, { [name]: `${name}\n` })
  git(folder, 'stash', 'push', '--include-untracked', '--message', name)
}

/** A script that waits, the first time that it runs at `commit`, until `go` is called. */
function pauseAt(commit: number) {
  const [paused, allowed] = [tally(), tally()]
  return {
    script: `if [ $(cat number) = ${commit} ]; then echo >> ${paused.path}x; until [ -f ${allowed.path} ]; do sleep 0.01; done; fi`,
    reached: () => until(() => fs.existsSync(`${paused.path}x`)),
    go: () => allowed.add('go'),
  }
}

posixTest(
  'hooks, settings, refs, stashes and history come back as they were, after scripts have used them',
  async () => {
    const workspace = repo.clone()
    for (const name of ['older', 'newer']) stash(workspace, name)
    new Person(workspace)
    for (const name of ['topic', 'renamed', 'pushed-away']) git(workspace, 'branch', name, 'origin/topic')
    const [before, text] = [workspaceState(workspace), config(workspace)]
    const install = `${SPOIL}; printf '[by]\\nhand = 1\\n' >> .git/config; rm -r .git/hooks; ln -s ../hooks .git/hooks`
    const build = `git remote add upstream .; git fetch -q upstream; git tag -f v1; git fetch -q --depth=1 origin
      git branch -D topic || true; git branch -m renamed other || true; git remote remove origin
      git checkout -q -B main; git checkout -q -b ci-$RANDOM; git push -q --no-verify . :pushed-away || true
      git stash clear; echo >> check; git stash -q`
    const test =
      '[ "$(git config tool.installed) $(git config core.hooksPath)" = "SPOILED " ] || exit 255; ./check'
    const { outputs, summary } = await runAction(workspace, {
      good: repo.sha(0),
      install,
      build,
      test,
      ...quick,
    })
    expect(outputs.commit).toBe(repo.sha(3))
    expect([workspaceState(workspace), config(workspace)]).toEqual([before, text])
    expect(git(workspace, 'rev-parse', '--is-shallow-repository')).toBe('false')
    expect(summary).not.toContain('rescued')
    expect(summary).toMatch(/A script dropped these stashes, which are back.*older.*newer/)
  },
)

posixTest(
  "branches come back however a script's flags are joined, and the commits of one that may be a person's deletion are kept",
  async () => {
    const workspace = repo.clone()
    for (const name of ['deleted', 'renamed', 'reset', 'merged']) git(workspace, 'branch', name, repo.sha(1))
    const draft = git(workspace, 'commit-tree', '-p', 'HEAD', '-m', 'draft', 'HEAD^{tree}')
    git(workspace, 'branch', 'draft', draft)
    const build = `[ $(cat number) = 4 ] || exit 0
      git branch -qD deleted; git branch -qM renamed other; git branch -fq reset; git push -q . :draft :merged; true`
    const { stdout } = await runCli(workspace, flags('--json', '--build', build, '--test', './check'))
    expect(git(workspace, 'branch', '--format=%(refname:short)', '--points-at', repo.sha(1))).toBe(
      'deleted\nrenamed\nreset',
    )
    const kept = `refs/firstbad/rescued/${draft.slice(0, 12)}`
    expect(git(workspace, 'rev-parse', kept)).toBe(draft)
    expect(JSON.parse(stdout).notes.filter((note: string) => note.includes('deleted during'))).toEqual([
      expect.stringContaining(`: draft (${kept}).`),
    ])
  },
)

test("a change that may be a person's is undone and kept, with one note", async () => {
  const workspace = repo.clone()
  const build = '[ $(cat number) != 4 ] || echo spoiled >> .git/info/exclude'
  const { stdout } = await runCli(workspace, [
    '--good',
    repo.sha(2),
    '--confirm',
    '0',
    '--no-revert-check',
    '--json',
    '--build',
    build,
    '--test',
    './check',
  ])
  expect(JSON.parse(stdout).notes).toEqual([
    expect.stringMatching(/git directory.*info\/exclude.*firstbad-rescued/),
  ])
})

posixTest(
  'after a kill, a stash that a script dropped is back, and one that a person dropped is not',
  async () => {
    const workspace = repo.clone()
    for (const name of ['kept', 'unwanted', 'popped']) stash(workspace, name)
    const unwanted = git(workspace, 'rev-parse', '--short=12', 'stash@{1}')
    const pause = pauseAt(2)
    const scripts = [
      '--install',
      'git stash pop; git gc -q --prune=now',
      '--test',
      `${pause.script}; ./check`,
    ]
    const search = start([cliPath, ...flags('--isolate', ...scripts)], workspace)
    await pause.reached()
    git(workspace, 'stash', 'drop')
    stash(workspace, 'new')
    search.child.kill('SIGKILL')
    await search.done
    const { stdout } = await runCli(workspace, flags('--test', 'true', '--max-runs', '1'))
    expect(git(workspace, 'stash', 'list', '--format=%gs')).toBe(
      'On main: new\nOn main: popped\nOn main: kept',
    )
    // It went while a script ran, so that may have been its doing.
    expect(stdout).toContain(`refs/firstbad/rescued/${unwanted}`)
    expect(git(workspace, 'for-each-ref', '--format=%(refname:lstrip=2)', 'refs/firstbad')).toBe(
      `rescued/${unwanted}`,
    )
  },
)

posixTest(
  'a branch that a script resets, and the stashes that it clears, come back with what a person has added meanwhile',
  async () => {
    const workspace = repo.clone()
    const pause = pauseAt(4)
    const build = '[ $(cat number) = 4 ] || git update-ref refs/heads/main HEAD; git remote remove origin'
    const scripts = ['--build', build, '--test', `${pause.script}; git stash clear; ./check`]
    const search = start([cliPath, ...flags('--isolate', ...scripts)], workspace)
    await pause.reached()
    stash(workspace, 'draft')
    git(workspace, 'commit', '--allow-empty', '--message', 'mine')
    pause.go()
    expect((await search.done).code).toBe(0)
    expect(git(workspace, 'log', '--format=%s', '--max-count=2', 'main')).toBe('mine\ncommit 4')
    expect(git(workspace, 'status', '--short', '--branch')).toBe('## main...origin/main [ahead 1]')
    expect(git(workspace, 'stash', 'list', '--format=%gs')).toBe('On main: draft')
  },
)

posixTest(
  'with jobs, what a person changes in the git directory meanwhile is kept, also over a kill',
  async () => {
    const person = new Person(repo.clone())
    const pause = pauseAt(2)
    // Git fails at once if another slot's script has locked the configuration.
    const patient = 'git() { until command git "$@"; do sleep 0.01; done; }'
    const test = `${patient}; git config each.run 1; ${pause.script}; ./check`
    const scripts = ['--build', `${patient}; ${SPOIL}`, '--test', test]
    const search = start([cliPath, ...flags('--jobs', '2', ...scripts)], person.folder)
    await pause.reached()
    for (const act of ['hook', 'setting', 'exclude'] as const) person.actInGit(act)
    await start(['-c', `${patient}; git config remote.fork.url ../fork`], person.folder, {}, 'sh').done
    search.child.kill('SIGKILL')
    await search.done
    const { stdout, stderr } = await runCli(person.folder, flags('--test', 'true', '--max-runs', '1'))
    expect([person.lost(stdout + stderr), person.spoiled()]).toEqual([[], []])
    expect(config(person.folder)).toContain('../fork')
    expect(config(person.folder)).not.toContain('[each]')
  },
)

posixTest(
  'beside a search in worktrees, hooks are back between scripts, and settings stay where a person put them',
  async () => {
    const workspace = repo.clone()
    write(workspace, { 'scripts/hook': 'mine\n' })
    fs.symlinkSync('../../scripts/hook', join(workspace, '.git/hooks/pre-commit'))
    const pause = pauseAt(2)
    const search = start(
      [cliPath, ...flags('--isolate', '--build', SPOIL, '--test', `${pause.script}; ./check`)],
      workspace,
    )
    await pause.reached()
    expect(fs.readFileSync(join(workspace, 'scripts/hook'), 'utf8')).toBe('mine\n')
    git(workspace, 'config', 'user.name', 'Mine')
    const text = config(workspace).replace(/\[tool\]\n.*\n/, '')
    pause.go()
    const { stdout, code } = await search.done
    expect([code, config(workspace)]).toEqual([0, text])
    expect(stdout).not.toContain('rescued')
  },
)

posixTest('what a release saved without the stashes is restored, and leaves them alone', async () => {
  const workspace = repo.clone()
  stash(workspace, 'mine')
  const before = workspaceState(workspace)
  git(workspace, 'tag', '--delete', 'v1')
  const state = { hooks: [], others: [], start: {}, seen: {}, changes: [], during: 'test', isShallow: false }
  const refs = { 'refs/heads/main': repo.sha(4), 'refs/tags/v1': git(repo.path, 'rev-parse', 'v1') }
  write(join(workspace, '.git/firstbad-git-999999999-1-abc'), {
    'state.json': JSON.stringify({ ...state, refs, named: ['git', 'tag', '--delete', 'v1'], version: 1 }),
    trace: 'start git stash\n',
  })
  await runCli(workspace, flags('--test', 'true', '--strategy=git'))
  expect(workspaceState(workspace)).toEqual(before)
})

test('a sparse, partial clone fetches nothing that it leaves out', async () => {
  const big = history({
    commits: 8,
    bugFrom: 3,
    files: (n) => ({
      'app/code': `${n >= 3}\n`,
      'assets/shared': `left out ${n}\n`,
      [`assets/tests/${n}.test.js`]: `left out, and moved ${n}\n`,
      'old/file': n < 3 && 'left out, and removed\n',
      'site/package.json': `{"version": "1.0.${n}"}`,
      'site/package-lock.json': `{"lockfileVersion": 3, "version": "1.0.${n}"}`,
    }),
  })
  const workspace = big.clone('--depth=1', '--filter=blob:none', '--sparse')
  git(workspace, 'sparse-checkout', 'set', 'app')
  write(workspace, { 'app/mine.test.js': '' })
  const inputs = { install: 'true', keep: 'app/mine.test.js', narrow: true, clues: 'true' }
  const { outputs } = await runAction(workspace, { good: big.sha(0), test: './check', confirm: 0, ...inputs })
  expect(outputs).toMatchObject({ commit: big.sha(3), revert: 'fixes' })
  expect(outputs.diffstat).toMatch(/assets \| changed, outside the sparse checkout[^]*app\/code/)
  const here = git(workspace, 'rev-list', '--objects', '--missing=print', 'HEAD')
  expect(here.match(/ (assets|old|site)\/(?!tests$).+/gm)).toBeNull()
})
