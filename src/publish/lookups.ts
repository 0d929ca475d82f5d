import { expandSha, loginOfAuthor, pullRequestOf } from '../github/commits.js'
import type { Connection } from '../github/connection.js'
import { describeRefusal } from '../github/failures.js'
import { greenRuns } from '../github/runs.js'
import { type Host, NOTHING_ON_RECORD, RunsUnavailable } from '../hunt/host.js'
import type { GivenOptions, Settings } from '../options/table.js'
import type { Result } from '../result/result.js'
import { type Budget, LOOKUP_SHARE } from '../schedule/budget.js'
import { huntKey, onRecord } from './issues.js'

type FromGitHub = Pick<
  Host,
  'token' | 'redact' | 'serverUrl' | 'fork' | 'failedCommit' | 'expandSha' | 'greenRuns' | 'onRecord'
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
    fork: event.fork && { event: event.name, ...event.fork },
    failedCommit: event.run?.commit,
    async expandSha(repository, short) {
      const github = client(repository)
      return github && soon(expandSha(github, short))
    },
    async greenRuns(repository, branch) {
      const github = client(repository)
      if (!github) return undefined
      const workflow = options.workflow ?? event.run?.workflow ?? connection.workflow
      const query = {
        workflow,
        branch: run.branch ?? branch,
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
  const [pullRequest, login] = await Promise.all([
    budget
      .within(LOOKUP_SHARE, pullRequestOf(client, result.culprit))
      .catch(without('the pull request', 'pull-requests: read')),
    mention
      ? budget
          .within(LOOKUP_SHARE, loginOfAuthor(client, result.culprit))
          .catch(without('a mention', 'contents: read'))
      : undefined,
  ])
  return { ...result, pullRequest, login }
}
