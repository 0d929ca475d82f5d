import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { breachesOf } from './github-server-contract.js'
import { FaultPlan, respond, type Fault } from './github-server-faults.js'
import { failure, forbidden, type Reply } from './github-server-replies.js'
import { findRoute, type RouteName } from './github-server-routes.js'
import { addComment, repository, type GitHubState, type Permission } from './github-server-state.js'

export interface GitHubOptions {
  token?: string
  /** Whose token it is: `github-actions[bot]` if left out. */
  login?: string
  withheld?: Permission[]
  largestPage?: number
}

export interface LoggedRequest {
  method: string
  path: string
  route: RouteName | undefined
  query: Record<string, string>
  body: Record<string, unknown>
  /** Undefined if the connection was dropped or left hanging. */
  status?: number
}

export interface GitHubServer extends GitHubState {
  url: string
  token: string
  env: { GITHUB_API_URL: string; GITHUB_GRAPHQL_URL: string; GITHUB_REPOSITORY: string }
  requests: LoggedRequest[]
  /** Its author is the token's account unless given. */
  addComment: (comment: Parameters<typeof addComment>[1]) => ReturnType<typeof addComment>
  inject: (fault: Fault) => void
  /** Throws if any request broke GitHub's API description. */
  close: () => Promise<void>
}

/** GitHub's API on loopback. It runs in the test's process, so start its clients asynchronously. */
export async function startGitHub(options: GitHubOptions = {}): Promise<GitHubServer> {
  const faults = new FaultPlan()
  const breaches: string[] = []
  const server = createServer((request, response) => {
    text(request).then(
      (content) => {
        try {
          serve(request, content, response)
        } catch (error) {
          breaches.push(`${request.method} ${request.url}: ${String(error)}`)
          respond(response, () => failure(400, 'Bad Request'))
        }
      },
      // The client went away before it had sent everything.
      () => response.destroy(),
    )
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`

  const github: GitHubServer = {
    url,
    token: options.token ?? `ghs_${randomBytes(18).toString('hex')}`,
    env: { GITHUB_API_URL: url, GITHUB_GRAPHQL_URL: `${url}/graphql`, GITHUB_REPOSITORY: repository },
    login: options.login ?? 'github-actions[bot]',
    withheld: new Set(options.withheld),
    access: new Map(),
    reactions: [],
    largestPage: options.largestPage ?? 100,
    comments: [],
    issues: [],
    runs: [],
    pullRequests: new Map(),
    authors: new Map(),
    commits: new Set(),
    requests: [],
    addComment: (comment) => addComment(github, comment),
    inject: (fault) => faults.add(fault),
    close: async () => {
      const closed = new Promise((resolve) => server.close(resolve))
      server.closeAllConnections()
      await closed
      if (breaches.length > 0) {
        throw new Error(`Requests broke GitHub's API description:\n${breaches.join('\n')}`)
      }
    },
  }

  function serve(request: IncomingMessage, content: string, response: ServerResponse): void {
    const { method = 'GET' } = request
    const address = new URL(url + request.url)
    const path = address.pathname
    const query = Object.fromEntries(address.searchParams)
    const body = content ? JSON.parse(content) : {}
    const route = findRoute(method, path)
    const logged: LoggedRequest = { method, path, route: route?.name, query, body }
    github.requests.push(logged)

    const found = route ? breachesOf(route.name, { path: route.params, query, body }) : ['no such route']
    breaches.push(...found.map((breach) => `${method} ${path}: ${breach}`))

    const takeEffect = (): Reply => {
      const token = request.headers.authorization?.replace(/^(token|bearer) /i, '')
      if (token !== github.token) return failure(401, token ? 'Bad credentials' : 'Requires authentication')
      if (!route) return failure(404, 'Not Found')
      if (route.needs && github.withheld.has(route.needs)) return forbidden
      if (found.length > 0) return failure(422, `Validation Failed: ${found.join('; ')}`)
      return route.answer({ state: github, url: address, params: route.params, body })
    }
    logged.status = respond(response, takeEffect, faults.next(route?.name))
  }

  return github
}
