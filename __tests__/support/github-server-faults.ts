import type { ServerResponse } from 'node:http'
import { failure, type Reply } from './github-server-replies.js'
import type { RouteName } from './github-server-routes.js'

export interface Fault {
  /** `before` and `after` say whether the request has taken effect. `drop-midway` cuts the answer short. */
  kind:
    | 'error-before'
    | 'error-after'
    | 'error-lands-late'
    | 'drop-before'
    | 'drop-after'
    | 'drop-midway'
    | 'hang'
    | 'hang-after'
    | 'rate-limit'
    | 'secondary-rate-limit'
  /** Any route if left out. */
  route?: RouteName
  /** The first request to fail, counted from 1 among those that match from now on. */
  nth?: number
  /** How many requests fail from there: 1 if left out, and Infinity for all. */
  times?: number
  /** Of an error: 502 if left out. */
  status?: number
  /** When a late write lands, or how long a rate limit says it lasts. The shortest that clients understand if left out. */
  seconds?: number
}

export class FaultPlan {
  private readonly planned: { fault: Fault; seen: number }[] = []

  add(fault: Fault): void {
    this.planned.push({ fault, seen: 0 })
  }

  /** Counts a request, and gives the fault that it meets. */
  next(route: RouteName | undefined): Fault | undefined {
    const matching = this.planned.filter(({ fault }) => !fault.route || fault.route === route)
    for (const entry of matching) entry.seen++
    return matching.find(({ fault: { nth = 1, times = 1 }, seen }) => seen >= nth && seen < nth + times)
      ?.fault
  }
}

/** Answers with what `takeEffect` gives, or misbehaves as the fault says. Returns the status sent, if any. */
export function respond(
  response: ServerResponse,
  takeEffect: () => Reply,
  fault?: Fault,
): number | undefined {
  if (!fault) return send(response, takeEffect())
  if (fault.kind.endsWith('-after')) takeEffect()

  if (fault.kind === 'error-lands-late') setTimeout(takeEffect, (fault.seconds ?? 1) * 1000)

  switch (fault.kind) {
    case 'error-lands-late':
    case 'error-before':
    case 'error-after':
      return send(response, failure(fault.status ?? 502, 'Server Error'))
    case 'rate-limit': {
      const reset = Math.floor(Date.now() / 1000) + (fault.seconds ?? -1)
      const headers = { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': String(reset) }
      return send(response, { ...failure(fault.status ?? 403, 'API rate limit exceeded'), headers })
    }
    case 'secondary-rate-limit': {
      const headers = { 'retry-after': String(fault.seconds ?? 1) }
      const message = 'You have exceeded a secondary rate limit'
      return send(response, { ...failure(fault.status ?? 403, message), headers })
    }
    case 'drop-midway': {
      const { status, json } = takeEffect()
      response.writeHead(status, { 'content-type': 'application/json' })
      response.write(JSON.stringify(json).slice(0, -1), () => response.destroy())
      return undefined
    }
    case 'drop-before':
    case 'drop-after':
      response.destroy()
      return undefined
    case 'hang':
    case 'hang-after':
      return undefined
  }
}

function send(response: ServerResponse, { status, json, headers }: Reply): number {
  response.writeHead(status, { 'content-type': 'application/json; charset=utf-8', ...headers })
  response.end(JSON.stringify(json))
  return status
}
