import { describe, expect, test } from '@jest/globals'
import { chmodSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { startGitServer } from '../support/git-server.js'
import { git, history, temporaryFolder, write } from '../support/history.js'
import { closedAfterTest } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { quick, runAction, tally } from '../support/runner.js'

const check = './check'

describe('refs in a depth-1 clone', () => {
  const repo = history({ commits: 4, tags: { 'v1.4.0': 1 } })

  test('mistyped refs are reported together, with the nearest names, before anything runs', async () => {
    const run = await runAction(repo.shallowClone(), { good: 'v1.4', bad: 'mian', test: check, ...quick })
    expect(run.outputs).toMatchObject({ status: 'error', runs: '0' })
    expect(run.errors).toContain(
      'good: "v1.4" is not a branch, tag or commit of origin. Did you mean "v1.4.0"?',
    )
    expect(run.errors).toContain('Did you mean "main"?')
    expect(run.code).toBe(1)
  })
})

describe('a private remote', () => {
  const token = 'token-for-the-private-remote'
  async function checkout() {
    const root = temporaryFolder()
    const repo = history({ commits: 9, bugFrom: 9, tags: { v1: 7 } }, join(root, 'octo/widgets'))
    const server = closedAfterTest(await startGitServer(root, token))
    const workspace = repo.shallowClone()
    git(workspace, 'remote', 'set-url', 'origin', `${server.url}/octo/widgets`)
    return { repo, server, workspace, job: { env: { GITHUB_SERVER_URL: server.url } } }
  }

  test.each([true, false])('is fetched with credentials persisted: %s', async (persisted) => {
    const { repo, server, workspace, job } = await checkout()
    if (persisted) git(workspace, 'config', `http.${server.url}/.extraheader`, server.header)
    const config = git(workspace, 'config', '--local', '--list')
    const run = await runAction(workspace, { good: 'v1', test: check, ...quick, token }, job)
    expect(run.outputs).toMatchObject({ status: 'found', commit: repo.sha(9) })
    expect(git(workspace, 'config', '--local', '--list')).toBe(config)
    expect(run.log).not.toContain('generations')
  })

  test('a failed fetch is tried again', async () => {
    const { repo, server, workspace, job } = await checkout()
    server.state.failures = 1
    const run = await runAction(workspace, { good: 'v1', test: check, ...quick, token }, job)
    expect(run.outputs.commit).toBe(repo.sha(9))
    expect(run.log).toContain('is tried again')
  })

  test('a token that may not read names the permission', async () => {
    const { workspace, job } = await checkout()
    const run = await runAction(workspace, { good: 'v1', test: check, ...quick, token: 'another-token' }, job)
    expect(run.errors).toContain('contents: read')
  })
})

describe('of a long history', () => {
  // 2951 and 2952 fork from old commits and are merged in the range. 2950 is a release with two merge bases.
  const parents = {
    2948: [2940],
    2949: [2939],
    2950: [2948, 2949],
    2951: [20],
    2952: [1500],
    2953: [2947, 2948],
    2954: [2953, 2949],
    2955: [2954, 2951],
    2956: [2955, 2952],
  }
  const repo = history({ commits: 3000, bugFrom: 2951, parents, tags: { v1: 2930, v2: 2950 } })
  const commitsIn = (workspace: string) =>
    git(workspace, 'cat-file', '--batch-all-objects', '--batch-check=%(objecttype)').split('commit').length -
    1

  test.each([
    ['on the mainline', 'v1', 73, []],
    ['on a branch', 'v2', 63, [2948, 2949]],
  ])('only the range and its borders are fetched, where good is %s', async (_, good, most, mergeBases) => {
    const workspace = repo.shallowClone()
    const run = await runAction(workspace, { good, test: check, ...quick })
    expect(run.outputs.commit).toBe(repo.sha(2951))
    expect(run.result.commitsInRange).toBe(Number(git(repo.path, 'rev-list', '--count', `${good}..main`)))
    expect(commitsIn(workspace)).toBeLessThanOrEqual(most)
    const ends = run.result.trials.filter(({ purpose }) => purpose === 'end').map(({ commit }) => commit)
    expect(ends.slice(2).sort()).toEqual(mergeBases.map(repo.sha).sort())
    git(workspace, 'fsck', '--connectivity-only')
  })

  test('a commit that the remote does not know still gets its range', async () => {
    const workspace = repo.shallowClone()
    git(workspace, 'commit', '--allow-empty', '-m', 'local')
    const run = await runAction(workspace, { good: repo.sha(2930), test: check, 'max-runs': 2 })
    expect(run.result.commitsInRange).toBe(Number(git(repo.path, 'rev-list', '--count', 'v1..main')) + 1)
  })
})

describe('the shape of the range', () => {
  const crissCross = { 2: [0], 3: [1, 2], 4: [2, 1], 5: [4] }
  test('every merge base of a good that is no ancestor is tested', async () => {
    const repo = history({ commits: 9, bugFrom: 7, parents: crissCross, tags: { v1: 3 } })
    const run = await runAction(repo.shallowClone(), { good: 'v1', test: check, ...quick })
    expect(run.outputs.commit).toBe(repo.sha(7))
    expect(run.result.trials.map(({ commit }) => commit)).toEqual(
      expect.arrayContaining([repo.sha(1), repo.sha(2)]),
    )
  })

  test('a merge base that fails is explained', async () => {
    const repo = history({
      commits: 9,
      parents: { 5: [3] },
      tags: { v1: 4 },
      files: (n) => ({ bug: n !== 4 && 'x' }),
    })
    const run = await runAction(repo.shallowClone(), { good: 'v1', test: check, ...quick })
    expect(run.outputs).toMatchObject({ status: 'good-fails', commit: '' })
    expect(run.summary).toContain('The test fails at the merge base')
  })

  const repo = history({ commits: 3 })
  test('swapped ends are an error', async () => {
    const run = await runAction(repo.shallowClone(), { good: 'HEAD', bad: 'HEAD~3', test: check })
    expect([run.outputs.runs, run.errors]).toEqual(['0', expect.stringContaining('swapped')])
  })
})

describe.each(['workflow_run', 'pull_request_target'])('under %s', (name) => {
  const repo = history({ commits: 6, bugFrom: 4, parents: { 4: [3], 5: [3] }, branches: { hidden: 4 } })
  git(repo.path, 'update-ref', 'refs/pull/7/head', repo.sha(4))
  git(repo.path, 'branch', '-D', 'hidden')
  const fork = { id: 2, full_name: 'fork/widgets' }
  const payload = {
    repository: { id: 1, full_name: 'octo/widgets' },
    workflow_run: { event: 'pull_request', head_sha: repo.sha(4), head_repository: fork },
    pull_request: { number: 7, head: { sha: repo.sha(4), repo: fork } },
  }

  test.each([repo.sha(4), 'refs/pull/7/head'])(
    "a fork's commit %s is neither fetched nor run",
    async (bad) => {
      const [workspace, runs] = [repo.shallowClone(), tally()]
      const inputs = { good: 'HEAD~3', bad, test: `echo ran >> ${runs.path}`, issue: 'none' }
      const run = await runAction(workspace, inputs, { event: { name, payload } })
      expect(run.errors).toContain('is code from the fork fork/widgets')
      expect(runs.lines()).toEqual([])
      expect(() => git(workspace, 'cat-file', '-e', repo.sha(4))).toThrow()
    },
  )
})

posixTest('a git older than 2.29 is refused', async () => {
  const bin = temporaryFolder()
  write(bin, { git: '#!/bin/sh\necho git version 2.28.0\n' })
  chmodSync(join(bin, 'git'), 0o755)
  const env = { PATH: bin + delimiter + process.env.PATH }
  const run = await runAction(temporaryFolder(), { good: 'v1', test: check, ...quick }, { env })
  expect(run.errors).toContain('git 2.28.0 is too old. firstbad needs git 2.29 or later')
})
