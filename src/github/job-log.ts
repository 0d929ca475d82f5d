import { createInterface } from 'node:readline'
import { Readable } from 'node:stream'
import type { GitHubClient } from './client.js'

const MOST_BYTES = 32 * 2 ** 20
const TIMESTAMP = /^\uFEFF?\d{4}-\d\d-\d\dT[\d:.]+Z ?/

async function* limited(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let left = MOST_BYTES
  for await (const chunk of body) {
    if ((left -= chunk.length) < 0) throw new Error('The log is too long.')
    yield chunk
  }
}

/** Streams a finished job's log, without its timestamps. False if it has expired, or cannot be read to its end. */
export async function readJobLog(
  { octokit, repo, download }: GitHubClient,
  job: number,
  onLine: (line: string) => void,
): Promise<boolean> {
  try {
    // Octokit would hold the whole log in memory.
    const { headers } = await octokit.rest.actions.downloadJobLogsForWorkflowRun({
      ...repo,
      job_id: job,
      request: { redirect: 'manual' },
    })
    const input = Readable.from(limited(await download(headers.location ?? '')))
    for await (const line of createInterface({ input, crlfDelay: Infinity }))
      onLine(line.replace(TIMESTAMP, ''))
    return true
  } catch {
    return false
  }
}
