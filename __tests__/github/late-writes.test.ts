import { expect, test } from '@jest/globals'
import type { GitHubClient } from '../../src/github/client.js'
import { upsertComment } from '../../src/github/comments.js'
import { reportIssue } from '../../src/github/issues.js'
import { titleOf, toMarkdown } from '../../src/report/markdown.js'
import type { GitHubServer } from '../support/github-server.js'
import { until } from '../support/runner.js'
import { connect } from './connect.js'

const KINDS = {
  comment: {
    route: 'POST /repos/{owner}/{repo}/issues/{issue_number}/comments',
    write: (client: GitHubClient) =>
      upsertComment(client, { repository: 'octo/widgets', number: 7 }, 'key', 'text'),
    shown: (github: GitHubServer) => github.comments,
  },
  issue: {
    route: 'POST /repos/{owner}/{repo}/issues',
    write: (client: GitHubClient) =>
      reportIssue(client, { hunt: 'h', about: 'flaky', seen: 'a' }, { title: 't', body: 'b', labels: [] }),
    shown: (github: GitHubServer) => github.issues.filter(({ state }) => state === 'open'),
  },
} as const

test.each(Object.entries(KINDS))(
  'the %s that lands after its error is waited for',
  async (_, { route, write, shown }) => {
    const { github, client } = await connect({}, { timing: { landingMs: 60_000 } })
    github.inject({ kind: 'error-lands-late', route, seconds: 0.2 })
    await write(client)
    expect([
      shown(github).length,
      github.requests.filter((request) => request.route === route).length,
    ]).toEqual([1, 1])
  },
)

test.each(Object.entries(KINDS))(
  'the %s that lands after the second try is removed at the next look',
  async (_, { route, write, shown }) => {
    const { github, client } = await connect()
    github.inject({ kind: 'error-before', route })
    await write(client)
    const posted = github.requests.find((request) => request.route === route)!
    await client.octokit.request(`POST ${posted.path}`, posted.body)
    await until(() => shown(github).length === 2)
    await write(client)
    expect(shown(github)).toHaveLength(1)
  },
)

test("a commit's subject neither mentions nor closes anything, in a title or a body", () => {
  const subject = 'Fixes #12, GH-13 and https://example.invalid/o/r/issues/14 for @octo/team'
  for (const text of [
    titleOf(subject, String),
    toMarkdown([{ paragraph: [subject] }], { limit: 1000, redact: String }),
  ]) {
    expect(text).not.toMatch(/#\d|GH-\d|@\w|:\/\//)
    expect(text.replaceAll('\u200b', '').trim()).toBe(subject)
  }
})
