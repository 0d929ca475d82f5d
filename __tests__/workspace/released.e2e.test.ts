import { expect } from '@jest/globals'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { git, history, temporaryFolder, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { runCli } from '../support/runner.js'
import { filesIn, rescuedIn, workspaceState } from '../support/workspace-state.js'

// The fixtures are what earlier releases left when they were killed while they tested the first commit of this history.
const repo = history({ commits: 4, bugFrom: 3, tags: { v1: 1 } })

const leave = (fixture: string, folder: string) =>
  fs.cpSync(new URL(`../fixtures/${fixture}`, import.meta.url), folder, {
    recursive: true,
    verbatimSymlinks: true,
  })

const recover = async (workspace: string) =>
  (await runCli(workspace, [repo.sha(0), '--max-runs=1', '-t', './check'])).stdout

function killedIn(format: number) {
  const workspace = repo.clone()
  git(workspace, 'checkout', '--quiet', repo.sha(0))
  leave(`saved-workspace-${format}`, join(workspace, '.git/firstbad'))
  return workspace
}

posixTest.each([1, 2])(
  'a saved workspace of format %s is restored, and what was made since is kept',
  async (format) => {
    const [workspace, expected] = [killedIn(format), repo.clone()]
    write(expected, { staged: 'staged\n' })
    git(expected, 'add', 'staged')
    write(expected, { number: 'edited\n', 'drafts/mine.test.js': 'mine\n' })
    fs.symlinkSync('number', join(expected, 'link'))
    write(workspace, {
      later: 'later\n',
      indexed: 'only in the index\n',
      '.git/firstbad-trash-1/a.test.js': '',
    })
    git(workspace, 'add', 'indexed')
    fs.rmSync(join(workspace, 'indexed'))
    const kept = Object.keys(filesIn(rescuedIn(await recover(workspace))))
    expect(kept).toEqual(
      expect.arrayContaining(['later', ...(format === 2 ? ['indexed', 'meanwhile.txt.rescued'] : [])]),
    )
    expect(workspaceState(workspace)).toEqual({ ...workspaceState(expected), worktrees: expect.any(String) })
    expect(fs.readdirSync(join(workspace, '.git')).filter((name) => name.includes('trash'))).toEqual([])
  },
)

posixTest('so are its large folders, and a commit that was made there gets a ref', async () => {
  const workspace = killedIn(2)
  const manifest = join(workspace, '.git/firstbad/manifest.json')
  const saved = JSON.parse(fs.readFileSync(manifest, 'utf8'))
  saved.entries.push({ ...saved.entries[0], path: 'cache', kind: 'foreign' })
  saved.mirrors = [
    {
      path: 'cache',
      cloned: false,
      folders: [
        ['cache', 0o755],
        ['cache/deep', 0o755],
      ],
    },
  ]
  write(workspace, {
    '.git/firstbad/manifest.json': JSON.stringify(saved),
    '.git/firstbad/node_modules/cache/deep/data': 'mine\n',
  })
  git(workspace, 'commit', '--allow-empty', '--message', 'mine')
  const ref = `refs/firstbad/rescued/${git(workspace, 'rev-parse', '--short=12', 'HEAD')}`
  expect(await recover(workspace)).toContain(ref)
  expect([
    git(workspace, 'log', '-1', '--format=%s', ref),
    fs.readFileSync(join(workspace, 'cache/deep/data'), 'utf8'),
  ]).toEqual(['mine', 'mine\n'])
})

posixTest('a checkout that was made since stands, and the saved edits are kept beside it', async () => {
  const workspace = killedIn(2)
  git(workspace, 'checkout', '--quiet', '-b', 'other', repo.sha(3))
  expect(filesIn(rescuedIn(await recover(workspace))).number).toContain('edited')
  expect(git(workspace, 'status', '--short', '--branch')).toBe('## other\n?? drafts/\n?? link\n?? staged')
})

posixTest('a damaged one is refused and left alone', async () => {
  const workspace = killedIn(2)
  write(workspace, { '.git/firstbad/manifest.json': '{' })
  expect((await runCli(workspace, ['-t', 'true'])).stderr).toContain('manifest.json is damaged')
  expect(fs.existsSync(join(workspace, '.git/firstbad/files/number.saved'))).toBe(true)
})

posixTest('saved hooks, configuration, refs and stashes are restored, and worktrees removed', async () => {
  const workspace = repo.clone('--template=')
  git(workspace, 'remote', 'set-url', 'origin', '../origin')
  write(workspace, { number: 'stashed\n', '.git/hooks/pre-push': '# mine\n' })
  git(workspace, 'stash')
  const stash = {
    commit: git(workspace, 'rev-parse', 'stash'),
    message: git(workspace, 'stash', 'list', '--format=%gs'),
    isScripts: false,
  }
  const state = () => ({ ...workspaceState(workspace), stashes: git(workspace, 'stash', 'list') })
  const before = state()

  const folder = join(workspace, '.git/firstbad-git-999999999-1-abc')
  leave('saved-git-directory-1', folder)
  const saved = JSON.parse(fs.readFileSync(join(folder, 'state.json'), 'utf8'))
  write(folder, {
    'state.json': JSON.stringify({ ...saved, stashes: [stash] }),
    trace: 'start git update-ref refs/heads/main HEAD~\n',
  })
  git(workspace, 'update-ref', `refs/firstbad/held/abc/${stash.commit}`, stash.commit)
  git(workspace, 'worktree', 'add', '--detach', join(temporaryFolder(), 'firstbad-999999999-1-abc-0'))
  write(workspace, { '.git/hooks/pre-push': 'old\n', '.git/hooks/pre-commit': 'old\n' })
  for (const command of [
    'config core.hooksPath old',
    'tag -d v1',
    'stash clear',
    'update-ref refs/heads/main HEAD~',
  ])
    git(workspace, ...command.split(' '))
  expect(await recover(workspace)).toContain('back as they were: config, hooks/pre-commit, hooks/pre-push')
  expect(state()).toEqual(before)
})
