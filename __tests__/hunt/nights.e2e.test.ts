import { expect, test } from '@jest/globals'
import type { Fault } from '../support/github-server-faults.js'
import type { GitHubServer } from '../support/github-server.js'
import { history, independent } from '../support/history.js'
import { gitHub } from '../support/loopback.js'
import { type Inputs, quick, runAction } from '../support/runner.js'

function night(github: GitHubServer, repo: ReturnType<typeof history>, tip: number, inputs: Inputs = {}) {
  const all = {
    test: '[ ! -e bug -a ! -e second ]',
    issue: 'new',
    labels: 'bug, nightly',
    token: github.token,
    confirm: 0,
    ...inputs,
  }
  return runAction(repo.shallowClone(tip), all, { env: github.env })
}

const board = ({ issues, comments }: GitHubServer) =>
  issues.map(
    ({ number, state, title }) =>
      `${state} ${title.replace(/.*: \w+ /, '')}, ${comments.filter(({ issue }) => issue === number).length} comments`,
  )

test('five nights: green, broken, still broken, broken by another commit, mended', async () => {
  const repo = independent({
    commits: 14,
    files: (n) => ({ bug: n >= 4 && n < 13 && 'x', second: n >= 10 && n < 14 && 'x' }),
  })
  const github = await gitHub()
  expect((await night(github, repo, 2)).outputs).toMatchObject({ status: 'not-reproduced', runs: '1' })
  expect(board(github)).toEqual([])

  const second = await night(github, repo, 6)
  expect(second.outputs).toMatchObject({
    commit: repo.sha(4),
    'comment-url': expect.stringContaining('/issues/100'),
  })
  expect(github.issues).toMatchObject([{ labels: ['bug', 'nightly'] }])

  expect((await night(github, repo, 8)).outputs).toMatchObject({
    commit: repo.sha(4),
    runs: '4',
    revert: 'fixes',
  })
  expect(board(github)).toEqual(['open commit 4, 0 comments'])
  expect(github.issues[0].body).toContain(`seen=${repo.sha(8)}`)

  expect(JSON.parse((await night(github, repo, 11)).outputs.causes)).toEqual([repo.sha(4), repo.sha(10)])
  expect(board(github)).toEqual(['open commit 4, 0 comments', 'open commit 10, 0 comments'])

  for (let again = 0; again < 2; again++) expect((await night(github, repo, 14)).outputs.runs).toBe('1')
  expect(board(github)).toEqual(['closed commit 4, 1 comments', 'closed commit 10, 1 comments'])
})

const small = independent({ commits: 3, files: (n) => ({ bug: n === 2 && 'x' }) })

test('an issue that a person closed stays closed, another hunt or author keeps apart, and an older pass closes nothing', async () => {
  const github = await gitHub({ largestPage: 1 })
  await night(github, small, 2, quick)
  github.issues[0].state = 'closed'
  github.issues.push({ ...github.issues[0], number: 7, state: 'open', author: 'copier' })
  await night(github, small, 2, quick)
  await night(github, small, 2, { ...quick, test: './check' })
  await night(github, small, 1, { test: './check' })
  await night(github, small, 3)
  expect(github.issues.map(({ state }) => state)).toEqual(['closed', 'open', 'open'])
  expect(github.comments).toEqual([])
})

test('a finding without a culprit blames and mentions nobody', async () => {
  const github = await gitHub()
  github.authors.set(small.sha(2), 'author')
  for (let again = 0; again < 2; again++)
    await night(github, small, 2, { test: 'false', mention: true, good: 'HEAD~2' })
  expect(github.issues).toMatchObject([{ title: 'A test fails, and no commit is to blame' }])
  expect(github.issues[0].body).not.toMatch(/@author|Tester/)
})

test('a fault on every call loses nothing and doubles nothing', async () => {
  const github = await gitHub()
  const routes = [
    'GET /user',
    'POST /graphql',
    'GET /repos/{owner}/{repo}/issues',
    'POST /repos/{owner}/{repo}/issues',
    'GET /repos/{owner}/{repo}/commits/{commit_sha}/pulls',
    'GET /repos/{owner}/{repo}/issues/{issue_number}/comments',
    'POST /repos/{owner}/{repo}/issues/{issue_number}/comments',
    'PATCH /repos/{owner}/{repo}/issues/{issue_number}',
  ] as const
  const kinds: Fault['kind'][] = ['error-after', 'drop-after', 'secondary-rate-limit']
  for (const [index, route] of routes.entries()) github.inject({ kind: kinds[index % kinds.length], route })
  expect(await night(github, small, 2, quick)).toMatchObject({
    warnings: '',
    outputs: { commit: small.sha(2) },
  })
  expect(await night(github, small, 3, quick)).toMatchObject({ warnings: '', code: 0 })
  expect(new Set(github.requests.map(({ route }) => route))).toEqual(new Set(routes))
  expect(board(github)).toEqual(['closed commit 2, 1 comments'])
})
