import type { Check } from '../../search/check.js'
import { type Answer, estimateOf } from '../../search/proof/claim.js'
import { type Question, withSetup } from '../../search/question.js'
import type { Searcher } from '../../search/searcher.js'

/** Untracked files are there at every commit, so one of them may be why `good` fails. `search` goes on without it. */
export async function withoutUntracked(
  searcher: Searcher,
  answers: Answer[],
  search: (question: Question) => Promise<Answer[]>,
): Promise<Answer[]> {
  const [answer, ...others] = answers as [Answer]
  const { question, finding } = answer
  const { world, rules, bad } = searcher
  const { untracked = [] } = world.uncommitted
  const mayBeWhy = untracked.length > 0 && rules.find === 'regression'
  if (
    finding.status !== 'good-fails' ||
    !mayBeWhy ||
    finding.failsAsOf ||
    !question.graph.has(finding.count.commit)
  )
    return answers
  const without = (paths: string[]): Check => ({
    commit: finding.count.commit,
    setup: { removed: [...(question.setup?.removed ?? []), ...paths] },
    estimate: estimateOf(answer),
  })
  if ((await searcher.check(question, without(untracked))) !== 'good') return answers
  const paths = await searcher.fewest(question, untracked, without)
  if ((await searcher.check(question, { ...without(paths), confirm: rules.confirm })) !== 'good')
    return answers

  const next = withSetup(question, without(paths).setup!)
  const stillFails =
    !question.isProbe && (await searcher.check(next, { commit: bad, purpose: 'end' })) === 'bad'
  return stillFails ? search(next) : [{ ...answer, finding: { ...finding, untracked: paths } }, ...others]
}
