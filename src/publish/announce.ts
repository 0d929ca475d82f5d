import type { Connection } from '../github/connection.js'
import { describeRefusal } from '../github/failures.js'
import type { Host } from '../hunt/host.js'
import type { GivenOptions, Settings } from '../options/table.js'
import type { Result } from '../result/result.js'
import { comment, commentKeys } from './comment.js'
import { huntKey, updateIssues } from './issues.js'
import { withSection } from './legs.js'
import type { ReportWriter } from './reports.js'
import { proposeRevert } from './revert.js'

export interface Announcer {
  connection: Connection
  options: Settings<'issue' | 'labels' | 'revert-pr' | 'working-directory'>
  given: GivenOptions
  host: Host
  writer: ReportWriter
  warn: (message: string) => void
  isRedJob?: boolean
  /** Replies to the comment that asked for the search. */
  answer?: (result: Result) => Promise<string | undefined>
}

export const hasAudience = ({ event }: Connection, options: Settings<'issue' | 'revert-pr'>): boolean =>
  options['revert-pr'] || (options.issue === 'auto' ? event.issue !== undefined : options.issue !== 'none')

async function withRevert(
  { connection, options, host, writer, warn }: Announcer,
  result: Result,
): Promise<Result> {
  const url = await proposeRevert(result, writer.body(result), options, host, connection, warn)
  if (!url || result.status !== 'found') return result
  host.progress.info(`The revert is proposed in ${url}`)
  return { ...result, revertPullRequest: url }
}

async function keepIssue(
  { connection, options, given, writer, warn }: Announcer,
  result: Result,
): Promise<string | undefined> {
  const client = connection.client(connection.repository ?? result.repository)
  try {
    if (!client) throw new Error(`it needs a token, and a repository on ${connection.serverUrl}`)
    return await updateIssues(
      client,
      huntKey(given, connection),
      result,
      writer.body(result),
      options.labels,
      connection.strictRedactor(Object.keys(result.commits)),
    )
  } catch (error) {
    warn(`No issue was written: ${describeRefusal(error, 'issues: write')}`)
    return undefined
  }
}

/** Writes to GitHub what the options ask for, and gives the comment's or issue's URL. A failure is only a warning. */
export async function announce(announcer: Announcer, found: Result): Promise<string | undefined> {
  const { connection, options, given, writer, warn, answer } = announcer
  const issue = answer && options.issue === 'auto' ? 'none' : options.issue
  const result = await withRevert(announcer, found)
  const { leg, bad, blame } = result
  const isGreen =
    issue === 'auto' &&
    connection.event.change !== undefined &&
    !announcer.isRedJob &&
    result.status === 'not-reproduced' &&
    !result.isMergeBase
  const answered = await answer?.(result)
  const url = await (issue === 'new'
    ? keepIssue(announcer, result)
    : comment(
        connection,
        issue,
        result.repository,
        commentKeys(given, connection),
        leg === undefined
          ? writer.body(result)
          : (earlier) => withSection({ leg, bad, blame, text: writer.body(result, true) }, earlier),
        warn,
        isGreen,
      ))
  for (const other of found.others ?? []) {
    const each = await withRevert(announcer, other)
    if (issue === 'new') await keepIssue(announcer, each)
  }
  return answered ?? url
}
