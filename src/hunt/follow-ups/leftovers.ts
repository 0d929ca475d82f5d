import { namesFailures } from '../../search/judge.js'
import { testKey } from '../../search/per-test/results.js'
import { estimateOf, type Search } from '../../search/proof/claim.js'
import { parentsOf, type Question, unfocused, withSetup } from '../../search/question.js'
import type { Searcher } from '../../search/searcher.js'
import { withoutLeftovers } from '../../search/leftovers.js'
import type { Setup } from '../../search/trial.js'

/** The commits that could not be tested. Of a stretch these are both ends, since each may have a trouble of its own. */
function untestableIn({ question, finding }: Pick<Search, 'question' | 'finding'>): string[] {
  if (finding.status === 'error') return [finding.trial.commit]
  if (finding.status !== 'ambiguous' || !finding.stretch) return []
  const { from, until } = finding.stretch
  return [from, ...parentsOf(question, until).filter((commit) => finding.candidates.includes(commit))]
}

/** Another way of checking out, if the run that kept an answer from being had goes otherwise with it. */
export async function leftoversToRemove(searcher: Searcher, answer: Search): Promise<Setup | undefined> {
  const { question, finding } = answer
  const failing =
    finding.status === 'ambiguous'
      ? finding.candidates.at(-1)
      : 'trial' in finding
        ? finding.trial.commit
        : undefined
  if (!failing || !question.graph.has(failing) || question.rules.metric || question.rules.find === 'fix')
    return undefined
  for (const setup of withoutLeftovers(question, searcher.world.trials)) {
    // Verdicts are read against the run at `bad`, which must fail that way too.
    const [other, estimate] = [withSetup(question, setup), estimateOf(answer)]
    const atBad = await searcher.runOrReuse(other, { commit: searcher.bad, purpose: 'end', estimate })
    if (atBad.standing !== 'bad') continue
    const reachesTests = atBad.runs.some(({ trial }) => namesFailures(trial))
    if (reachesTests && !searcher.evidenceOf(question).atFailingEnd.some(namesFailures)) return setup
    // It may get past today's failure, and stop at the real one.
    for (const readAs of [other, question])
      if ((await searcher.check(readAs, { commit: failing, setup, estimate })) === 'good') return setup
    for (const commit of untestableIn(answer))
      if (['good', 'bad', 'absent'].includes(await searcher.check(other, { commit, estimate }))) return setup
  }
  return undefined
}

/** The question for another way of checking out. It keeps its focus only if all those tests still fail alone. */
export async function withLeftoversRemoved(
  searcher: Searcher,
  question: Question,
  setup: Setup,
): Promise<Question> {
  const next = withSetup(question, setup)
  if (!next.focus) return next
  const { runs } = await searcher.runOrReuse(next, { commit: searcher.bad, purpose: 'end' })
  const failing = new Set(runs.flatMap(({ trial }) => trial.tests?.failed.map(testKey) ?? []))
  return next.focus.tests.every((test) => failing.has(testKey(test))) ? next : unfocused(next)
}
