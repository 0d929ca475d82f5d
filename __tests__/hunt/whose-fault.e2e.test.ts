import { expect, test } from '@jest/globals'
import { searchKey } from '../../src/publish/comment.js'
import type { GitHubServer } from '../support/github-server.js'
import { temporaryFolder } from '../support/history.js'
import { gitHub } from '../support/loopback.js'
import { type Inputs, quick, runAction } from '../support/runner.js'
import { changing, mocha, shop, values } from '../support/shop.js'

const OURS = { id: 1, full_name: 'octo/widgets', default_branch: 'main' }
// The mainline is 0 to 9. The branch, 10 to 12, leaves it at 4. 13 is their trial merge.
const SHAPE = { parents: { 10: [4], 13: [9, 12] }, branches: { main: 9 } }
const BUG = { bug: '' }
const branched = (changes) => changing({ ...changes, 13: {} }, 13, SHAPE)

function onPullRequest(
  repo,
  github: GitHubServer,
  inputs: Inputs = {},
  { at = 13, from = OURS, job = 'test', env = {} } = {},
) {
  const pull = {
    number: 7,
    head: { sha: repo.sha(12), ref: 'topic', repo: from },
    base: { sha: repo.sha(2), ref: 'main', repo: OURS },
  }
  return runAction(
    repo.shallowClone(at, 'refs/remotes/pull/7/merge'),
    { test: './check', token: github.token, ...inputs },
    {
      event: { name: 'pull_request', payload: { repository: OURS, pull_request: pull } },
      env: {
        ...github.env,
        GITHUB_SHA: repo.sha(13),
        GITHUB_JOB: job,
        GITHUB_WORKFLOW_REF: 'o/r/.github/workflows/ci.yml@x',
        ...env,
      },
    },
  )
}

const onPush = (repo, payload: object) =>
  runAction(
    repo.shallowClone(),
    { test: './check', ...quick },
    {
      event: {
        name: 'push',
        payload: { repository: OURS, ref: 'refs/heads/topic', after: repo.shas.at(-1), ...payload },
      },
    },
  )

const headline = ({ summary }) => summary.split('\n')[0].replace(/\]\(.*?\)|[[*`]/g, '')

test('the headline says what a pull request breaks, and tells that from what was red before', async () => {
  const repo = shop({ 7: values({ tax: 0 }), 11: values({ total: 41 }), 13: {} }, 13, SHAPE)
  const github = await gitHub()
  github.authors.set(repo.sha(11), 'contributor')
  const run = await onPullRequest(repo, github, { test: mocha, mention: true, confirm: 0 })
  expect(run.outputs).toMatchObject({ blame: 'change', commit: repo.sha(11), good: repo.sha(9) })
  expect(headline(run)).toMatch(/^## This pull request breaks .?total is right.?$/)
  expect(run.summary).toMatch(/Already failing there, and so not its doing: \W*tax is right/)
  expect(github.comments).toMatchObject([{ issue: 7, body: expect.stringContaining('@contributor') }])
})

test("a base that fails only for the pull request's files in an outside build folder does not clear it", async () => {
  const out = temporaryFolder()
  const inputs = { build: `cp -r * '${out}'`, test: `test ! -e '${out}/bug'`, ...quick }
  const run = await onPullRequest(branched({ 11: BUG }), await gitHub(), inputs)
  expect(run.outputs).toMatchObject({ blame: '', commit: '' })
  expect(run.result.notes).toContainEqual(expect.stringContaining(out))
})

test("a red base clears the pull request, links the regression's issue, and mentions nobody", async () => {
  const [repo, github] = [branched({ 6: BUG }), await gitHub()]
  github.authors.set(repo.sha(6), 'maintainer')
  const body = `<!-- firstbad:1 hunt=nightly about=${repo.sha(6)} seen=${repo.sha(9)} -->\n`
  github.issues.push({ number: 31, author: github.login, state: 'open', title: 'Red', body })
  const run = await onPullRequest(repo, github, { mention: true, ...quick })
  expect(run.outputs).toMatchObject({ blame: 'earlier', commit: repo.sha(6) })
  expect(headline(run)).toBe(`## Not this pull request: main has failed since ${repo.sha(6).slice(0, 7)}`)
  expect(github.comments[0].body).toMatch(/It is reported in \[#31\]/)
  expect(github.comments[0].body).not.toContain('@maintainer')
})

test('a base that was green in CI and fails now clears nothing by itself', async () => {
  const [repo, github] = [branched({}), await gitHub()]
  github.runs.push({ id: 1, sha: repo.sha(9), workflow: 'ci.yml', steps: { 'Run false': 'success' } })
  const run = await onPullRequest(repo, github, { test: 'false' })
  expect(run.outputs).toMatchObject({ status: 'good-fails', blame: '' })
  expect(headline(run)).toBe('## The base fails here too, though it passed in CI')
})

test('two commits that clash in the trial merge are named, and no revert is advised', async () => {
  const repo = branched({ 7: { a: '' }, 11: { b: '' } })
  const run = await onPullRequest(repo, await gitHub(), {
    test: 'test ! -e a -o ! -e b',
    'revert-pr': true,
    confirm: 0,
  })
  expect(run.result).toMatchObject({
    blame: 'change',
    commit: repo.sha(13),
    clash: [repo.sha(7), repo.sha(11)],
  })
  expect(headline(run)).toBe('## This pull request breaks the test once it is merged with main')
  expect(run.summary).toMatch(/Two commits clash: .*commit 7.*commit 11/)
  expect(run.summary).not.toMatch(/git revert|First bad commit/)
})

test('a merge that fails by its own edit has no clash', async () => {
  const repo = changing({ 13: BUG }, 13, { parents: SHAPE.parents })
  const { result } = await runAction(repo.shallowClone(), { good: repo.sha(0), test: './check', ...quick })
  expect([result.commit, result.clash, result.blame]).toEqual([repo.sha(13), undefined, undefined])
})

test('where the head is checked out, the base is the commit at which it leaves the branch', async () => {
  const repo = branched({ 3: BUG, 8: { bug: false } })
  const run = await onPullRequest(repo, await gitHub(), quick, { at: 12 })
  expect(run.result).toMatchObject({ blame: 'earlier', commit: repo.sha(3), change: { base: repo.sha(4) } })
})

test('each job has one comment on a pull request, whatever its inputs name, and takes over a released one', async () => {
  const [repo, github] = [branched({ 11: BUG }), await gitHub()]
  await onPullRequest(repo, github, { ...quick, good: repo.sha(9) })
  const released = searchKey({ good: repo.sha(8), test: './check' })
  expect(github.comments).toHaveLength(1)
  await onPullRequest(repo, github, { ...quick, good: repo.sha(7) })
  expect(github.comments).toHaveLength(1)
  const old = github.addComment({ issue: 7, body: `<!-- firstbad:1 search=${released} -->\nOld` })
  await onPullRequest(repo, github, { ...quick, good: repo.sha(8) }, { job: 'other' })
  expect(github.comments).toHaveLength(2)
  expect(old.body).toContain('This pull request breaks')
})

test("a fork's pull request gets its answer in the summary, and no advice to add a permission", async () => {
  const github = await gitHub({ withheld: ['issues: write', 'pull-requests: write'] })
  const run = await onPullRequest(branched({ 11: BUG }), github, quick, {
    from: { id: 2, full_name: 'fork/widgets' },
  })
  expect(run).toMatchObject({
    code: 0,
    outputs: { blame: 'change' },
    warnings: expect.stringContaining('can only read'),
  })
})

test('a push is held against the commit before it', async () => {
  const repo = changing({ 8: BUG }, 8)
  const { result } = await onPush(repo, { before: repo.sha(7) })
  expect([result.commit, result.change.base, result.blame]).toEqual([repo.sha(8), repo.sha(7), 'change'])
})

test("a merge group's own commit is not one to revert", async () => {
  const repo = changing({ 8: BUG }, 8)
  const group = { base_sha: repo.sha(7), head_sha: repo.sha(8), base_ref: 'refs/heads/main' }
  const run = await runAction(
    repo.shallowClone(),
    { test: './check', confirm: 0 },
    { event: { name: 'merge_group', payload: { merge_group: group } } },
  )
  expect(headline(run)).toBe('## This merge group breaks the test')
  expect(run.summary).not.toContain('git revert')
})

test('a green run makes no comment, but replaces that of a red one', async () => {
  const [repo, github] = [branched({ 11: BUG }), await gitHub()]
  const test = 'test -z "$RED" || ./check'
  const run = (red: string) => onPullRequest(repo, github, { test, ...quick }, { env: { RED: red } })
  expect([(await run('')).outputs.status, github.comments]).toEqual(['not-reproduced', []])
  await run('1')
  const [{ body }] = github.comments
  await run('')
  expect(github.comments).toEqual([expect.objectContaining({ body: expect.not.stringContaining(body) })])
})
