import { describeRefusal } from '../github/failures.js'
import type { Result } from '../hunt/result.js'
import type { GivenOptions, Options } from '../options/parse.js'
import { comment, searchKey } from './comment.js'
import type { Connection } from './connection.js'
import { huntKey, updateIssues } from './issues.js'
import type { ReportWriter } from './reports.js'

export const hasAudience = ({ event }: Connection, { issue }: Options): boolean =>
  issue === 'auto' ? event.issue !== undefined : issue !== 'none'

/** Writes to GitHub what the options ask for, and gives the comment's or issue's URL. A failure is only a warning. */
export async function announce(
  connection: Connection,
  options: Options,
  given: GivenOptions,
  result: Result,
  writer: ReportWriter,
  warn: (message: string) => void,
): Promise<string | undefined> {
  const { issue } = options
  if (issue !== 'new')
    return comment(connection, issue, result.repository, searchKey(given), writer.body(result), warn)
  const client = connection.client(connection.repository ?? result.repository)
  try {
    if (!client) throw new Error(`it needs a token, and a repository on ${connection.serverUrl}`)
    return await updateIssues(client, huntKey(given, connection), result, writer.body(result), options.labels)
  } catch (error) {
    warn(`No issue was written: ${describeRefusal(error, 'issues: write')}`)
    return undefined
  }
}
