import { actionRoutes } from './github-server-actions.js'
import { issueRoutes } from './github-server-issues.js'
import {
  type Call,
  failure,
  forbidden,
  ok,
  page,
  type Reply,
  repositoryOf,
  type Route,
  userJson,
} from './github-server-replies.js'
import { addComment, type GitHubState, type StoredComment } from './github-server-state.js'

/** A new route also needs its operationId in scripts/extract-github-api.js. */
export const routes = {
  ...actionRoutes,
  ...issueRoutes,

  'GET /user': {
    answer: ({ state }) => (state.login.endsWith('[bot]') ? forbidden : ok(userJson(state.login))),
  },

  'GET /repos/{owner}/{repo}/contents/{path}': {
    needs: 'contents: read',
    answer: ({ state, params, url }) => {
      const text = state.files?.[`${url.searchParams.get('ref')}:${decodeURIComponent(params.path)}`]
      return text ? ok({ encoding: 'base64', content: btoa(text) }) : failure(404, 'Not Found')
    },
  },

  'POST /graphql': {
    answer: ({ state, body }) =>
      /^(query)?\{viewer\{login\}\}$/.test(String(body.query).replace(/\s/g, ''))
        ? ok({ data: { viewer: { login: state.login } } })
        : ok({ errors: [{ message: 'This server answers only { viewer { login } }' }] }),
  },

  'GET /repos/{owner}/{repo}/issues/{issue_number}/comments': {
    needs: 'issues: read',
    answer: (call) => {
      const issue = Number(call.params.issue_number)
      const thread = commentsOf(call).filter((comment) => comment.issue === issue)
      return page(call, thread.map(commentJson))
    },
  },

  'POST /repos/{owner}/{repo}/issues/{issue_number}/comments': {
    needs: 'issues: write',
    answer: (call) => {
      const comment = addComment(call.state, {
        repository: repositoryOf(call),
        issue: Number(call.params.issue_number),
        body: String(call.body.body),
      })
      return { status: 201, json: commentJson(comment) }
    },
  },

  // As on GitHub, write access is enough to edit anybody's comment.
  'PATCH /repos/{owner}/{repo}/issues/comments/{comment_id}': {
    needs: 'issues: write',
    answer: (call) => {
      const comment = commentsOf(call).find(({ id }) => id === Number(call.params.comment_id))
      if (!comment) return failure(404, 'Not Found')
      comment.body = String(call.body.body)
      return ok(commentJson(comment))
    },
  },

  'DELETE /repos/{owner}/{repo}/issues/comments/{comment_id}': {
    needs: 'issues: write',
    answer: ({ state, params }) => {
      state.comments = state.comments.filter(({ id }) => id !== Number(params.comment_id))
      return { status: 204, json: undefined }
    },
  },

  'GET /repos/{owner}/{repo}/commits/{ref}': {
    needs: 'contents: read',
    answer: ({ state, params }) =>
      withCommit(state, state.tags?.[`${params.owner}/${params.repo}@${params.ref}`] ?? params.ref, (sha) => {
        const author = state.authors.get(sha)
        return ok({ sha, author: author ? userJson(author) : null })
      }),
  },

  'GET /repos/{owner}/{repo}/commits/{commit_sha}/pulls': {
    needs: 'pull-requests: read',
    answer: (call) =>
      withCommit(call.state, call.params.commit_sha, (sha) => {
        const pulls = (call.state.pullRequests.get(sha) ?? []).map(({ number, title, mergedAt }) => ({
          number,
          title,
          state: mergedAt ? 'closed' : 'open',
          merged_at: mergedAt ?? null,
          html_url: `https://github.com/${repositoryOf(call)}/pull/${number}`,
        }))
        return page(call, pulls)
      }),
  },
} satisfies Record<string, Route>

export type RouteName = keyof typeof routes

export function findRoute(
  method: string,
  path: string,
): (Route & { name: RouteName; params: Call['params'] }) | undefined {
  for (const name of Object.keys(routes) as RouteName[]) {
    const match = new RegExp(`^${name.replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}$`).exec(`${method} ${path}`)
    if (!match) continue
    const params = Object.entries(match.groups ?? {}).map(([key, value]) => [key, decodeURIComponent(value)])
    return { ...routes[name], name, params: Object.fromEntries(params) }
  }
  return undefined
}

function withCommit(state: GitHubState, ref: string, answer: (sha: string) => Reply): Reply {
  const known = new Set([...state.commits, ...state.authors.keys(), ...state.pullRequests.keys()])
  const matches = [...known].filter((sha) => sha.startsWith(ref.toLowerCase()))
  return matches.length === 1 ? answer(matches[0]) : failure(422, `No commit found for SHA: ${ref}`)
}

function commentsOf(call: Call): StoredComment[] {
  return call.state.comments.filter(({ repository }) => repository === repositoryOf(call))
}

function commentJson({ id, repository, issue, author, body }: StoredComment): object {
  const html_url = `https://github.com/${repository}/issues/${issue}#issuecomment-${id}`
  return { id, body, html_url, user: userJson(author) }
}
