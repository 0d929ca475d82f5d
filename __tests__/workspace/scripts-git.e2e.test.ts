import { expect } from '@jest/globals'
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { git, history, temporaryFolder, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { quick, runAction, tally } from '../support/runner.js'
import { everyByte, filesIn } from '../support/workspace-state.js'
import { used, usedProject, wrecking } from '../support/wreck.js'

const small = () => history({ commits: 2, bugFrom: 2 })

posixTest.each([false, true])(
  'scripts wreck all that they find, and nothing of it stays (isolate: %s)',
  async (isolate) => {
    const repo = usedProject()
    const [workspace, runs] = [used(repo.clone()), tally()]
    const before = everyByte(workspace)
    const test = `echo run >> ${runs.path}; ${wrecking(`$(wc -l < ${runs.path})`)}`
    const run = await runAction(workspace, { good: repo.sha(0), test, confirm: 1, isolate })
    expect([run.outputs.commit, run.result.notes.filter((note) => !note.includes('your edits'))]).toEqual([
      repo.sha(11),
      [],
    ])
    expect(everyByte(workspace)).toEqual(before)
  },
)

posixTest.each([false, true])('no push arrives, and none fails (isolate: %s)', async (isolate) => {
  const [repo, other] = [small(), small()]
  const workspace = repo.clone()
  git(workspace, 'remote', 'add', 'mirror', other.url)
  git(workspace, 'config', 'remote.mirror.pushurl', other.path)
  git(workspace, 'config', `url.${other.url}.pushInsteadOf`, 'short:')
  const before = [repo, other].map(({ path }) => filesIn(path))
  const build = `
    for remote in origin mirror short: ${repo.path} http://127.0.0.1:1/repo; do git push -f $remote HEAD:refs/heads/pages; done
    own=$(mktemp -d); git clone -q ${repo.url} $own/clone; git init -q --bare $own/bare; cd $own/clone
    git push origin HEAD:refs/heads/pages; git push http://token@127.0.0.1:1/repo HEAD
    git push -q ../bare HEAD:refs/heads/own; git -C ../bare rev-parse own`
  const run = await runAction(workspace, { good: repo.sha(1), build, test: './check', isolate, ...quick })
  expect(run.outputs.commit).toBe(repo.sha(2))
  expect([repo, other].map(({ path }) => filesIn(path))).toEqual(before)
})

posixTest.each([false, true])(
  "scripts get the user's settings but no hooks, and keep theirs as long as their other work (isolate: %s)",
  async (isolate) => {
    const repo = small()
    const [workspace, home, calls] = [repo.clone(), temporaryFolder(), tally()]
    const hook = `#!/bin/sh\necho called >> ${calls.path}\n`
    write(home, {
      '.gitconfig': `[user]\nname = Mine\n[core]\nhooksPath = ${home}/hooks\n[includeIf "gitdir:${workspace}/"]\npath = work\n`,
      work: '[user]\nemail = "work@example.invalid"\n[odd "a \\"b\\""]\nkey = "x\\ny # é"\n',
      'hooks/post-commit': hook,
    })
    spawnSync('chmod', ['+x', join(home, 'hooks/post-commit')])
    const before = filesIn(home)
    const install =
      'git config --global by.install yes; git config also.local yes; git commit -q --allow-empty -m mine'
    const build =
      'git remote add upstream .; git tag built; echo ours > "$(git rev-parse --git-path hooks)/post-commit"'
    const test = `
      [ "$(git config user.name) $(git config user.email) $(git config 'odd.a "b".key' | xargs)" = "Mine work@example.invalid x y # é" ] &&
      git config by.install && git config also.local && git rev-parse built && ! git config by.test || exit 255
      git config --global by.test yes; git tag -d built; ./check`
    const inputs = { good: repo.sha(1), install, build, test, isolate, confirm: 1, 'revert-check': false }
    const run = await runAction(workspace, inputs, { env: { HOME: home } })
    expect(run.outputs.commit).toBe(repo.sha(2))
    expect([filesIn(home), calls.lines()]).toEqual([before, []])
    expect(readFileSync(join(workspace, '.git/config'), 'utf8')).not.toMatch(/also|upstream|firstbad::/)
  },
)

posixTest.each([false, true])(
  'a linked worktree is searched, and its repository is not touched (isolate: %s)',
  async (isolate) => {
    const repo = usedProject()
    const [main, linked, runs] = [used(repo.clone()), temporaryFolder(), tally()]
    git(main, 'worktree', 'add', '-b', 'linked', linked)
    const state = () => [filesIn(main, /^\.git\/objects|\/index$/), filesIn(linked)]
    const before = state()
    const test = `[ $(git branch --show-current) = linked ] || exit 255; echo run >> ${runs.path}; ${wrecking(`$(wc -l < ${runs.path})`)}`
    expect((await runAction(linked, { good: repo.sha(0), test, isolate, ...quick })).outputs.commit).toBe(
      repo.sha(11),
    )
    expect(state()).toEqual(before)
  },
)

posixTest('what a script fetches or hides does not change the history that is searched', async () => {
  const repo = history({ commits: 8, bugFrom: 3 })
  const workspace = repo.shallowClone()
  const build = 'git log > /dev/null; git fetch -q --depth=1 origin main'
  const run = await runAction(workspace, { good: repo.sha(0), build, test: './check', ...quick })
  expect(run.outputs.commit).toBe(repo.sha(3))
  const log = join(temporaryFolder(), 'log')
  write(join(log, '..'), { log: run.outputs.log })
  expect(git(workspace, 'bisect', 'replay', log)).toContain(`${repo.sha(3)} is the first`)
})
