import { expect, test } from '@jest/globals'
import type { GitHubServer } from '../support/github-server.js'
import { history } from '../support/history.js'
import { gitHub } from '../support/loopback.js'
import { quick, runAction, tally } from '../support/runner.js'

const repo = history({ commits: 4, bugFrom: 3, tags: { v1: 0 } })
const workspace = repo.shallowClone()

function comment(
  github: GitHubServer,
  body: string,
  { user = {}, action = 'created', issue = {}, inputs = {} } = {},
) {
  github.access.set('maintainer', 'write')
  const author = { login: 'maintainer', type: 'User', ...user }
  const payload = {
    action,
    issue: { number: 7, ...issue },
    comment: { id: 5, body, user: author, author_association: 'OWNER' },
  }
  const job = { env: github.env, event: { name: 'issue_comment', payload } }
  return runAction(workspace, { command: '/bisect', token: github.token, ...quick, ...inputs }, job)
}

test('a comment gives the range and the test, gets a reaction first, and is answered in its thread', async () => {
  const github = await gitHub()
  const run = await comment(github, '/bisect main v1\r\n```sh\r\n./check\r\n```\r\nThanks!', {
    inputs: { test: 'true', issue: 'none' },
  })
  expect(run.outputs).toMatchObject({
    commit: repo.sha(3),
    'comment-url': expect.stringContaining('/issues/7#'),
  })
  expect(github.reactions).toEqual([5])
  expect(github.requests[1].path).toMatch(/reactions$/)
  expect(github.comments).toMatchObject([{ issue: 7, body: expect.stringContaining('First bad commit') }])
})

test.each([
  ['a reader', '', { user: { login: 'reader' } }],
  ['a bot', '', { user: { type: 'Bot' } }],
  ['an edit', '', { action: 'edited' }],
  ['a quotation', '> ', {}],
  ['a token that cannot check', '', { inputs: { token: 'expired' } }],
])('nothing runs and nothing is posted for %s', async (_, before, event) => {
  const [github, ran] = [await gitHub(), tally()]
  const run = await comment(github, `${before}/bisect v1\n~~~\necho ran >> ${ran.path}\n~~~`, event)
  expect([run.code, run.outputs.status, run.summary]).toEqual([
    0,
    'skipped',
    expect.stringContaining('Nothing to do'),
  ])
  expect([ran.lines(), github.comments, github.reactions]).toEqual([[], [], []])
})

test('a mistake is answered in the thread', async () => {
  const github = await gitHub()
  expect((await comment(github, '/bisect v1 issue=3')).outputs.status).toBe('error')
  expect(github.comments).toMatchObject([
    { issue: 7, body: expect.stringMatching(/cannot set "issue"[^]*There is no test/) },
  ])
})

test.each([
  ["a pull request's ref", 'pull/9/head', {}],
  ['the commit of the pull request, though it is checked out', 'HEAD', { pull_request: {} }],
])("a fork's code is refused: %s", async (_, bad, issue) => {
  const github = await gitHub()
  github.issues.push({
    number: 7,
    author: 'other',
    state: 'open',
    title: '',
    body: '',
    head: 'fix',
    forkSha: repo.sha(4),
  })
  const run = await comment(github, `/bisect good=v1 bad=${bad}`, { issue, inputs: { test: './check' } })
  expect([run.outputs.runs, github.comments[0].body]).toEqual([
    '0',
    expect.stringMatching(/fork.*is refused/),
  ])
})
