import type { GitHubState, Permission } from './github-server-state.js'

export interface Call {
  state: GitHubState
  url: URL
  params: Record<string, string>
  body: Record<string, unknown>
}

export interface Reply {
  status: number
  json: unknown
  headers?: Record<string, string>
}

export interface Route {
  needs?: Permission
  answer: (call: Call) => Reply
}

export const failure = (status: number, message: string): Reply => ({ status, json: { message } })
export const forbidden = failure(403, 'Resource not accessible by integration')
export const ok = (json: unknown): Reply => ({ status: 200, json })

export function page({ state, url }: Call, items: unknown[]): Reply {
  const size = Math.min(Number(url.searchParams.get('per_page') ?? 30), state.largestPage)
  const current = Number(url.searchParams.get('page') ?? 1)
  const last = Math.ceil(items.length / size)
  const link = (rel: string, number: number): string => {
    const target = new URL(url)
    target.searchParams.set('page', String(number))
    return `<${target}>; rel="${rel}"`
  }
  const links = [
    ...(current > 1 ? [link('prev', current - 1), link('first', 1)] : []),
    ...(current < last ? [link('next', current + 1), link('last', last)] : []),
  ]
  const headers = links.length > 0 ? { link: links.join(', ') } : undefined
  return { ...ok(items.slice((current - 1) * size, current * size)), headers }
}

export function repositoryOf({ params }: Call): string {
  return `${params.owner}/${params.repo}`
}

export function userJson(login: string): object {
  return { login, type: login.endsWith('[bot]') ? 'Bot' : 'User' }
}
