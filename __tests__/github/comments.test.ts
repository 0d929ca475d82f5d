import { expect, test } from '@jest/globals'
import { upsertComment } from '../../src/github/comments.js'
import { createRedactor } from '../../src/github/redact.js'
import type { Fault } from '../support/github-server-faults.js'
import type { GitHubServer } from '../support/github-server.js'
import { connect } from './connect.js'

const target = { repository: 'octo/widgets', number: 7 }
const key = 'c0ffee'
const marked = (text: string) => `<!-- firstbad:1 search=${key} -->\n${text}`
const bodies = (github: GitHubServer) => github.comments.map(({ body }) => body)
const routesCalled = (github: GitHubServer) => github.requests.map(({ route }) => route)
const list = 'GET /repos/{owner}/{repo}/issues/{issue_number}/comments'
const create = 'POST /repos/{owner}/{repo}/issues/{issue_number}/comments'
const update = 'PATCH /repos/{owner}/{repo}/issues/comments/{comment_id}'
const logins = ['github-actions[bot]', 'a-person', 'our-app[bot]']

test('the first comment is posted without asking who we are', async () => {
  const { github, client } = await connect()
  github.addComment({ issue: 7, author: 'a-person', body: 'It is broken.' })
  const url = await upsertComment(client, target, key, 'report')
  expect(bodies(github)).toEqual(['It is broken.', marked('report')])
  expect(url).toBe(`https://github.com/octo/widgets/issues/7#issuecomment-${github.comments[1].id}`)
  expect(routesCalled(github)).toEqual([list, create])
})

test.each(logins)('%s updates its comment for the same search, and adds one for another', async (login) => {
  const { github, client } = await connect({ login })
  const url = await upsertComment(client, target, key, 'first')
  await upsertComment(client, target, `${key}01`, 'other')
  expect(await upsertComment(client, target, key, 'second')).toBe(url)
  expect(await upsertComment(client, target, key, 'third')).toBe(url)
  expect(bodies(github)).toEqual([marked('third'), expect.stringContaining('other')])
  const questions = routesCalled(github).filter((route) => route === 'GET /user' || route === 'POST /graphql')
  expect(questions).toEqual(login === 'our-app[bot]' ? ['GET /user', 'POST /graphql'] : ['GET /user'])
})

test('our comment is found on the third page', async () => {
  const { github, client } = await connect()
  for (let count = 0; count < 250; count++) github.addComment({ issue: 7, author: 'a-person', body: '+1' })
  const ours = github.addComment({ issue: 7, body: marked('old') })
  await upsertComment(client, target, key, 'new')
  expect(ours.body).toBe(marked('new'))
  expect(routesCalled(github)).toEqual([list, list, list, 'GET /user', update])
})

test.each(logins)("%s leaves others' copies of the marker, and its own quotation, alone", async (login) => {
  const { github, client } = await connect({ login })
  for (const author of ['another-person', 'echo[bot]', ...logins.filter((other) => other !== login)]) {
    github.addComment({ issue: 7, author, body: marked('copy') })
  }
  github.addComment({ issue: 7, body: `> ${marked('quotation')}` })
  const before = bodies(github)
  await upsertComment(client, target, key, 'first')
  await upsertComment(client, target, key, 'second')
  expect(bodies(github)).toEqual([...before, marked('second')])
})

test('where GraphQL is refused, an installation is taken for the default bot', async () => {
  const { github, client } = await connect()
  github.addComment({ issue: 7, body: marked('old') })
  github.addComment({ issue: 7, author: 'echo[bot]', body: marked('copy') })
  github.inject({ kind: 'error-before', status: 403, route: 'POST /graphql' })
  await upsertComment(client, target, key, 'new')
  expect(bodies(github)).toEqual([marked('new'), marked('copy')])
})

test.each<Fault>([
  { kind: 'rate-limit', seconds: 3600, route: 'GET /user' },
  { kind: 'drop-before', times: Infinity, route: 'POST /graphql' },
])('nothing is written while $route cannot say who we are', async (fault) => {
  const { github, client } = await connect({ login: 'our-app[bot]' })
  github.addComment({ issue: 7, body: marked('old') })
  github.inject(fault)
  await expect(upsertComment(client, target, key, 'new')).rejects.toThrow()
  expect(bodies(github)).toEqual([marked('old')])
})

test('the issue can be in another repository', async () => {
  const { github, client } = await connect()
  github.addComment({ issue: 7, body: marked('here') })
  await upsertComment(client, { repository: 'octo/tracker', number: 7 }, key, 'there')
  expect(github.comments).toMatchObject([
    { repository: 'octo/widgets', body: marked('here') },
    { repository: 'octo/tracker', body: marked('there') },
  ])
})

const kinds: Fault['kind'][] = [
  'error-before',
  'error-after',
  'drop-before',
  'drop-after',
  'drop-midway',
  'rate-limit',
]

test.each(kinds)('%s on any one request leaves exactly one comment', async (kind) => {
  // Posting and then updating with an App's token takes six requests.
  for (let nth = 1; nth <= 6; nth++) {
    const { github, client } = await connect({ login: 'our-app[bot]' })
    github.inject({ kind, nth })
    const url = await upsertComment(client, target, key, 'first')
    expect(await upsertComment(client, target, key, 'second')).toBe(url)
    expect(bodies(github)).toEqual([marked('second')])
    expect(github.requests.length).toBeGreaterThan(6)
  }
})

test('a POST that takes effect but is never answered is not doubled', async () => {
  const { github, client } = await connect({}, { timing: { requestTimeoutMs: 1000 } })
  github.inject({ kind: 'hang-after', route: create })
  await upsertComment(client, target, key, 'report')
  expect(bodies(github)).toEqual([marked('report')])
})

test('a failed POST is not repeated when the comments cannot be read', async () => {
  const { github, client } = await connect()
  github.inject({ kind: 'error-after', route: create })
  github.inject({ kind: 'error-before', route: list, nth: 2, times: Infinity })
  await expect(upsertComment(client, target, key, 'report')).rejects.toThrow('Server Error')
  expect(github.comments).toHaveLength(1)
})

test('a comment that can no longer be edited is followed by a new one', async () => {
  const { github, client } = await connect()
  github.addComment({ issue: 7, body: marked('old') })
  github.inject({ kind: 'error-before', status: 404, route: update })
  github.inject({ kind: 'error-before', route: create })
  await upsertComment(client, target, key, 'new')
  expect(bodies(github)).toEqual([marked('old'), marked('new')])
})

test('a refusal reaches the caller', async () => {
  const { client } = await connect({ withheld: ['issues: write'] })
  await expect(upsertComment(client, target, key, 'report')).rejects.toMatchObject({ status: 403 })
})

test.each(['', 'x'])('a body that redaction lengthens is cut between characters (%#)', async (shift) => {
  const { github, client } = await connect({}, { redact: createRedactor({}, ['§']) })
  await upsertComment(client, target, key, shift + '§ '.repeat(10_000) + '🐛'.repeat(19_000))
  expect(github.comments[0].body.length).toBeLessThanOrEqual(65_536)
  expect(github.comments[0].body).toMatch(/🐛\n\n… cut to fit/)
})

test('a secret that is part of the marker does not hide our comment from us', async () => {
  const { github, client } = await connect({}, { redact: createRedactor({ DB_PASSWORD: 'firstbad' }, []) })
  await upsertComment(client, target, key, 'first')
  await upsertComment(client, target, key, 'second')
  expect(bodies(github)).toEqual([`<!-- ***:1 search=${key} -->\nsecond`])
})
