import { expect, test } from '@jest/globals'
import { execFileSync, spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { delimiter, join } from 'node:path'
import { text } from 'node:stream/consumers'
import { baseEnv, git, history, temporaryFolder, write } from '../support/history.js'
import { artifactService, closedAfterTest } from '../support/loopback.js'
import { linuxTest, posixTest, testWith } from '../support/platform.js'
import {
  type Inputs,
  type Job,
  projectRoot,
  quick,
  runAction,
  runCli,
  startAction,
  tally,
  until,
} from '../support/runner.js'
import { workspaceState } from '../support/workspace-state.js'

const repo = history({ commits: 4, bugFrom: 3, files: () => ({ text: 'a\n\nb\n' }) })
const search = (workspace: string, inputs: Inputs = {}, job?: Job) =>
  runAction(workspace, { good: 'HEAD~4', test: './check', ...quick, ...inputs }, job)
const whereIs = (program: string) =>
  execFileSync('sh', ['-c', `command -v ${program}`], { encoding: 'utf8' }).trim()

test('a file that did not change gets the line ends that a change of attributes gives it', async () => {
  const files = (n: number) => ({ 'sub/data.txt': 'a\n', '.gitattributes': n >= 3 && '*.txt eol=crlf\n' })
  const workspace = history({ commits: 4, files }).clone()
  const before = workspaceState(workspace)
  const run = await search(workspace, { test: 'test $(wc -c < sub/data.txt) = 2' })
  expect([run.outputs.subject, run.outputs.runs, run.result.notes]).toEqual(['commit 3', '4', []])
  expect(workspaceState(workspace)).toEqual(before)
})

// The disks of macOS and Windows ignore case. On Linux a small library stands in for one, and has to be compiled.
const caselessTest = process.platform === 'linux' ? testWith('cc', '--version') : test

function ignoringCase(folder: string) {
  if (process.platform !== 'linux') return {}
  const library = join(temporaryFolder(), 'caseless.so')
  execFileSync('cc', [
    '-w',
    '-shared',
    '-fPIC',
    '-o',
    library,
    join(projectRoot, '__tests__/support/caseless.c'),
    '-ldl',
  ])
  return { LD_PRELOAD: library, CASELESS_ROOT: folder }
}

caselessTest('renames that change only case are checked out as they are, and undone', async () => {
  const files = (n: number) =>
    n < 2
      ? { 'Src/Cart.js': 'old\n', 'Src/same': '', NOTES: 'theirs\n' }
      : { 'src/cart.js': 'new\n', 'src/same': '' }
  const workspace = history({ commits: 4, bugFrom: 2, files }).clone('--config=core.ignoreCase=true')
  write(workspace, { notes: 'mine\n', 'src/draft': 'mine\n' })
  const [before, seen] = [workspaceState(workspace), tally()]
  const run = await search(
    workspace,
    {
      test: `echo $(ls -d [Ss]rc/* [Nn]*[Ss] | LC_ALL=C sort) $(cat notes) >> ${seen.path}; ./check`,
      confirm: 1,
    },
    { env: ignoringCase(workspace) },
  )
  expect([run.outputs.subject, run.result.notes]).toEqual(['commit 2', []])
  expect(new Set(seen.lines())).toEqual(
    new Set(['notes src/cart.js src/draft src/same mine', 'NOTES Src/Cart.js Src/draft Src/same theirs']),
  )
  expect(workspaceState(workspace)).toEqual(before)
})

posixTest(
  "a line end in the repository's path, and settings that change git's output, do no harm",
  async () => {
    const files = (n: number) => ({ text: n >= 3 ? 'a\n\nb\n\nc\n' : 'a\n\nb\n\n' })
    const workspace = join(temporaryFolder(), 'two\nlines')
    fs.renameSync(history({ commits: 4, files }).clone(), workspace)
    git(workspace, 'config', 'diff.suppressBlankEmpty', 'true')
    const run = await search(
      workspace,
      { test: '! grep -q c text', narrow: true },
      { env: { GIT_DIFF_OPTS: '-u0' } },
    )
    expect(run.result.hunks.pieces).toMatchObject([{ path: 'text', lines: [5, 5] }])
    expect(run.outputs.hunks).toContain('\n \n b\n \n+c\n')
  },
)

posixTest('without bash, scripts run in sh', async () => {
  const tools = temporaryFolder()
  for (const name of ['sh', 'git']) fs.symlinkSync(whereIs(name), join(tools, name))
  expect((await search(repo.clone(), {}, { env: { PATH: tools } })).outputs.commit).toBe(repo.sha(3))
})

posixTest(
  "another user's checkout is trusted by a git that reads safe.directory only from files",
  async () => {
    // The real git, less the settings of its environment, in which versions before 2.38 do not look for that one.
    const tools = temporaryFolder()
    fs.writeFileSync(
      join(tools, 'git'),
      `#!/bin/sh\nunset GIT_CONFIG_PARAMETERS\nexec ${whereIs('git')} "$@"\n`,
      { mode: 0o755 },
    )
    const env = { PATH: tools + delimiter + process.env.PATH, GIT_TEST_ASSUME_DIFFERENT_OWNER: '1' }
    const workspace = repo.shallowClone()
    expect(spawnSync('git', ['status'], { cwd: workspace, env: { ...baseEnv, ...env } }).status).toBe(128)
    expect((await search(workspace, {}, { env })).outputs.commit).toBe(repo.sha(3))
  },
)

testWith(
  'git',
  'init',
  '--ref-format=reftable',
  temporaryFolder(),
)('a cherry-pick is seen in a reftable too', async () => {
  const workspace = repo.clone('--ref-format=reftable')
  const isBusy = 'git rev-parse --quiet --verify CHERRY_PICK_HEAD && exit 255'
  const left = await search(workspace, { test: `${isBusy}; git update-ref CHERRY_PICK_HEAD HEAD; ./check` })
  expect(left.outputs.commit).toBe(repo.sha(3))
  expect(() => git(workspace, 'cherry-pick', repo.sha(1))).toThrow()
  expect((await search(workspace)).errors).toContain('A cherry-pick is in progress')
})

testWith(
  'git',
  'lfs',
  'version',
)("LFS is sent one Authorization header beside checkout's own", async () => {
  const contents = new Map([0, 1].map((n) => [createHash('sha256').update(`${n}`).digest('hex'), `${n}`]))
  const logins: string[][] = []
  const server = createServer(async (request, response) => {
    logins.push(request.headersDistinct.authorization ?? [])
    if (request.method === 'GET') return void response.end(contents.get(request.url!.slice(1)))
    const objects = JSON.parse(await text(request)).objects.map((each) => ({
      ...each,
      actions: { download: { href: `${url}/${each.oid}` } },
    }))
    response
      .writeHead(200, { 'content-type': 'application/vnd.git-lfs+json' })
      .end(JSON.stringify({ objects }))
  })
  await once(closedAfterTest(server).listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  const pointer = (n: number) =>
    `version https://git-lfs.github.com/spec/v1\noid sha256:${[...contents.keys()][n]}\nsize 1\n`
  const workspace = history({
    commits: 1,
    files: (n) => ({ '.gitattributes': 'big filter=lfs\n', big: pointer(n) }),
  }).clone()
  write(workspace, { big: '1' })
  git(workspace, 'config', 'lfs.url', `${url}/lfs`)
  git(workspace, 'config', `http.${url}/.extraheader`, 'AUTHORIZATION: basic persisted')
  git(workspace, 'lfs', 'install', '--local', '--skip-repo')
  const run = await search(
    workspace,
    { good: 'HEAD~1', test: 'grep -qx 0 big', token: 'ours' },
    { env: { GITHUB_SERVER_URL: url } },
  )
  expect(run.outputs.subject).toBe('commit 1')
  expect(new Set(logins.map(String))).toEqual(new Set(['basic persisted']))
})

linuxTest(
  'where a cancellation never arrives, as in a container job, the post step stops the search and keeps its runs',
  async () => {
    const [workspace, service, runs] = [repo.clone(), await artifactService(), tally()]
    const before = workspaceState(workspace)
    const test = `echo run >> ${runs.path}; test $(wc -l < ${runs.path}) -lt 3 || sleep 100; ./check`
    const main = startAction(workspace, { good: 'HEAD~4', test }, { env: service.env(1) })
    await until(() => runs.lines().length === 3)
    expect(await main.post()).toMatchObject({ code: 0 })
    expect((await main.finished).outputs.status).toBe('incomplete')
    expect(workspaceState(workspace)).toEqual(before)
    expect(service.artifacts).toHaveLength(1)
  },
)

posixTest('a workspace that cannot be restored does not hide the answer', async () => {
  const workspace = repo.clone()
  // The last run keeps the restore from being recorded.
  const run = await search(workspace, {
    good: 'HEAD~2',
    bad: 'HEAD~1',
    test: './check && ln -s missing/file "$PWD"_firstbad_backup/restored',
  })
  expect(run.outputs).toMatchObject({ status: 'found', commit: repo.sha(3) })
  expect(run.warnings).toContain('The workspace is not yet restored')
  expect(run.summary.split('By ')[0]).toContain('The workspace is not yet restored')
})

test.each([
  ['own.js', 'To put it into each of them, set --keep own.js.'],
  ['onw.js', 'there is no such file'],
])('a test that cannot find %s is advised on that', async (file, advice) => {
  const workspace = history({
    commits: 1,
    files: (n) => ({ 'own.js': n === 1 && 'process.exit(1)' }),
  }).clone()
  const { stdout } = await runCli(workspace, [
    'HEAD~',
    '--confirm=0',
    '--no-same-failure',
    '-t',
    `node ${file}`,
  ])
  expect(stdout).toContain(advice)
})
