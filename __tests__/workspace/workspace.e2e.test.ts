import { expect, test } from '@jest/globals'
import { cpSync, existsSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { git, history, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { projectRoot, quick, runAction, tally } from '../support/runner.js'
import { workspaceState } from '../support/workspace-state.js'

const repo = history({
  commits: 12,
  bugFrom: 7,
  files: (n) => ({
    '.gitignore': 'deps/\n*.env\n',
    'readme.txt': 'as committed\n',
    'gone.txt': 'deleted by the user\n',
    'notes.txt': n < 9 && 'old notes\n',
    'local.env': n < 5 && 'OLD=1\n',
    'drafts/one': n % 2 === 1 && n < 12 && 'a folder where the user has a file\n',
    ideas: n < 4 && 'a file where the user has a folder\n',
  }),
})
const good = repo.sha(0)
const found = { status: 'found', commit: repo.sha(7) }

function dirtyClone() {
  const folder = repo.shallowClone()
  write(folder, { 'readme.txt': 'staged\n', 'added.txt': 'new\n' })
  git(folder, 'add', '.')
  git(folder, 'rm', '--quiet', 'gone.txt')
  write(folder, {
    'readme.txt': 'edited again\n',
    'notes.txt': 'my notes\n',
    'local.env': 'SECRET=1\n',
    'deps/lib/index.js': 'installed\n',
    drafts: 'my draft\n',
    'ideas/é one.txt': 'mine\n',
  })
  return folder
}

posixTest(
  'every run sees its own commit and what was installed, and the workspace comes back with its links',
  async () => {
    const [workspace, outside] = [dirtyClone(), tally()]
    outside.add('untouched')
    rmSync(join(workspace, 'notes.txt'))
    symlinkSync(outside.path, join(workspace, 'notes.txt'))
    const before = workspaceState(workspace)
    const test = `
      test "$(git rev-parse HEAD)" = "$FIRSTBAD_COMMIT" && test -f deps/lib/index.js && test ! -e left || exit 255
      grep -q 'as committed' readme.txt || exit 255
      touch left; ./check`
    expect((await runAction(workspace, { good, test })).outputs).toMatchObject(found)
    expect([workspaceState(workspace), outside.lines()]).toEqual([before, ['untouched']])
  },
)

test('after an error too, an untracked file that changed is put back', async () => {
  const workspace = dirtyClone()
  const before = workspaceState(workspace)
  const test = 'echo changed > added.txt; [ $(cat number) != 6 ] || exit 255; ./check'
  const run = await runAction(workspace, { good, test })
  expect([run.outputs.status, workspaceState(workspace)]).toEqual(['error', before])
})

test('a test that wrecks the work tree and the index neither stops the search nor loses a file', async () => {
  const workspace = dirtyClone()
  git(workspace, 'checkout', '--quiet', '--detach')
  const before = workspaceState(workspace)
  const wreck = 'echo x >> readme.txt; rm -rf check ideas; echo y > junk; git add -A; git clean -fdxq'
  const run = await runAction(workspace, {
    good,
    test: `code=0; ./check || code=1; ${wreck}; exit $code`,
    confirm: 1,
  })
  expect(run.outputs).toMatchObject(found)
  expect(workspaceState(workspace)).toEqual(before)
})

test.each([
  ['bisect', ['bisect', 'start']],
  ['rebase', ['-c', 'sequence.editor=echo break >', 'rebase', '-i', 'HEAD~2']],
])('a %s in progress is refused, untouched', async (name, command) => {
  const workspace = repo.clone()
  git(workspace, ...command)
  const before = workspaceState(workspace)
  const run = await runAction(workspace, { good, test: './check' })
  expect(run.errors).toContain(`A ${name} is in progress`)
  expect(workspaceState(workspace)).toEqual(before)
})

test("the repository's hooks do not run", async () => {
  const workspace = repo.shallowClone()
  const calls = tally()
  for (const hook of ['post-checkout', 'reference-transaction', 'post-index-change']) {
    writeFileSync(join(workspace, '.git/hooks', hook), `#!/bin/sh\necho ${hook} >> ${calls.path}\n`, {
      mode: 0o755,
    })
    // Git runs these from 2.54 on.
    git(workspace, 'config', '--add', 'hook.mine.event', hook)
    git(workspace, 'config', 'hook.mine.command', `echo configured >> ${calls.path}`)
  }
  expect((await runAction(workspace, { good, test: './check', confirm: 0 })).outputs).toMatchObject(found)
  expect(calls.lines()).toEqual([])
})

test('"uses: ./" works while its own files come and go', async () => {
  const workspace = repo.clone()
  cpSync(join(projectRoot, 'dist'), join(workspace, 'dist'), { recursive: true })
  git(workspace, 'add', 'dist')
  git(workspace, 'commit', '--quiet', '--message', 'Add the action')
  const run = await runAction(
    workspace,
    { good: repo.sha(6), test: './check', ...quick },
    { actionPath: workspace },
  )
  expect(run.outputs).toMatchObject(found)
  expect((await run.post()).code).toBe(0)
  expect(existsSync(join(workspace, 'dist/post.js'))).toBe(true)
})
