import { createInterface } from 'node:readline'
import { Readable } from 'node:stream'
import type { GitHubClient } from './client.js'

const MOST_BYTES = 32 * 2 ** 20
const TIMESTAMP = /^\uFEFF?(\d{4}-\d\d-\d\dT[\d:.]+Z) ?/

/**
 * Streams a finished job's log, without its timestamps, up to the time `untilMs`. False if it has expired, or cannot be read
 * that far.
 */
export async function readJobLog(
  { octokit, repo, download }: GitHubClient,
  job: number,
  onLine: (line: string) => void,
  untilMs = Infinity,
): Promise<boolean> {
  let input: Readable | undefined
  try {
    // Octokit would hold the whole log in memory.
    const { headers } = await octokit.rest.actions.downloadJobLogsForWorkflowRun({
      ...repo,
      job_id: job,
      request: { redirect: 'manual' },
    })
    input = Readable.from(download(headers.location ?? '', MOST_BYTES))
    for await (const line of createInterface({ input, crlfDelay: Infinity })) {
      const [stamp = '', time = ''] = TIMESTAMP.exec(line) ?? []
      if (Date.parse(time) > untilMs) break
      onLine(line.slice(stamp.length))
    }
    return true
  } catch {
    return false
  } finally {
    input?.on('error', () => undefined).destroy()
  }
}
