import { retry } from '@octokit/plugin-retry'
import { throttling, type ThrottlingOptions } from '@octokit/plugin-throttling'
import { setTimeout as sleep } from 'node:timers/promises'
import { isTransient } from './failures.js'
import { Octokit } from './toolkit.js'
import { createDownload, createTransport, type Download } from './transport.js'

export { describeRefusal } from './failures.js'

export interface Timing {
  requestTimeoutMs: number
  /** The wait before each further try. */
  retryDelaysMs: number[]
  /** A rate limit that lasts longer than this is an error. */
  longestRateLimitWaitMs: number
  writeSpacingMs: number
  /** How long a write that was answered with an error may still take effect. */
  landingMs: number
}

export interface ClientSettings {
  /** Empty for anonymous requests. */
  token: string
  apiUrl: string
  /** `owner/name` */
  repository: string
  redact: (text: string) => string
  /** Ends every request and wait at once, and refuses later ones. */
  signal?: AbortSignal
  /** How much time there is until then. */
  leftMs?: () => number
  timing?: Partial<Timing>
}

export interface GitHubClient {
  octokit: Octokit
  repo: { owner: string; repo: string }
  redact: (text: string) => string
  /** Waits until a write that another job has begun should have landed. */
  waitForOthers: () => Promise<void>
  download: Download
  /**
   * Makes a creating POST, which the client never repeats by itself. When it is unknown whether the request
   * took effect, waits for the thing to show before trying again. `findExisting` must remove any but the first, since
   * it is called once more after a second try.
   */
  createOnce: <T>(create: () => Promise<T>, findExisting: () => Promise<T | undefined>) => Promise<T>
}

type Wait = (ms: number) => Promise<void>

const defaultTiming: Timing = {
  // GitHub itself gives up on a request after 10 s.
  requestTimeoutMs: 15_000,
  retryDelaysMs: [500, 2000, 4000],
  // A secondary limit usually asks for a minute; the primary one can ask for an hour.
  longestRateLimitWaitMs: 65_000,
  writeSpacingMs: 1000,
  landingMs: 12_000,
}
const rateLimitWaitsPerRequest = 2
const clientErrorStatuses = Array.from({ length: 100 }, (_, index) => 400 + index)

// The plugins decide what is tried again, but their timers cannot be cancelled and would keep the process
// alive. So their delays are set to zero, and all the waiting is done here, under the signal.
export function createClient(settings: ClientSettings): GitHubClient {
  const { token, apiUrl, redact, signal } = settings
  const timing = { ...defaultTiming, ...settings.timing }
  const repo = splitRepository(settings.repository)
  if (!URL.canParse(apiUrl)) {
    throw new Error(`"${apiUrl}" is not a URL. Set GITHUB_API_URL to one like https://api.github.com.`)
  }
  const wait: Wait = (ms) => sleep(ms, undefined, { signal })

  const octokit = new (Octokit.plugin(backOff(timing, wait), throttling, retry))({
    auth: token || undefined,
    baseUrl: apiUrl.replace(/\/+$/, ''),
    userAgent: 'firstbad',
    request: { fetch: createTransport({ apiUrl, redact, signal, timeoutMs: timing.requestTimeoutMs }) },
    retry: { retries: timing.retryDelaysMs.length, retryAfterBaseValue: 0, doNotRetry: clientErrorStatuses },
    throttle: throttlingOptions(timing, wait),
  })

  octokit.hook.wrap('request', async (request, options) => {
    // GraphQL is a POST too, but we send it only queries.
    const creates = options.method === 'POST' && !options.url.endsWith('/graphql')
    // A count given here would make the plugin retry even a 4xx, so only zero is ever given.
    options.request = { ...options.request, retries: creates ? 0 : undefined }
    try {
      return await request(options)
    } catch (error) {
      throw signal?.aborted ? cancelled(error, signal) : error
    }
  })

  const pause = (ms: number): Promise<void> =>
    wait(ms).catch((abort) => Promise.reject(cancelled(abort, signal)))
  // The rest of the time is for the next try.
  const landingMs = (): number => Math.min(timing.landingMs, (settings.leftMs?.() ?? Infinity) / 3)

  const createOnce: GitHubClient['createOnce'] = async (create, findExisting) => {
    for (let attempt = 0; ; attempt++) {
      const reply = await create().then(
        (created) => ({ created }),
        (error: unknown) => ({ error }),
      )
      if ('created' in reply) {
        // An earlier try may land even now.
        const look = async (): Promise<typeof reply.created | undefined> =>
          pause(landingMs() / 2).then(findExisting)
        return attempt === 0 ? reply.created : ((await look().catch(() => undefined)) ?? reply.created)
      }
      const mayLand = isTransient(reply.error)
      if (!mayLand && attempt === 0) throw reply.error
      const delay = timing.retryDelaysMs[attempt]
      const end = performance.now() + (attempt === 0 ? landingMs() : 0)
      let waitMs = delay ?? timing.retryDelaysMs[0] ?? 0
      do {
        await pause(waitMs)
        const existing = await findExisting()
        if (existing !== undefined) return existing
        waitMs = Math.min(2 * waitMs + 1, end - performance.now())
      } while (waitMs > 0)
      if (delay === undefined || !mayLand) throw reply.error
    }
  }

  const download = createDownload({ signal, timeoutMs: timing.requestTimeoutMs })
  return {
    octokit,
    repo,
    redact,
    download,
    createOnce,
    waitForOthers: () => pause(2 * timing.writeSpacingMs),
  }
}

export function splitRepository(repository: string): GitHubClient['repo'] {
  const [, owner, repo] = /^([^/\s]+)\/([^/\s]+)$/.exec(repository) ?? []
  if (!owner || !repo) throw new Error(`"${repository}" is not a GitHub repository. Write it as owner/name.`)
  return { owner, repo }
}

function cancelled(cause: unknown, signal?: AbortSignal): Error {
  const isLate = (signal?.reason as Error | undefined)?.name === 'TimeoutError'
  return new Error(
    isLate ? 'GitHub had not answered when the budget ran out' : 'The request to GitHub was cancelled',
    { cause },
  )
}

/** A plugin that sits inside the other two, where it sees each try of a request. */
function backOff(timing: Timing, wait: Wait): Parameters<typeof Octokit.plugin>[0] {
  const failures = new WeakMap<object, number>()
  return (octokit) => {
    octokit.hook.error('request', async (error, options) => {
      if (isTransient(error)) {
        const earlier = failures.get(options) ?? 0
        failures.set(options, earlier + 1)
        if (options.request.retries !== 0) await wait(timing.retryDelaysMs[earlier] ?? 0)
      }
      throw error
    })
  }
}

function throttlingOptions(timing: Timing, wait: Wait): ThrottlingOptions {
  const waitOut = async (
    seconds: number,
    _request: unknown,
    _octokit: unknown,
    waits: number,
  ): Promise<boolean> => {
    if (waits >= rateLimitWaitsPerRequest || seconds * 1000 > timing.longestRateLimitWaitMs) return false
    return wait(seconds * 1000).then(
      () => true,
      () => false,
    )
  }
  // The plugin awaits its handlers, although its types say that they return nothing.
  const handler = waitOut as (...details: Parameters<typeof waitOut>) => unknown
  return {
    retryAfterBaseValue: 0,
    onRateLimit: handler,
    onSecondaryRateLimit: handler,
    write: spacedQueue(timing.writeSpacingMs, wait),
    // The plugin's further 3 s between notifying writes suit bulk posting, and would use up a cancellation.
    notifications: spacedQueue(0, wait),
  }
}

/** Stands in for one of the plugin's queues, of which it uses only `key().schedule()`. */
function spacedQueue(spacingMs: number, wait: Wait): ThrottlingOptions['write'] {
  let nextTurn = 0
  const schedule = (): Promise<void> => {
    const now = performance.now()
    const turn = Math.max(now, nextTurn)
    nextTurn = turn + spacingMs
    return wait(turn - now)
  }
  return { key: () => ({ schedule }) } as unknown as ThrottlingOptions['write']
}
