import { lockfileChanges } from '../packages/lockfiles.js'
import type { Clue } from '../git/clues.js'
import {
  type Commit,
  commitsWithMessage,
  describeCommits,
  diffstatOf,
  submodulesMovedBy,
} from '../git/commits.js'
import type { Repository } from '../git/repository.js'
import { short } from '../report/words.js'
import type { Explanation } from '../result/result.js'
import type { Range } from '../search/question.js'
import { listedUpdateOf } from '../packages/updates.js'
import { commitsBrought } from '../workspace/checkout/submodule-log.js'

const MOST_SUBJECTS = 30

interface Context {
  note: (message: string) => void
  signal: AbortSignal
}

async function describeChange(
  repository: Repository,
  commit: Commit,
  { note, signal }: Context,
): Promise<Pick<Explanation, 'diffstat' | 'otherDiffstat' | 'submodules' | 'lockfiles'>> {
  const { git } = repository
  const { sha, parents } = commit
  // One after the other: in a partial clone the first fetches what the others need.
  const diffstat = await diffstatOf(repository, commit)
  const [moved, changes] = await Promise.all([
    submodulesMovedBy(git, commit),
    parents[0] ? lockfileChanges(repository, parents[0], sha, note) : [],
  ])
  const submodules = moved.map(async (each) => ({
    ...each,
    subjects: (await commitsBrought(git, sha, each, signal))
      .slice(0, MOST_SUBJECTS)
      .map((its) => `${short(its.sha)} ${its.subject}`),
  }))
  const paths = changes.map(({ path }) => path)
  return {
    diffstat,
    submodules: await Promise.all(submodules),
    lockfiles: changes.map(({ path, moves }) => ({ path, updates: moves.map(listedUpdateOf) })),
    otherDiffstat: paths.length > 0 ? await diffstatOf(repository, commit, paths) : undefined,
  }
}

/** What the history says of a culprit. */
export async function explainCulprit(
  repository: Repository,
  { graph, mainline, forGit }: Range,
  clues: Clue[],
  culprit: string,
  context: Context,
): Promise<Explanation> {
  const { git } = repository
  const node = graph.node(culprit)
  const commit = (await describeCommits(git, [culprit])).get(culprit)!
  const reverting = new RegExp(`\\breverts? (commit )?${culprit.slice(0, 7)}`, 'i')
  const [change, reverts] = await Promise.all([
    // In a partial clone this fetches, and the answer must stand if that fails.
    describeChange(repository, commit, context).catch((error: Error) => {
      context.note(`The diffstat is missing: ${error.message}`)
      return { diffstat: '', submodules: [], lockfiles: [] }
    }),
    commitsWithMessage(git, [graph.sha(graph.head), `^${culprit}`], (messages) =>
      messages.map((message) => reverting.test(message)),
    ),
  ])
  const heirs = mainline && !mainline[node] ? graph.descendants([node]) : undefined
  const [merge] = heirs ? graph.where((other) => heirs[other] && mainline?.[other]) : []
  return {
    ...change,
    hidesBranch: (forGit?.firstParent && commit.parents.length > 1) || undefined,
    bringsProject: commit.parents.some((sha) => forGit?.unrelated.includes(sha)) || undefined,
    mergedBy: merge === undefined ? undefined : graph.sha(merge),
    revertedBy: reverts.at(-1),
    suspected:
      clues.length > 0
        ? clues
            .filter(({ commits, reason }) => reason && commits.includes(culprit))
            .map(({ reason }) => reason)
        : undefined,
  }
}
