import { expandSha, loginOfAuthor, pullRequestOf } from '../github/commits.js'
import type { Connection } from '../github/connection.js'
import { describeRefusal } from '../github/failures.js'
import { openIssueAbout } from '../github/issues.js'
import { RecordReader, type StepName } from '../github/record.js'
import { type Host, NOTHING_REPORTED } from '../hunt/host.js'
import type { GivenOptions, Settings } from '../options/table.js'
import type { Result } from '../result/result.js'
import { type Budget, LOOKUP_SHARE } from '../schedule/budget.js'
import { NO_PAST_RUNS, type PastRun, RunsUnavailable } from '../search/record.js'
import { huntKey, reportedIn } from './issues.js'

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
  | 'pastRuns'
  | 'reported'
>

/** What a hunt may ask of GitHub. */
export function gitHubFor(
  connection: Connection,
  options: Settings<'workflow' | 'test' | 'issue'>,
  given: GivenOptions,
  budget: Budget,
  info: (message: string) => void,
  step?: StepName,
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
    pastRuns(repository, branch, ofBase) {
      const github = client(repository)
      if (!github) return NO_PAST_RUNS
      const reader = new RecordReader(github, {
        workflow: options.workflow ?? event.run?.workflow ?? connection.workflow,
        branch: ofBase ?? run.branch ?? branch,
        redRun: event.run?.id ?? (run.id || undefined),
        step,
        test: options.test ?? '',
      })
      const inTime = (list: () => Promise<PastRun[]>) => async (): Promise<PastRun[]> => {
        const runs = await soon(list()).catch((error: unknown) => {
          throw new RunsUnavailable(
            `The workflow's runs cannot be listed: ${describeRefusal(error, 'actions: read')}`,
          )
        })
        return runs.map((each) => ({ ...each, attempts: () => soon(each.attempts()).catch(() => []) }))
      }
      return { onBranch: inTime(reader.onBranch), ofMergedPullRequests: inTime(reader.ofMergedPullRequests) }
    },
    async reported(repository) {
      const github = options.issue === 'new' ? client(connection.repository ?? repository) : undefined
      if (!github) return NOTHING_REPORTED
      return soon(reportedIn(github, huntKey(given, connection))).catch((error: unknown) => {
        info(
          `Going on without the regressions that were reported: ${describeRefusal(error, 'issues: write')}`,
        )
        return NOTHING_REPORTED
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
