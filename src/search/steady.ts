import { type Candidates, candidatesLeft } from './candidates.js'
import { chooseCommit, isOnMainline, turnedRedAmong } from './choose.js'
import { checkEnds } from './ends.js'
import type { Evidence } from './evidence.js'
import { concludeSteadily } from './confirm.js'
import { confirmations, type Plan, requestFor, type Step } from './step.js'
import type { Request } from './trial.js'

/** Runs that must agree before any verdict is built on. */
function unsettledRuns(evidence: Evidence, { fixed }: Candidates): Request[] {
  const { graph, rules } = evidence.question
  const unsettled = [...evidence.byNode()].filter(([node]) => evidence.standing(node) === 'open')
  if (unsettled.length > 0 || rules.retries > 0) {
    // A retry of a fresh run is fresh too, or the policy would weigh unlike runs.
    return unsettled.map(([node, runs]) =>
      requestFor(evidence, node, 'retry', runs.at(-1)!.trial.purpose === 'confirm'),
    )
  }
  // A failure before a pass is a bug that was fixed, or a flaky test. Only more runs can tell.
  return fixed.slice(0, 1).flatMap((node) => {
    const heirs = graph.descendants([node])
    const cure = evidence.tested.find((other) => heirs[other] && evidence.side(other) === 'old')
    return [node, cure ?? []]
      .flat()
      .flatMap((each) => confirmations(evidence, each, Math.max(1, rules.confirm)))
  })
}

/** Plans a search that trusts each run until another contradicts it. */
export function planSteadily(evidence: Evidence): Plan {
  const left = candidatesLeft(evidence)
  const settled = (step: Step): Plan => ({
    step,
    evidence,
    candidates: () => left.candidates,
    sideOf: (node) => evidence.side(node),
  })
  const { flaky } = evidence.disagreements
  if (flaky.length > 0)
    return settled({ finding: { status: 'flaky', counts: flaky.map((node) => evidence.count(node)) } })

  const atEnds = checkEnds(evidence)
  if (atEnds) return settled(atEnds)
  const requests = unsettledRuns(evidence, left)
  if (requests.length > 0) return settled({ requests })

  const next = chooseCommit(evidence, left)
  if (next === undefined) return settled(concludeSteadily(evidence, left))
  // A commit that is likely to be confirmed gets a build that its confirmations can use.
  const isLikely = next === turnedRedAmong(evidence, left)
  const step = { requests: [requestFor(evidence, next, 'search', isLikely)] }
  const { clueWeights, known } = evidence.question
  const hasClue = left.candidates.some((node) => clueWeights?.[node] || known?.includes(node))
  if (left.untestable.length > 0 || hasClue || isLikely) return settled(step)
  return { ...settled(step), halving: isOnMainline(evidence, left) ? 'mainline' : 'all' }
}
