import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { expandSha, loginOfAuthor, pullRequestOf } from '../github/commits.js'
import { describeRefusal } from '../github/failures.js'
import type { Host, Progress } from '../hunt/host.js'
import { hunt } from '../hunt/hunt.js'
import { logsDirectory } from '../hunt/lab.js'
import { EMPTY_RECORD, type Result } from '../hunt/result.js'
import { toCommand } from '../options/command.js'
import type { Options, Parsed } from '../options/parse.js'
import type { Block } from '../report/document.js'
import { toJson } from '../report/json.js'
import { toMarkdown } from '../report/markdown.js'
import { composeReport } from '../report/report.js'
import { listenForCancellation } from './cancellation.js'
import { comment, searchKey } from './comment.js'
import { connect, type Connection } from './connection.js'

// GitHub drops a summary over 1 MiB, and refuses a comment over 65,536 characters.
const SUMMARY_LIMIT = 1_000_000
const COMMENT_LIMIT = 60_000

export interface Reports {
  result: Result
  blocks: Block[]
  markdown: string
  json: string
  files: { result: string; report: string; logs: string }
}

/** What differs between the action and the CLI. */
export interface Entry extends Pick<Host, 'onRunner' | 'onBorrow'> {
  progress: Progress & { warn: (message: string) => void }
  useApi: boolean
  /** Called before anything is sent to GitHub, which may be slow or refuse. */
  show: (reports: Reports) => Promise<void> | void
}

async function withGitHubFacts(
  result: Result,
  connection: Connection,
  options: Options,
  entry: Entry,
): Promise<Result> {
  const client = connection.client(result.repository)
  if (result.status !== 'found' || !client) return result
  const without =
    (what: string, permission: string) =>
    (error: unknown): undefined => {
      entry.progress.info(`The report is without ${what}: ${describeRefusal(error, permission)}`)
    }
  const [pullRequest, login] = await Promise.all([
    pullRequestOf(client, result.culprit).catch(without('the pull request', 'pull-requests: read')),
    options.mention
      ? loginOfAuthor(client, result.culprit).catch(without('a mention', 'contents: read'))
      : undefined,
  ])
  return { ...result, pullRequest, login }
}

async function findOut(parsed: Parsed, connection: Connection, host: Host, entry: Entry): Promise<Result> {
  if ('problems' in parsed) return { ...EMPTY_RECORD, status: 'error', errors: parsed.problems }
  const result = await hunt(parsed.options, host).catch((error: Error): Result => ({
    ...EMPTY_RECORD,
    status: 'error',
    errors: [error.message],
  }))
  return withGitHubFacts(result, connection, parsed.options, entry)
}

/** The way through that the action and the CLI share: hunt, report, publish. */
export async function run(parsed: Parsed, entry: Entry): Promise<Reports & { commentUrl?: string }> {
  const cancellation = listenForCancellation()
  const connection = connect(parsed.given, entry.useApi, cancellation.network)
  const { event, redact, runUrl, serverUrl, token } = connection
  const directory = mkdtempSync(resolve(process.env.RUNNER_TEMP || tmpdir(), 'firstbad-'))
  const files = {
    result: join(directory, 'result.json'),
    report: join(directory, 'report.md'),
    logs: logsDirectory({ directory }),
  }
  mkdirSync(files.logs)
  const host: Host = {
    ...entry,
    signal: cancellation.search,
    directory,
    token,
    serverUrl,
    fork: event.fork && { event: event.name, ...event.fork },
    async expandSha(repository, short) {
      const client = connection.client(repository)
      return client && expandSha(client, short)
    },
  }

  const result = await findOut(parsed, connection, host, entry)
  if (result.output) result.output.text = redact(result.output.text)
  const options = 'options' in parsed ? parsed.options : undefined
  const ends = result.good.length > 0 ? { good: result.good.join('\n'), bad: result.bad } : {}
  const command = options ? redact(toCommand({ ...parsed.given, ...ends })) : ''
  const slug = result.repository ?? connection.repository
  const compose = (showOutput: boolean): Block[] =>
    composeReport(result, { command, mention: options?.mention ?? false, showOutput, runUrl })
  const render = (blocks: Block[], limit: number): string =>
    toMarkdown(blocks, { limit, redact, repositoryUrl: slug && `${serverUrl}/${slug}` })

  const blocks = compose(true)
  const reports = {
    result,
    blocks,
    markdown: render(blocks, SUMMARY_LIMIT),
    json: toJson(result, command),
    files,
  }
  writeFileSync(files.result, reports.json)
  writeFileSync(files.report, reports.markdown)
  await entry.show(reports)
  if (!options) return reports

  const body = render(compose(options['comment-output']), COMMENT_LIMIT)
  const key = searchKey(parsed.given)
  return {
    ...reports,
    commentUrl: await comment(connection, options.issue, result.repository, key, body, entry.progress.warn),
  }
}
