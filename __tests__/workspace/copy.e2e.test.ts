import { expect, test } from '@jest/globals'
import { execFileSync, spawnSync } from 'node:child_process'
import * as fs from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { diskTest, onSmallDisk } from '../support/disks.js'
import { baseEnv, git, history, temporaryFolder, write } from '../support/history.js'
import { pausedSearch } from '../support/paused.js'
import { linuxTest, posixTest, testWith } from '../support/platform.js'
import { runCli, tally } from '../support/runner.js'
import { copiesOf, everyByte, filesIn } from '../support/workspace-state.js'
import { used, usedProject } from '../support/wreck.js'

const project = usedProject()
const small = history({
  commits: 2,
  files: (n) => ({
    '.gitignore': 'deps/\ndata/\nout/\n.env\n.venv/\n',
    'lib/total': n < 2 ? '42\n' : '41\n',
  }),
})

async function search(workspace: string, test: string, flags: string[] = [], env = {}) {
  const args = ['HEAD~', '--json', '--confirm=0', '--no-revert-check', '-t', test, ...flags]
  const { stdout, stderr } = await runCli(workspace, args, env)
  return { ...JSON.parse(stdout), stderr }
}

linuxTest('the copy has every file with its time and its links, and lies beside the checkout', async () => {
  const workspace = small.clone()
  write(workspace, { 'deps/one': 'installed\n', untracked: 'mine\n' })
  write(dirname(workspace), { 'sibling/file': 'beside\n' })
  fs.utimesSync(join(workspace, 'deps/one'), 1e9, 1e9 + 0.25)
  fs.linkSync(join(workspace, 'deps/one'), join(workspace, 'deps/twin'))
  execFileSync('mkfifo', [join(workspace, 'deps/pipe')])
  const test = `
    [ "$(cat deps/one untracked ../sibling/file | xargs) $(stat -c %.2Y deps/one)" = "installed mine beside 1000000000.25" ] &&
    [ deps/one -ef deps/twin -a ! deps/one -ef ${workspace}/deps/one ] || exit 255
    grep -q 42 lib/total`
  expect(await search(workspace, test)).toMatchObject({
    commit: small.sha(2),
    stderr: expect.stringContaining('deps/pipe'),
  })
  expect(copiesOf(workspace)).toEqual([])
})

posixTest('whatever led into the checkout leads into the copy', async () => {
  const [workspace, outside] = [small.clone(), temporaryFolder()]
  write(workspace, {
    '.env': `DATABASE=${workspace}/data/db\nOTHER=${workspace}-other\n`,
    'data/db': 'mine\n',
    'deps/.keep': '',
  })
  fs.symlinkSync(workspace, join(outside, 'alias'))
  const links = {
    relative: '../lib',
    absolute: join(workspace, 'lib'),
    around: `../../${basename(workspace)}/lib`,
    alias: join(outside, 'alias/lib'),
  }
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, join(workspace, 'deps', name))
  git(workspace, 'worktree', 'add', 'data/linked')
  const before = everyByte(workspace)
  const test = `
    . ./.env; echo emptied > $DATABASE
    [ $OTHER = ${workspace}-other -a ! -e data/linked ] || exit 255
    for path in deps/* $LIBRARY $BY_LINK; do [ $path/total -ef lib/total ] || exit 255; done
    grep -q 42 lib/total`
  const env = { LIBRARY: join(workspace, 'lib'), BY_LINK: links.alias }
  expect((await search(workspace, test, [], env)).commit).toBe(small.sha(2))
  expect(everyByte(workspace)).toEqual(before)
})

testWith(
  'python3',
  '-m',
  'venv',
  '-h',
)('an active environment in the checkout belongs to the copy', async () => {
  const workspace = small.clone()
  const venv = join(workspace, '.venv')
  execFileSync('python3', ['-m', 'venv', '--without-pip', venv], { env: baseEnv })
  const site = execFileSync(join(venv, 'bin/python'), [
    '-c',
    'import sysconfig; print(sysconfig.get_path("purelib"))',
  ])
  write(site.toString().trim(), { 'shop.pth': join(workspace, 'lib') })
  const tool =
    'import sys\nopen(sys.prefix + "/installed", "w")\nsys.exit(open(sys.path[-1] + "/total").read() != "42\\n")'
  fs.writeFileSync(join(venv, 'bin/tool'), `#!${venv}/bin/python\n${tool}\n`, { mode: 0o755 })
  const env = { VIRTUAL_ENV: venv, PATH: `${venv}/bin:${process.env.PATH}` }
  expect((await search(workspace, 'tool', ['--install', 'true'], env)).commit).toBe(small.sha(2))
  expect(fs.existsSync(join(venv, 'installed'))).toBe(false)
})

testWith('cmake', '--version')(
  "a build folder that names the checkout builds the copy's sources",
  async () => {
    const lists = (total: number) => `cmake_minimum_required(VERSION 3.13)
    project(shop NONE)
    add_custom_target(total ALL COMMAND echo ${total} > \${CMAKE_BINARY_DIR}/total)\n`
    const repo = history({
      commits: 1,
      files: (n) => ({ '.gitignore': 'out\n', 'CMakeLists.txt': lists(42 - n) }),
    })
    const workspace = repo.clone()
    execFileSync('cmake', ['-S', '.', '-B', 'out'], { cwd: workspace })
    const before = everyByte(workspace)
    expect((await search(workspace, 'grep -q 42 out/total', ['--build', 'cmake --build out'])).commit).toBe(
      repo.sha(1),
    )
    expect(everyByte(workspace)).toEqual(before)
  },
)

posixTest('the person goes on working, and starts a second search', async () => {
  const workspace = used(project.clone())
  const first = await pausedSearch(workspace, [project.sha(0)])
  expect([git(workspace, 'branch', '--show-current'), git(workspace, 'rev-parse', 'HEAD')]).toEqual([
    'main',
    project.sha(16),
  ])
  write(workspace, { 'notes.txt': 'later\n', '.env': 'later\n' })
  git(workspace, 'commit', '--all', '--message', 'mine')
  git(workspace, 'checkout', '-b', 'next')
  const before = everyByte(workspace)
  const second = await runCli(workspace, [
    project.sha(10),
    '--confirm=0',
    '--no-revert-check',
    '-t',
    './check',
  ])
  const { told, code } = await first.finish()
  expect([code, second.code, everyByte(workspace), copiesOf(workspace)]).toEqual([0, 0, before, []])
  expect(told).toContain(`First bad commit: ${project.sha(11).slice(0, 7)}`)
  expect(told).not.toContain('set aside')
})

posixTest('commits that the person destroys meanwhile stop the search', async () => {
  const workspace = project.clone()
  const first = await pausedSearch(workspace, [project.sha(0)])
  git(workspace, 'remote', 'remove', 'origin')
  git(workspace, 'reset', '--hard', project.sha(8))
  git(workspace, 'reflog', 'expire', '--expire=now', '--all')
  git(workspace, 'gc', '--prune=now')
  expect(await first.finish()).toEqual({ code: 2, told: expect.stringContaining('gone from the repository') })
})

posixTest('the next search removes the copy of one that was killed', async () => {
  const workspace = used(project.clone())
  const before = everyByte(workspace)
  const killed = await pausedSearch(workspace, [project.sha(0)])
  killed.child.kill('SIGKILL')
  await killed.finish()
  expect([everyByte(workspace), copiesOf(workspace).length]).toEqual([before, 1])
  await runCli(workspace, [project.sha(0), '--max-runs=1', '-t', 'false'])
  expect(copiesOf(workspace)).toEqual([])
})

test('a project that depends on its path is told of --no-isolate, which finds the commit', async () => {
  const workspace = small.clone()
  const test = `[ . -ef '${workspace}' ] && grep -q 42 lib/total`
  const { stdout } = await runCli(workspace, ['HEAD~', '--confirm=0', '-t', test])
  expect(stdout).toContain('may depend on its path: search there with --no-isolate')
  expect(await search(workspace, test, ['--no-isolate'])).toMatchObject({
    commit: small.sha(2),
    command: expect.stringContaining('--no-isolate'),
  })
})

posixTest.each(['--isolate', '--no-isolate'])(
  'with %s, what cannot fit stops the search, until it is shared',
  async (mode) => {
    const [workspace, runs] = [small.clone(), tally()]
    write(workspace, { 'data/sets/huge': '', 'data/log': '' })
    // It takes no room until it is copied.
    const { bavail, bsize } = fs.statfsSync(workspace)
    fs.truncateSync(join(workspace, 'data/sets/huge'), 2 * bavail * bsize)
    const hasReflinks =
      spawnSync('cp', ['--reflink=always', 'check', 'data/log'], { cwd: workspace }).status === 0
    const test = `echo run | tee -a ${runs.path} >> data/runs; [ -e data/sets/huge -a -z "$(git status -s)" ] || exit 255; grep -q 42 lib/total`
    if (!hasReflinks) {
      const { errors } = await search(workspace, test, [mode])
      expect(errors).toEqual([
        expect.stringMatching(/does not fit.*largest parts are data\/sets \([\d.]+ [GT]B\).*`share`/),
      ])
      expect([runs.lines(), copiesOf(workspace)]).toEqual([[], []])
    }
    expect((await search(workspace, test, [mode, '--share', 'data/', '--clean=all'])).commit).toBe(
      small.sha(2),
    )
    expect(fs.readFileSync(join(workspace, 'data/runs'), 'utf8')).toBe('run\nrun\n')
  },
)

test('share takes only what is there, untracked and in the checkout', async () => {
  const { errors } = await search(small.clone(), 'true', [
    '--share',
    'missing',
    '--share',
    'lib',
    '--share',
    '..',
  ])
  expect(errors).toEqual(
    ['"missing" does not exist', `"lib" holds files of git's`, '".." is not inside'].map((text) =>
      expect.stringContaining(text),
    ),
  )
})

diskTest(
  'where nothing can be written beside the checkout, the copy is in the temp folder, with its neighbours',
  () =>
    onSmallDisk('4m', async (disk) => {
      const [workspace, temp] = [join(disk, 'shop'), temporaryFolder()]
      write(disk, { 'sibling/file': '', 'shop/.keep': '' })
      execFileSync('mount', ['--bind', small.clone(), workspace])
      execFileSync('mount', ['-o', 'remount,ro', disk])
      const test = `[ -e ../sibling/file -a "$(dirname $(dirname $PWD))" = ${temp} ] || exit 255; grep -q 42 lib/total`
      expect((await search(workspace, test, [], { TMPDIR: temp })).commit).toBe(small.sha(2))
      expect(Object.keys(filesIn(temp)).filter((path) => path.includes('shop'))).toEqual([])
      expect(fs.readdirSync(join(disk, 'sibling'))).toEqual(['file'])
    }),
)
