import { describeCommits, submodulesMovedBy } from '../git/commits.js'
import type { SubmoduleCulprit } from '../result/result.js'
import type { RepositoryWorld } from '../schedule/repository-world.js'
import { planInsideSubmodule } from '../search/inside-submodule.js'
import { parentsOf, type Question, WHOLE_COMMAND, withSetup } from '../search/question.js'
import type { Searcher } from '../search/searcher.js'
import { commitsBrought } from '../workspace/checkout/submodule-log.js'

const MOST_SUBMODULES = 5

/** The responsible commit inside a submodule that the culprit moves, if one can be proved. */
export async function narrowSubmodule(
  searcher: Searcher,
  { history, signal }: RepositoryWorld,
  question: Question,
  culprit: string,
): Promise<SubmoduleCulprit | undefined> {
  const { git } = history.repository
  const moves = await submodulesMovedBy(git, (await describeCommits(git, [culprit])).get(culprit)!)
  for (const { path, from, to } of moves.slice(0, MOST_SUBMODULES)) {
    const commits = await commitsBrought(git, culprit, { path, from, to }, signal)
    if (commits.length === 0) continue
    // The culprit's other changes may need the new commits, or be what lets those fail.
    for (const host of [culprit, parentsOf(question, culprit)[0]!]) {
      const planner = planInsideSubmodule(question, path, { tip: to, commits, from, host })
      const commit = await searcher.ask(withSetup(question, WHOLE_COMMAND), planner)
      if (commit) return { path, commit, subject: commits.find(({ sha }) => sha === commit)!.subject }
    }
  }
  return undefined
}
