import { type Call, failure, ok, page, repositoryOf, type Route, userJson } from './github-server-replies.js'
import type { StoredIssue } from './github-server-state.js'

function issueJson(call: Call, { author, head, ...issue }: StoredIssue) {
  const html_url = `https://github.com/${repositoryOf(call)}/${head ? 'pull' : 'issues'}/${issue.number}`
  return { ...issue, html_url, user: userJson(author), pull_request: head && {} }
}

function create(call: Call) {
  const { issues, login } = call.state
  const issue = { number: 100 + issues.length, author: login, state: 'open', ...call.body } as StoredIssue
  issues.push(issue)
  return { status: 201, json: issueJson(call, issue) }
}

const inState = ({ url }: Call, { state }: StoredIssue) =>
  [state, 'all'].includes(url.searchParams.get('state') ?? 'open')

export const issueRoutes = {
  'GET /repos/{owner}/{repo}/issues': {
    needs: 'issues: read',
    answer: (call) => {
      const creator = call.url.searchParams.get('creator')
      const listed = call.state.issues.filter(
        (issue) => inState(call, issue) && (creator ?? issue.author) === issue.author,
      )
      return page(call, listed.map((issue) => issueJson(call, issue)).reverse())
    },
  },

  'POST /repos/{owner}/{repo}/issues': { needs: 'issues: write', answer: create },

  'PATCH /repos/{owner}/{repo}/issues/{issue_number}': {
    needs: 'issues: write',
    answer: (call) => {
      const issue = call.state.issues.find(({ number }) => number === Number(call.params.issue_number))
      return issue ? ok(issueJson(call, Object.assign(issue, call.body))) : failure(404, 'Not Found')
    },
  },

  'GET /repos/{owner}/{repo}/pulls': {
    needs: 'pull-requests: read',
    answer: (call) => {
      const head = call.url.searchParams.get('head')
      const merges = Object.entries(call.state.merges ?? {})
      if (!head)
        return page(
          call,
          merges.map(([sha, merge]) => ({
            head: { sha },
            merge_commit_sha: merge,
            merged_at: '2026-06-01T00:00:00Z',
          })),
        )
      const listed = call.state.issues.filter(
        (pull) => inState(call, pull) && `${call.params.owner}:${pull.head}` === head,
      )
      return page(
        call,
        listed.map((pull) => issueJson(call, pull)),
      )
    },
  },

  'GET /repos/{owner}/{repo}/pulls/{pull_number}': {
    needs: 'pull-requests: read',
    answer: ({ state, params }) => {
      const pull = state.issues.find(({ number, head }) => head && number === Number(params.pull_number))
      if (!pull) return failure(404, 'Not Found')
      const repo = pull.forkSha ? { id: 2, full_name: 'other/widgets' } : { id: 1 }
      return ok({ head: { sha: pull.forkSha, repo }, base: { repo: { id: 1 } } })
    },
  },

  'GET /repos/{owner}/{repo}/collaborators/{username}/permission': {
    answer: ({ state, params }) => ok({ permission: state.access.get(params.username) ?? 'read' }),
  },

  'POST /repos/{owner}/{repo}/issues/comments/{comment_id}/reactions': {
    needs: 'issues: write',
    answer: ({ state, params, body }) => ({
      status: 201,
      json: { id: state.reactions.push(Number(params.comment_id)), ...body },
    }),
  },

  'POST /repos/{owner}/{repo}/pulls': { needs: 'pull-requests: write', answer: create },
} satisfies Record<string, Route>
