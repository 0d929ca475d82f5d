import { whileOpen } from '../schedule/stopped.js'
import { changeKey, tidyChange } from '../search/setup.js'
import { testKey } from '../search/per-test/results.js'
import { certify } from '../search/proof/certify.js'
import { type Answer, type Claim, endingOf, estimateOf, type Lead, linksOf } from '../search/proof/claim.js'
import type { Ruling } from '../search/proof/ruling.js'
import type { Question } from '../search/question.js'
import type { Searcher } from '../search/searcher.js'
import type { Step } from '../search/step.js'
import { type Circumstances, factsOf } from './facts.js'
import type { FollowUp } from './follow-ups/follow-up.js'
import {
  beforeTheGap,
  lessCarried,
  newerTest,
  olderPass,
  renamedTest,
  testByName,
  withWhatPassesAtGood,
} from './follow-ups/older-cause.js'
import { checkedOutOtherwise, withLeftoversRemoved } from './follow-ups/leftovers.js'
import { fixed, secondCause, unneededCause } from './follow-ups/todays-cause.js'

/** The first that has a question is followed, and none twice for one commit. */
const FOLLOW_UPS: FollowUp[] = [
  checkedOutOtherwise,
  lessCarried,
  olderPass,
  testByName,
  newerTest,
  renamedTest,
  beforeTheGap,
  fixed,
  secondCause,
  unneededCause,
]

const commitOf = ({ finding }: Claim): string | undefined =>
  finding.status === 'suspect'
    ? finding.commit
    : finding.status === 'ambiguous'
      ? finding.candidates.at(-1)
      : undefined

/** The claim as `certify` rules on it, or the question to search on with. */
async function certified(
  searcher: Searcher,
  claim: Claim,
  circumstances: Circumstances,
): Promise<Answer | Lead> {
  const { question, after, endings } = claim
  const commit = commitOf(claim)
  const facts = commit ? await factsOf(searcher, claim, commit, circumstances) : undefined
  const ruling = await searcher.world.run(question, (trials): Step<Exclude<Ruling, { is: 'wanting' }>> => {
    const next = certify(claim, facts, trials)
    return next.is === 'wanting' ? { requests: next.runs } : { finding: next }
  })
  if (ruling.is !== 'refuted')
    return {
      ...claim,
      commit,
      facts,
      finding: ruling.finding,
      objection: ruling.is === 'unprovable' ? ruling.objection : undefined,
    }
  if (question.focus && !ruling.next.focus)
    searcher.note('The target tests do otherwise alone than among the others, so the whole command was run.')
  const isAnew = ruling.next.rules.strategy !== question.rules.strategy
  return { question: ruling.next, after, endings: isAnew ? [] : endings }
}

async function firstFollowUp(searcher: Searcher, answer: Answer): Promise<Lead | undefined> {
  const setup = changeKey(tidyChange(answer.question.setup))
  const isSame = (earlier: Answer): boolean =>
    earlier.commit === answer.commit &&
    !estimateOf(earlier) === !estimateOf(answer) &&
    changeKey(tidyChange(earlier.question.setup)) === setup
  for (const { name, ask } of answer.objection ? [] : FOLLOW_UPS) {
    const wasFollowed =
      endingOf(answer, name, answer.commit) ??
      linksOf(answer).find((link) => link.name === name && isSame(link.answer))
    const next = wasFollowed ? undefined : await ask(searcher, answer)
    if (next) return { question: next.question, after: { name, answer, bringsTest: next.bringsTest } }
  }
  return undefined
}

/** The question of the nearest earlier answer that `later` leaves standing, told how its follow-up ended. */
function backFrom(later: Answer): Lead | undefined {
  const link = linksOf(later).find((each) =>
    FOLLOW_UPS.find(({ name }) => name === each.name)!.leavesStanding?.(later, each),
  )
  if (!link) return undefined
  const { question, after, endings = [], commit } = link.answer
  const own = new Set(later.question.tests?.map(testKey))
  return {
    question: { ...question, tests: question.tests?.filter((test) => own.has(testKey(test))) },
    after,
    endings: [...endings, { name: link.name, of: commit, answer: later }],
  }
}

/** The commits that a follow-up of the claim could still lead to. */
function stillPossible(searcher: Searcher, claim: Claim): string[] {
  const { question, finding } = claim
  const { graph } = question
  if (finding.status !== 'suspect')
    return finding.status === 'ambiguous'
      ? finding.candidates
      : graph.shasOf(graph.setOf(graph.where(() => true)))
  const node = graph.node(finding.commit)
  const [older, newer] = [graph.ancestors([node]), graph.descendants([node])]
  const mayBeOlder = question.tests !== undefined || !searcher.rules.revertCheck
  return graph
    .where(
      (each) => each === node || (mayBeOlder && older[each]) || (finding.revert !== 'fixes' && newer[each]),
    )
    .map((each) => graph.sha(each))
}

/** The one way to search: each claim goes through `certify`, and then through the follow-ups. */
export async function answersTo(
  searcher: Searcher,
  question: Question,
  circumstances: Circumstances,
): Promise<Answer[]> {
  const answers: Answer[] = []
  const leads: Lead[] = [{ question }]
  for (let lead = leads.shift(); lead; lead = leads.shift()) {
    const earlier = linksOf(lead).flatMap(({ name, answer }) =>
      name === 'fixed' || name === 'unneeded-cause' ? [] : (answer.commit ?? []),
    )
    const start = { ...lead, question: await withWhatPassesAtGood(searcher, lead.question) }
    for (const claim of await whileOpen(
      () => earlier,
      () => searcher.search(start),
    )) {
      await whileOpen(
        () => [...earlier, ...stillPossible(searcher, claim)],
        async () => {
          const answer = await certified(searcher, claim, circumstances)
          const next =
            'finding' in answer ? ((await firstFollowUp(searcher, answer)) ?? backFrom(answer)) : answer
          if (next) leads.push(next)
          else answers.push(answer as Answer)
        },
      )
      // Every run so far may have been misled by how it was checked out.
      const { removed } = leads.at(-1)?.question.setup ?? question.setup ?? {}
      if (removed !== question.setup?.removed)
        return answersTo(searcher, await withLeftoversRemoved(searcher, question, { removed }), circumstances)
    }
  }
  return answers
}
