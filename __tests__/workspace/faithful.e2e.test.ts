import { describe, expect, test } from '@jest/globals'
import { spawnSync } from 'node:child_process'
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { baseEnv, git, history, temporaryFolder, write } from '../support/history.js'
import { testWith } from '../support/platform.js'
import { type Inputs, runAction } from '../support/runner.js'
import { filesIn, workspaceState } from '../support/workspace-state.js'

async function search(workspace: string, inputs: Inputs) {
  const before = workspaceState(workspace)
  const run = await runAction(workspace, { confirm: 0, 'revert-check': false, ...inputs })
  expect(workspaceState(workspace)).toEqual(before)
  return run
}

describe('submodules', () => {
  const link = (sha: string) => ({ mode: '160000', content: sha })
  const declare = (name: string, path: string, url: string) =>
    `[submodule "${name}"]\npath = ${path}\nurl = ${url}\n`
  const inner = history({ commits: 2 })
  const library = history({
    commits: 8,
    bugFrom: 5,
    files: (n) => ({
      inner: link(inner.sha(n < 4 ? 0 : 2)),
      '.gitmodules': declare('inner', 'inner', inner.url),
    }),
  })
  // The library is added at 1 and moved at 6. Another submodule is removed at 5.
  const repo = history({
    commits: 8,
    files: (n) => ({
      [n < 6 ? 'old/lib' : 'lib']: n > 0 && link(library.sha(n)),
      gone: n < 5 && link(inner.sha(1)),
      '.gitmodules':
        declare('library', n < 6 ? 'old/lib' : 'lib', `../${library.url.split('/').at(-1)}`) +
        (n < 5 ? declare('gone', 'gone', inner.url) : ''),
    }),
  })
  const script = `
    n=$(cat number); lib=lib; other=old; if [ $n -lt 6 ]; then lib=old/lib; other=lib; fi
    [ ! -e $other/number -a ! -e $other/lib/number ] || exit 255
    if [ $n -lt 5 ]; then [ $(cat gone/number) = 1 ]; else [ ! -e gone ]; fi || exit 255
    [ $n != 0 ] || exit 0
    [ $(cat $lib/number) = $n -a $(cat $lib/inner/number) = $((n < 4 ? 0 : 2)) ] || exit 255
    [ $(git -C $lib rev-parse HEAD) = $(git rev-parse HEAD:$lib) ] || exit 255
    git -C $lib tag -f built; git -C $lib config some.setting $n; git -C $lib push origin HEAD:refs/heads/pushed
    cd $lib && ./check`

  test.each([false, true])(
    'follow each commit, and come back with their edits (isolate: %s)',
    async (isolate) => {
      const workspace = repo.shallowClone()
      git(workspace, 'submodule', 'update', '--init', '--recursive', ...(isolate ? [] : ['--depth=1']))
      write(workspace, { 'lib/number': 'edited\n', 'lib/mine': 'untracked\n' })
      const before = git(join(workspace, 'lib'), 'status', '--porcelain=v2', '--branch')
      const run = await search(workspace, { good: repo.sha(0), test: script, isolate })
      expect(run.outputs.commit).toBe(repo.sha(5))
      expect([git(library.path, 'branch', '--list', 'pushed'), git(join(workspace, 'lib'), 'tag')]).toEqual([
        '',
        '',
      ])
      expect(run.summary).toContain(
        `\`old/lib\` by \`${library.sha(4).slice(0, 7)}..${library.sha(5).slice(0, 7)}\``,
      )
      expect(git(join(workspace, 'lib'), 'status', '--porcelain=v2', '--branch')).toBe(before)
    },
  )

  test('stay empty if the checkout left them so', async () => {
    const test = '[ ! -e lib/number -a ! -e gone/number ] || exit 255; [ $(cat number) -lt 7 ]'
    expect((await search(repo.shallowClone(), { good: repo.sha(3), test })).outputs.commit).toBe(repo.sha(7))
  })

  test.each([false, true])('may be filled by the build instead (isolate: %s)', async (isolate) => {
    const build = 'git submodule update --init lib'
    const test =
      '[ $(cat lib/number) = $(cat number) ] && git -C lib log -1 || exit 255; [ $(cat number) -lt 8 ]'
    const inputs = { good: repo.sha(6), build, test, isolate, confirm: 1 }
    expect((await search(repo.clone(), inputs)).outputs.commit).toBe(repo.sha(8))
  })

  test('make a commit untestable if theirs is gone, and say so', async () => {
    const lost = history({
      commits: 2,
      bugFrom: 1,
      files: (n) => ({
        lib: link(n === 1 ? '1'.repeat(40) : inner.sha(n)),
        '.gitmodules': declare('lib', 'lib', inner.url),
      }),
    })
    const run = await search(lost.clone('--recurse-submodules'), { good: lost.sha(0), test: './check' })
    expect(run.outputs.status).toBe('ambiguous')
    expect(run.summary).toContain('of the submodule lib cannot be fetched')
  })
})

test.each([false, true])('a sparse, partial checkout stays so (isolate: %s)', async (isolate) => {
  const repo = history({
    commits: 6,
    bugFrom: 4,
    files: (n) => ({ 'in/file': `${n}\n`, 'out/file': `${n}\n` }),
  })
  const workspace = repo.clone('--depth=1', '--filter=blob:none', '--sparse')
  git(workspace, 'sparse-checkout', 'init', '--cone')
  git(workspace, 'sparse-checkout', 'set', 'in')
  const test =
    'cmp number in/file || exit 255; [ ! -e out ] && git diff --quiet HEAD && git log -1 || exit 255; ./check'
  expect((await search(workspace, { good: repo.sha(0), test, isolate })).outputs.commit).toBe(repo.sha(4))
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

test('a working directory that old commits lack makes them untestable, and says so', async () => {
  const repo = history({ commits: 4, bugFrom: 2, files: (n) => ({ 'app/file': n !== 2 && 'x' }) })
  const run = await search(repo.shallowClone(), {
    good: repo.sha(0),
    test: 'cd ..; ./check',
    'working-directory': 'app',
  })
  expect(run.outputs.status).toBe('ambiguous')
  expect(run.summary).toContain('the working directory app/ does not exist there')
})

const withLfs = testWith('git', 'lfs', 'version')

withLfs('LFS files are content or pointers as in the checkout, and a lost one is explained', async () => {
  const origin = temporaryFolder()
  git(origin, 'init', '--quiet')
  git(origin, 'lfs', 'install', '--local', '--skip-repo')
  for (let n = 0; n <= 4; n++) {
    write(origin, { '.gitattributes': 'big filter=lfs -text\n', big: `content ${n}\n` })
    git(origin, 'add', '.')
    git(origin, 'commit', '--quiet', '--message', `commit ${n}`)
  }
  const clone = (skipSmudge: string) => {
    const folder = temporaryFolder()
    const settings = ['process=git-lfs filter-process', 'required=true'].flatMap((each) => [
      '-c',
      `filter.lfs.${each}`,
    ])
    const env = { ...baseEnv, GIT_LFS_SKIP_SMUDGE: skipSmudge }
    expect(spawnSync('git', ['clone', ...settings, `file://${origin}`, folder], { env }).status).toBe(0)
    return folder
  }
  const inputs = { good: 'HEAD~4', test: 'grep -q content big || exit 255; grep -q [012] big' }
  const [real, later, pointers] = [clone('0'), clone('0'), clone('1')]
  expect((await search(real, inputs)).outputs.subject).toBe('commit 3')
  const stored = filesIn(join(real, '.git/lfs/objects'))
  const wreck =
    'git checkout -q HEAD~ -- big || true; git lfs prune || true; find .git -type f -exec truncate -s 0 {} +'
  const inCopy = {
    ...inputs,
    isolate: true,
    test: `code=0; (${inputs.test}) || code=$?; ${wreck}; exit $code`,
  }
  expect((await search(real, inCopy)).outputs.subject).toBe('commit 3')
  expect(filesIn(join(real, '.git/lfs/objects'))).toMatchObject(stored)
  rmSync(join(origin, '.git/lfs/objects'), { recursive: true })
  expect((await search(later, inputs)).summary).toMatch(/could not be checked out.*big/)
  const test = 'grep -q git-lfs big || exit 255; git log -1 --format=%s | grep -q [012]'
  expect((await search(pointers, { ...inputs, test })).outputs.subject).toBe('commit 3')
})
