import { HttpClient } from '@actions/http-client'
import { fetch, Response, type RequestInit } from 'undici'

export interface TransportSettings {
  apiUrl: string
  redact: (text: string) => string
  timeoutMs: number
  signal: AbortSignal | undefined
}

type Fetch = (url: string, request: RequestInit & { body?: string }) => Promise<Response>

/** The one way out to GitHub: it redacts the body, uses the proxy and limits the time. */
export function createTransport({ apiUrl, redact, timeoutMs, signal }: TransportSettings): Fetch {
  // The toolkit's own fetch chooses its proxy at import, for an address that need not be ours.
  const dispatcher = new HttpClient().getAgentDispatcher(apiUrl)

  return async (url, request) => {
    signal?.throwIfAborted()
    const body = request.body && redactStrings(request.body, redact)
    const attempt = new AbortController()
    const abort = (): void => attempt.abort()
    const timer = setTimeout(abort, timeoutMs)
    signal?.addEventListener('abort', abort)
    try {
      return await readWhole(await fetch(url, { ...request, body, dispatcher, signal: attempt.signal }))
    } catch (error) {
      const { message, cause } = error as { message: string; cause?: { message?: string; code?: string } }
      const problem = attempt.signal.aborted
        ? `gave no answer within ${timeoutMs / 1000} s`
        : `could not be reached: ${cause?.message || cause?.code || message}`
      throw new Error(`GitHub at ${new URL(url).host} ${problem}`, { cause: error })
    } finally {
      clearTimeout(timer)
      signal?.removeEventListener('abort', abort)
    }
  }
}

export type Download = (url: string, mostBytes: number) => AsyncIterable<Uint8Array>

/** Streams a file from an address that is public, or that GitHub has signed. It sends no token. */
export function createDownload({
  timeoutMs,
  signal,
}: Pick<TransportSettings, 'timeoutMs' | 'signal'>): Download {
  return async function* (url, mostBytes) {
    const { ok, status, body } = await fetch(url, {
      dispatcher: new HttpClient().getAgentDispatcher(url),
      signal: AbortSignal.any([AbortSignal.timeout(timeoutMs), ...(signal ? [signal] : [])]),
    })
    if (!ok || !body) {
      await body?.cancel()
      throw new Error(`the download was answered with ${status}`)
    }
    let left = mostBytes
    for await (const chunk of body as AsyncIterable<Uint8Array>) {
      if ((left -= chunk.length) < 0) throw new Error('the download is too large')
      yield chunk
    }
  }
}

function redactStrings(json: string, redact: (text: string) => string): string {
  return JSON.stringify(JSON.parse(json), (_key, value: unknown) =>
    typeof value === 'string' ? redact(value) : value,
  )
}

// Octokit takes a body that breaks off for an empty success, so it is read here, where that can be retried.
async function readWhole(response: Response): Promise<Response> {
  const { status, statusText, headers, url } = response
  const content = await response.arrayBuffer()
  const whole = new Response(content.byteLength > 0 ? content : null, { status, statusText, headers })
  return Object.defineProperty(whole, 'url', { value: url })
}
