import { expect, test } from '@jest/globals'
import { expandSha, loginOfAuthor, pullRequestOf } from '../../src/github/commits.js'
import { connect } from './connect.js'

const sha = 'abc1234'.padEnd(40, '0')
const neighbour = 'abc1999'.padEnd(40, '0')

test('the pull request merged first wins, on whatever page', async () => {
  const { github, client } = await connect({ largestPage: 2 })
  github.pullRequests.set(sha, [
    { number: 30, title: 'Still open' },
    { number: 20, title: 'Release', mergedAt: '2026-03-01T00:00:00Z' },
    { number: 10, title: 'Add the cache', mergedAt: '2026-02-01T00:00:00Z' },
  ])
  expect(await pullRequestOf(client, sha)).toEqual({
    number: 10,
    title: 'Add the cache',
    url: 'https://github.com/octo/widgets/pull/10',
  })
})

test('an open pull request serves when none is merged', async () => {
  const { github, client } = await connect()
  github.pullRequests.set(sha, [{ number: 30, title: 'Still open' }])
  expect(await pullRequestOf(client, sha)).toMatchObject({ number: 30 })
})

test('a commit pushed directly, or never pushed, has no pull request', async () => {
  const { github, client } = await connect()
  github.commits.add(sha)
  expect(await pullRequestOf(client, sha)).toBeUndefined()
  expect(await pullRequestOf(client, neighbour)).toBeUndefined()
})

test('an author has a login only if GitHub knows the commit and the address', async () => {
  const { github, client } = await connect()
  github.authors.set(sha, 'a-person')
  github.commits.add(neighbour)
  expect(await loginOfAuthor(client, sha)).toBe('a-person')
  expect(await loginOfAuthor(client, neighbour)).toBeUndefined()
  expect(await loginOfAuthor(client, 'f'.repeat(40))).toBeUndefined()
})

test('a short SHA expands unless it is ambiguous, unknown or out of sight', async () => {
  const { github, client } = await connect()
  github.commits.add(sha).add(neighbour)
  expect(await expandSha(client, 'ABC1234')).toBe(sha)
  expect(await expandSha(client, 'abc1')).toBeUndefined()
  expect(await expandSha(client, 'fffffff')).toBeUndefined()
  github.inject({ kind: 'error-before', status: 404 })
  expect(await expandSha(client, 'abc1234')).toBeUndefined()
})

test('a refusal is thrown, so that it can be told from an absence', async () => {
  const { client } = await connect({ withheld: ['contents: read', 'pull-requests: read'] })
  for (const lookUp of [pullRequestOf, loginOfAuthor, expandSha]) {
    await expect(lookUp(client, sha)).rejects.toMatchObject({ status: 403 })
  }
})
