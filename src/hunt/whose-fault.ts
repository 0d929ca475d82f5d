import type { Findings } from '../explain/explain.js'
import { short } from '../report/words.js'
import { type Blamed, type EventChange, type Outcome, ruleOnBlame, tryBase } from '../search/blame.js'
import type { Question } from '../search/question.js'
import type { Searcher } from '../search/searcher.js'

/** Tests the change's base, and tells whether it is to be `good`. */
export async function startsAtBase(searcher: Searcher, { kind, base }: EventChange): Promise<boolean> {
  searcher.info(`The base of this ${kind} is ${short(base)}.`)
  // That strategy asks for the commit that made a test flaky, wherever it lies.
  if (searcher.rules.strategy === 'statistical') return (await searcher.sideOf(base)) === 'old'
  const ends = await searcher.probe([base])
  return searcher.world.run(ends, (trials) => tryBase(ends, trials))
}

/** The runs at the ends confirm a change's only commit, unless they are that commit's own and count anyway. */
export function changeIn(
  { graph }: Question,
  { start }: Searcher,
  { base, soleCommit }: EventChange,
): Question['change'] {
  const areItsOwn =
    !soleCommit ||
    !graph.has(soleCommit) ||
    (graph.trees[graph.node(soleCommit)] === graph.trees[graph.head] && !start.setup?.focus)
  return { base, confirms: areItsOwn ? undefined : soleCommit }
}

function isOutside({ answers, responsible }: Findings): boolean {
  const { finding } = answers[0]!
  if (finding.status !== 'good-fails') return false
  return responsible?.holdingBack
    ? responsible.holdingBack.atBad !== 'fails'
    : (finding.passedIn ?? finding.failsAsOf) !== undefined
}

/** Whose fault the failure is. It makes the runs that this still takes. */
export async function findBlame(
  searcher: Searcher,
  change: EventChange,
  findings: Findings,
): Promise<Blamed | undefined> {
  const ends = await searcher.probe([change.base])
  const outcome: Outcome = {
    change,
    answers: findings.answers,
    isOutside: isOutside(findings),
  }
  return searcher.world.run(ends, (trials) => ruleOnBlame(ends, outcome, trials))
}

/** What the runs so far show of that, when no more can be made. */
export async function blameSoFar(searcher: Searcher, change: EventChange): Promise<Blamed | undefined> {
  const outcome = { change, answers: [], isOutside: false }
  const step = ruleOnBlame(await searcher.probe([change.base]), outcome, searcher.world.trials)
  return 'finding' in step ? step.finding : undefined
}
