import { namesFailures } from '../../search/judge.js'
import { testKey } from '../../search/per-test/results.js'
import { type Answer, estimateOf } from '../../search/proof/claim.js'
import { parentsOf, type Question, WHOLE_COMMAND, withBaseline } from '../../search/question.js'
import type { Searcher } from '../../search/searcher.js'
import { otherSurroundings } from '../../search/surroundings.js'
import type { Baseline } from '../../search/trial.js'
import type { FollowUp } from './follow-up.js'

/** The commits that could not be tested. Of a stretch these are both ends, since each may have a trouble of its own. */
function untestableIn({ question, finding }: Answer): string[] {
  if (finding.status === 'error') return [finding.trial.commit]
  if (finding.status !== 'ambiguous' || !finding.stretch) return []
  const { from, until } = finding.stretch
  return [from, ...parentsOf(question, until).filter((commit) => finding.candidates.includes(commit))]
}

/** Another way of checking out, if the run that kept an answer from being had goes otherwise with it. */
export async function betterSurroundings(searcher: Searcher, answer: Answer): Promise<Baseline | undefined> {
  const { question, finding } = answer
  const failing =
    finding.status === 'ambiguous'
      ? finding.candidates.at(-1)
      : 'trial' in finding
        ? finding.trial.commit
        : undefined
  if (!failing || !question.graph.has(failing) || question.rules.metric || question.rules.find === 'fix')
    return undefined
  for (const baseline of otherSurroundings(question, searcher.world.trials)) {
    // Verdicts are read against the run at `bad`, which must fail that way too.
    const [other, estimate] = [withBaseline(question, baseline), estimateOf(answer)]
    const atBad = await searcher.see(other, { commit: searcher.bad, purpose: 'end', estimate })
    if (atBad.standing !== 'bad') continue
    const reachesTests = atBad.runs.some(({ trial }) => namesFailures(trial))
    if (reachesTests && !searcher.evidenceOf(question).atFailingEnd.some(namesFailures)) return baseline
    // It may get past today's failure, and stop at the real one.
    for (const readAs of [other, question])
      if ((await searcher.check(readAs, { commit: failing, baseline, estimate })) === 'good') return baseline
    for (const commit of untestableIn(answer))
      if (['good', 'bad', 'absent'].includes(await searcher.check(other, { commit, estimate })))
        return baseline
  }
  return undefined
}

/** The question for another way of checking out. It keeps its focus only if all those tests still fail alone. */
export async function withSurroundings(
  searcher: Searcher,
  question: Question,
  baseline: Baseline,
): Promise<Question> {
  const next = withBaseline(question, baseline)
  if (!next.focus) return next
  const { runs } = await searcher.see(next, { commit: searcher.bad, purpose: 'end' })
  const failing = new Set(runs.flatMap(({ trial }) => trial.tests?.failed.map(testKey) ?? []))
  return next.focus.tests.every((test) => failing.has(testKey(test)))
    ? next
    : { ...withBaseline(next, WHOLE_COMMAND), focus: undefined }
}

/** A commit fails, or cannot be tested, and it may be for how it was checked out. */
export const checkedOutOtherwise: FollowUp = {
  name: 'checked-out-otherwise',
  async ask(searcher, answer) {
    const baseline = await betterSurroundings(searcher, answer)
    return baseline && { question: withBaseline(answer.question, baseline) }
  },
}
