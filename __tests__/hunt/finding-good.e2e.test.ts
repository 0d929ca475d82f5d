import { describe, expect, test } from '@jest/globals'
import type { GitHubServer } from '../support/github-server.js'
import { git, history } from '../support/history.js'
import { gitHub } from '../support/loopback.js'
import { type Inputs, type Job, runAction, runCli } from '../support/runner.js'

const quick = { test: './check', confirm: 0, 'revert-check': false }

describe('with no hint', () => {
  const long = history({ commits: 200, bugFrom: 181 })

  test('a passing bad ends it after one run, with nothing fetched', async () => {
    const workspace = long.shallowClone(170)
    const run = await runAction(workspace, { test: './check' })
    expect(run).toMatchObject({ code: 0, outputs: { status: 'not-reproduced', runs: '1' } })
    expect(git(workspace, 'rev-list', '--count', 'HEAD')).toBe('1')
  })

  test('the CLI fetches its way back to a commit that passes', async () => {
    const flags = ['--json', '--test', './check', '--confirm=0', '--no-revert-check']
    expect(JSON.parse((await runCli(long.shallowClone(), flags)).stdout).commit).toBe(long.sha(181))
  })

  test('a test that never passed blames nobody, and the limit is stated', async () => {
    const run = await runAction(history({ commits: 9, bugFrom: 0 }).shallowClone(), quick)
    expect(run.outputs.status).toBe('good-fails')
    expect(run.summary).toContain('at most 4,096 commits')
  })
})

describe('with hints', () => {
  // Commit 12 is on a branch that was never merged.
  const repo = history({
    commits: 14,
    bugFrom: 9,
    parents: { 12: [8], 13: [11] },
    tags: { v1: 2, v2: 5, v3: 14 },
    branches: { side: 12 },
  })
  const search = (github: GitHubServer, inputs: Inputs, job: Job = {}) => {
    const env = { ...github.env, GITHUB_REF: 'refs/heads/main', GITHUB_RUN_ID: '50' }
    return runAction(repo.shallowClone(), { ...quick, token: github.token, ...inputs }, { ...job, env })
  }

  test('last-green is the newest green ancestor on this branch, never a fork’s', async () => {
    const github = await gitHub({ largestPage: 2 })
    github.runs.push(
      { id: 1, sha: repo.sha(1) },
      { id: 9, sha: repo.sha(8), isFork: true },
      { id: 8, sha: repo.sha(12) },
      { id: 7, sha: repo.sha(7), branch: 'other' },
      { id: 6, sha: repo.sha(7), conclusion: 'failure' },
      { id: 5, sha: repo.sha(6) },
      { id: 10, sha: repo.sha(3), workflow: 'ci.yml' },
    )
    expect((await search(github, { good: 'last-green' })).outputs).toMatchObject({
      good: repo.sha(6),
      commit: repo.sha(9),
    })
    expect((await search(github, { good: 'last-green', workflow: 'ci', 'max-runs': 2 })).outputs.good).toBe(
      repo.sha(3),
    )
  })

  test('without actions: read, last-green names the permission and auto takes the last tag', async () => {
    const github = await gitHub({ withheld: ['actions: read'] })
    expect((await search(github, { good: 'last-green' })).errors).toContain('actions: read')
    expect((await search(github, {})).outputs).toMatchObject({ good: repo.sha(5), commit: repo.sha(9) })
    expect((await search(github, { good: 'last-tag', 'max-runs': 2 })).outputs.good).toBe(repo.sha(5))
  })

  test('a green run whose commit fails is passed over', async () => {
    const github = await gitHub()
    github.runs.push({ id: 1, sha: repo.sha(10), steps: { 'Run OWNER/firstbad@v1': 'success' } })
    expect((await search(github, {})).outputs).toMatchObject({ good: repo.sha(5), commit: repo.sha(9) })
  })

  test('a test step that passed at a commit and fails there now has a cause outside', async () => {
    const n = 10
    const github = await gitHub()
    github.runs.push(
      { id: 1, sha: repo.sha(n), steps: { Test: 'success' } },
      { id: 50, sha: repo.sha(14), conclusion: 'none yet', steps: { Test: 'failure' } },
    )
    const run = await search(github, {})
    expect(run.outputs.status).toBe('good-fails')
    expect(run.summary).toMatch(/actions\/runs\/1\).*outside the repository/)
  })

  test('workflow_run gives the commit, the branch and the workflow', async () => {
    const github = await gitHub()
    github.runs.push(
      { id: 1, sha: repo.sha(7), workflow: 'ci.yml', branch: 'release' },
      { id: 2, sha: repo.sha(8) },
    )
    const ours = { full_name: github.env.GITHUB_REPOSITORY }
    const started = {
      id: 3,
      workflow_id: 2,
      head_sha: repo.sha(11),
      head_branch: 'release',
      head_repository: ours,
    }
    const run = await search(
      github,
      {},
      { event: { name: 'workflow_run', payload: { workflow_run: started } } },
    )
    expect(run.outputs).toMatchObject({ good: repo.sha(7), bad: repo.sha(11), commit: repo.sha(9) })
  })
})
