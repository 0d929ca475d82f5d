import { expandSha, loginOfAuthor, pullRequestOf } from '../github/commits.js'
import type { Connection } from '../github/connection.js'
import { describeRefusal } from '../github/failures.js'
import { openIssueAbout } from '../github/issues.js'
import { greenRuns } from '../github/runs.js'
import { type Host, NOTHING_ON_RECORD, RunsUnavailable } from '../hunt/host.js'
import type { GivenOptions, Settings } from '../options/table.js'
import type { Result } from '../result/result.js'
import { type Budget, LOOKUP_SHARE } from '../schedule/budget.js'
import { huntKey, onRecord } from './issues.js'

type FromGitHub = Pick<
  Host,
  | 'token'
  | 'redact'
  | 'redactKnown'
  | 'serverUrl'
  | 'fork'
  | 'failedCommit'
  | 'change'
  | 'expandSha'
  | 'greenRuns'
  | 'onRecord'
>

/** What a hunt may ask of GitHub. */
export function gitHubFor(
  connection: Connection,
  options: Settings<'workflow' | 'test' | 'issue'>,
  given: GivenOptions,
  budget: Budget,
  info: (message: string) => void,
): FromGitHub {
  const soon = <T>(lookup: Promise<T>): Promise<T> => budget.within(LOOKUP_SHARE, lookup)
  const { event, token, serverUrl, run, client } = connection
  return {
    token,
    serverUrl,
    redact: connection.strictRedactor(),
    redactKnown: connection.redact,
    fork: event.fork && { event: event.name, ...event.fork },
    failedCommit: event.run?.commit,
    change: event.change,
    async expandSha(repository, short) {
      const github = client(repository)
      return github && soon(expandSha(github, short))
    },
    async greenRuns(repository, branch, ofBase) {
      const github = client(repository)
      if (!github) return undefined
      const workflow = options.workflow ?? event.run?.workflow ?? connection.workflow
      const query = {
        workflow,
        branch: ofBase ?? run.branch ?? branch,
        redRun: event.run?.id ?? (run.id || undefined),
        test: options.test ?? '',
      }
      const runs = await soon(greenRuns(github, query)).catch((error: unknown) => {
        throw new RunsUnavailable(
          `The workflow's runs cannot be listed: ${describeRefusal(error, 'actions: read')}`,
        )
      })
      return runs.map((each) => ({ ...each, testPassed: () => soon(each.testPassed()).catch(() => false) }))
    },
    async onRecord(repository) {
      const github = options.issue === 'new' ? client(connection.repository ?? repository) : undefined
      if (!github) return NOTHING_ON_RECORD
      return soon(onRecord(github, huntKey(given, connection))).catch((error: unknown) => {
        info(`Going on without the regressions on record: ${describeRefusal(error, 'issues: write')}`)
        return NOTHING_ON_RECORD
      })
    },
  }
}

/** Adds what GitHub knows of the culprit. */
export async function withGitHubFacts(
  result: Result,
  connection: Connection,
  mention: boolean,
  budget: Budget,
  info: (message: string) => void,
): Promise<Result> {
  const client = connection.client(result.repository)
  if (result.status !== 'found' || !client) return result
  const without =
    (what: string, permission: string) =>
    (error: unknown): undefined => {
      info(`The report is without ${what}: ${describeRefusal(error, permission)}`)
    }
  const { event } = connection
  const isOwn = result.change?.hasCulprit === true
  // The authors of other commits have nothing to do with this pull request.
  const mayMention = isOwn || event.change?.kind !== 'pull request'
  const [pullRequest, login, openIssue] = await Promise.all([
    budget
      .within(LOOKUP_SHARE, pullRequestOf(client, result.culprit))
      .catch(without('the pull request', 'pull-requests: read')),
    mention && mayMention
      ? budget
          .within(LOOKUP_SHARE, loginOfAuthor(client, result.culprit))
          .catch(without('a mention', 'contents: read'))
      : undefined,
    result.change && !isOwn
      ? budget
          .within(LOOKUP_SHARE, openIssueAbout(client, result.culprit))
          .catch(without('the open issue', 'issues: read'))
      : undefined,
  ])
  return { ...result, pullRequest, login, openIssue }
}
