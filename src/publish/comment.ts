import { createHash } from 'node:crypto'
import { hasComment, type Merge, upsertComment } from '../github/comments.js'
import type { Connection } from '../github/connection.js'
import { describeRefusal, isRefusal } from '../github/failures.js'
import { digest } from '../options/digest.js'
import type { GivenOptions, Options } from '../options/table.js'

/** Tells one search from another. Released comments carry it, so what goes into it must not change. */
export function searchKey(given: GivenOptions): string {
  const question = [
    given.good,
    given.bad,
    given.test,
    given.build,
    given['working-directory'],
    given.paths,
    process.platform,
    ...(given.install === undefined ? [] : [given.install]),
  ]
  return createHash('sha256').update(JSON.stringify(question)).digest('hex').slice(0, 16)
}

/** On a pull request each job has one comment, whatever commits its inputs name at each push. */
export function commentKeys(
  given: GivenOptions,
  { event, workflow }: Connection,
): [key: string, former?: string] {
  if (event.change?.kind !== 'pull request') return [searchKey(given)]
  const { GITHUB_JOB: job, GITHUB_WORKFLOW: name } = process.env
  return [
    digest([workflow ?? name, job, searchKey({ ...given, good: undefined, bad: undefined })]),
    searchKey(given),
  ]
}

/** Writes the comment, if there is a place for it, and gives its URL. A failure is only a warning. */
export async function comment(
  { client, event, repository: ours, serverUrl }: Connection,
  issue: Exclude<Options['issue'], 'new'>,
  searched: string | undefined,
  [key, formerKey]: [string, string?],
  body: string | Merge,
  warn: (message: string) => void,
  /** There is no news, but an earlier comment must not stand. */
  onlyReplaces = false,
): Promise<string | undefined> {
  const target = issue === 'auto' ? event.issue : issue
  if (target === undefined || target === 'none') return undefined
  const { number } = target
  const { host, repository = ours ?? searched } = 'isPullRequest' in target ? {} : target
  const github = client(repository)
  if (host !== undefined && host !== new URL(serverUrl).host) {
    warn(
      `No comment was written: issue is on ${host}, but the token is for ${serverUrl}. Give an issue there.`,
    )
  } else if (!github || !repository) {
    warn(
      `No comment was written on #${number}: it needs a token, and a repository on ${serverUrl}. Give \`token\`, and \`issue\` as a URL.`,
    )
  } else {
    try {
      if (onlyReplaces && !(await hasComment(github, { repository, number }, [key, formerKey ?? key])))
        return undefined
      return await upsertComment(github, { repository, number }, key, body, formerKey)
    } catch (error) {
      if (event.isReadOnly && isRefusal(error)) {
        warn(
          `No comment was written on #${number}, since a fork's pull request gets a token that can only read. The answer is in the job's summary.`,
        )
        return undefined
      }
      const isPullRequest = event.issue?.number === number ? event.issue.isPullRequest : undefined
      const permission = isPullRequest ? 'pull-requests: write' : 'issues: write'
      const other = isPullRequest === undefined ? ' For a pull request, it is "pull-requests: write".' : ''
      const refusal = describeRefusal(error, permission)
      warn(
        `No comment was written on ${repository}#${number}: ${refusal}${refusal.includes(permission) ? other : ''}`,
      )
    }
  }
  return undefined
}
