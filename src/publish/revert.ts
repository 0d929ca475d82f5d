import { Remote } from '../git/remote.js'
import { openRepository } from '../git/repository.js'
import { LeftOut } from '../git/left-out.js'
import { commitRevert } from '../git/revert-commit.js'
import { Trees } from '../git/trees.js'
import type { Connection } from '../github/connection.js'
import { describeRefusal, isRefusal } from '../github/failures.js'
import { openDraft, pullRequestFrom } from '../github/pulls.js'
import type { Host } from '../hunt/host.js'
import type { Settings } from '../options/table.js'
import { titleOf } from '../report/markdown.js'
import { short } from '../report/words.js'
import type { Result } from '../result/result.js'

type Found = Extract<Result, { status: 'found' }>

const SETTING =
  ' Also turn on "Allow GitHub Actions to create and approve pull requests" in the settings, under Actions.'

/** Pushes the revert as `branch`, and gives the branch that it is for. */
async function pushRevert(
  result: Found,
  branch: string,
  options: Settings<'working-directory'>,
  host: Host,
  connection: Connection,
): Promise<string> {
  const repository = await openRepository(options['working-directory'], host.onRunner)
  const remote = await Remote.open(repository, {
    ...host,
    signal: AbortSignal.any([host.signal, host.budget.lastCall]),
    log: host.progress.info,
  })
  const base =
    connection.run.branch ?? (await repository.git.ask(['symbolic-ref', '--quiet', '--short', 'HEAD']))
  const head = await repository.git.ask(['rev-parse', 'HEAD'])
  // From anywhere else, the pull request would bring other commits along.
  const isOnBase =
    result.bad === host.failedCommit ||
    (await repository.git.attempt(['merge-base', '--is-ancestor', result.bad, head ?? ''])).code === 0
  if (
    !remote ||
    !base ||
    !isOnBase ||
    connection.event.name.startsWith('pull_request') ||
    result.change?.isTrial
  ) {
    throw new Error(
      `bad (${short(result.bad)}) is not on a branch of the remote that is checked out. Use the revert command instead`,
    )
  }
  const commit = await commitRevert(
    // The pull request reverts the whole commit, also where a sparse checkout does not look.
    new Trees({ ...repository, leftOut: LeftOut.NOTHING }, host.directory),
    result.commits[result.bad]!,
    result.commits[result.culprit]!,
  )
  if (!commit) throw new Error('the revert conflicts')
  const ref = `refs/heads/${branch}`
  const there = (await remote.list([ref])).get(ref)
  if (there === undefined) await remote.createBranch(ref, commit)
  else if (there !== commit)
    throw new Error(
      `the branch ${branch} exists, and was left alone. Open a pull request from it, or delete it`,
    )
  return base
}

/** Opens a draft pull request with the revert, once per culprit. A failure is only a warning. */
export async function proposeRevert(
  result: Result,
  body: string,
  options: Settings<'working-directory' | 'revert-pr'>,
  host: Host,
  connection: Connection,
  warn: (message: string) => void,
): Promise<string | undefined> {
  if (!options['revert-pr'] || result.status !== 'found' || host.signal.aborted) return undefined
  if (result.proof.revert !== 'fixes') {
    host.progress.info(
      `No revert of ${short(result.culprit)} is proposed, since the revert check did not pass.`,
    )
    return undefined
  }
  const branch = `firstbad/revert-${result.culprit.slice(0, 12)}`
  try {
    const client = connection.client(result.repository)
    if (!client) throw new Error(`it needs a token, and a repository on ${connection.serverUrl}`)
    const earlier = await pullRequestFrom(client, branch)
    if (earlier) return earlier
    const base = await pushRevert(result, branch, options, host, connection)
    const title = titleOf(
      `Revert ${short(result.culprit)} ${result.commits[result.culprit]?.subject ?? ''}`,
      connection.strictRedactor([result.culprit]),
    )
    return await openDraft(client, { head: branch, base, title, body })
  } catch (error) {
    warn(
      `No pull request was opened: ${describeRefusal(error, 'pull-requests: write')}${isRefusal(error) ? SETTING : ''}`,
    )
    return undefined
  }
}
