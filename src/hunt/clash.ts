import { planOnSide } from '../search/clash.js'
import type { Answer } from '../search/proof/claim.js'
import { WHOLE_COMMAND, withSetup } from '../search/question.js'
import type { Searcher } from '../search/searcher.js'
import { withoutLeftovers } from '../search/leftovers.js'

const MOST_REWRITES = 8

/**
 * Of a responsible merge whose two parents pass, the commit on each side that the failure takes, the first parent's first.
 * Nothing if the failure comes from the merge's own edits, or if conflicts hide those commits.
 */
export async function findClash(
  searcher: Searcher,
  { finding, settled }: Answer,
): Promise<[string, string] | undefined> {
  const { find, metric } = searcher.rules
  if (finding.status !== 'found' || finding.estimate || metric || find === 'fix') return undefined
  // A merged tree has no date of its own, so its packages would be those of one side.
  if (searcher.rules.datesByCommit) return undefined
  const [ours, theirs, ...more] = finding.proof.parents.map(({ commit }) => commit)
  if (!ours || !theirs || more.length > 0) return undefined
  let question = withSetup(settled, WHOLE_COMMAND)
  // An earlier step's cache may fail a merged tree too.
  for (const setup of withoutLeftovers(question, searcher.world.trials))
    if ((await searcher.check(question, { commit: finding.culprit, setup })) === 'bad')
      question = withSetup(question, setup)
  const firstToFail = async (tip: string, host: string): Promise<string | undefined> => {
    const commits = await searcher.world.commitsOf(tip, host)
    const search = (mayFix?: string[]): Promise<string | undefined> =>
      searcher.ask(question, planOnSide(question, { tip, commits, host }, mayFix))
    const suspect = commits.length > 0 ? await search() : undefined
    if (!suspect) return undefined
    const rewrites = (await searcher.world.laterEditsOf(suspect))
      .filter(
        ({ commit, files }) =>
          files.some(({ rewrites }) => rewrites) && commits.some(({ sha }) => sha === commit),
      )
      .map(({ commit }) => commit)
    return search(rewrites.slice(0, MOST_REWRITES))
  }
  const second = await firstToFail(theirs, ours)
  const first = second && (await firstToFail(ours, second))
  if (!first || !second) return undefined
  // One that was fixed later on its side is not why the merge fails.
  for (const revert of [first, second])
    if ((await searcher.check(question, { commit: finding.culprit, change: { revert } })) === 'bad')
      return undefined
  return [first, second]
}
