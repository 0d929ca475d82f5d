import { surpriseAt } from '../ends.js'
import type { Evidence } from '../evidence.js'
import { type Finding, UNTESTABLE } from '../finding.js'
import type { Node, NodeSet } from '../graph.js'
import { stretchOf } from '../confirm.js'
import { checkRevert } from '../revert.js'
import { hasFreshRun, requestFor, type Step } from '../step.js'
import { type Belief, oddsOfACulprit } from './belief.js'
import { confidenceIn, oddsToBlame } from './confidence.js'
import { estimateOf } from './estimate.js'
import type { Measurement } from './level-fit.js'
import { measureShift } from './levels.js'
import { unprovenStep } from './metric-search.js'
import { METRIC_RATES, weighRuns } from './revert-test.js'

// A revert that does not cure asks for this many times less doubt.
const AFTER_FAILED_REVERT = 10
// "No culprit" ends the search too, and must be no more often wrong for a faint bug than a culprit is.
const MOST_ODDS_FOR_NONE = 0.0025

function nobody(evidence: Evidence, belief: Belief): Finding {
  const [failing, passing] = [evidence.failingEnds[0]!, evidence.passingEnds[0]!]
  const estimate = estimateOf(evidence, belief, 1 / (1 + oddsOfACulprit(belief)))
  const verdicts = new Set(evidence.inOrder.map(({ verdict }) => verdict))
  if (!verdicts.has('bad')) return { status: 'not-reproduced', count: evidence.count(failing), estimate }
  if (!verdicts.has('good')) {
    const candidates = evidence.question.graph.shas
    return (
      surpriseAt(evidence, passing, 'good') ?? {
        status: 'ambiguous',
        candidates,
        reason: UNTESTABLE,
        estimate,
      }
    )
  }
  return { status: 'flaky', counts: [evidence.count(failing), evidence.count(passing)], estimate }
}

function accuse(
  evidence: Evidence,
  belief: Belief,
  closed: NodeSet,
  series: Measurement[] | undefined,
): Step | undefined {
  const { graph, rules, oldEnds } = evidence.question
  const culprit = belief.likeliest
  const run = (node: Node): Step => ({ requests: [requestFor(evidence, node, 'confirm', true)] })
  const parents = graph.parents[culprit]!
  const deciding = [culprit, ...parents].filter((node) => !closed[node])
  const unclean = deciding.find((node) => !hasFreshRun(evidence, node))
  if (unclean !== undefined) return run(unclean)
  if (culprit < graph.first) {
    const { trial } = evidence.runs(culprit).at(-1)!
    const count = evidence.count(culprit)
    if (rules.find === 'fix') return { finding: { status: 'not-reproduced', count } }
    return { finding: { status: 'good-fails', count, isMergeBase: true, sameWay: true, trial } }
  }
  const shut = parents.filter((node) => closed[node])
  if (shut.length > 0) {
    return {
      finding: {
        status: 'ambiguous',
        candidates: [...shut, culprit].map((node) => graph.sha(node)),
        reason: UNTESTABLE,
      },
    }
  }
  const unproven = series && unprovenStep(evidence, series, parents, culprit)
  if (unproven !== undefined) return run(unproven)

  const rates = series ? METRIC_RATES : belief.fits[belief.cellOf[culprit]!]!
  const revert = checkRevert(evidence, culprit, (runs) => weighRuns(runs, rates))
  if (typeof revert === 'object') return { requests: [revert] }
  const confidence = confidenceIn(belief, [culprit])
  if (revert === 'still-fails' && 1 - confidence > (1 - rules.confidence) / AFTER_FAILED_REVERT)
    return undefined
  const estimate = estimateOf(evidence, belief, confidence, culprit)
  if (series) {
    estimate.shift = measureShift(series, parents, culprit)
    estimate.gap = measureShift(series, oldEnds, graph.head)
  }
  return { finding: { status: 'suspect', commit: graph.sha(culprit), revert, estimate } }
}

/** The answer, or the last runs before it, once the belief is firm enough. */
export function conclude(
  evidence: Evidence,
  belief: Belief,
  closed: NodeSet,
  series?: Measurement[],
): Step | undefined {
  const { graph, rules } = evidence.question
  const { cellOf, likeliest } = belief
  const [odds, doubt] = [oddsOfACulprit(belief), 1 - rules.confidence]
  if (!series && odds <= Math.min(doubt, MOST_ODDS_FOR_NONE)) return { finding: nobody(evidence, belief) }
  if (odds < oddsToBlame(doubt, series ? 0 : evidence.inOrder.length)) return undefined
  if (confidenceIn(belief, [likeliest]) >= rules.confidence) return accuse(evidence, belief, closed, series)

  // Commits that no run can tell apart: only the newest of them can be tested.
  const alike = graph.where((node) => cellOf[node] === cellOf[likeliest])
  const confidence = confidenceIn(belief, alike)
  if (confidence < rules.confidence || alike.slice(0, -1).some((node) => !closed[node])) return undefined
  const candidates = alike.map((node) => graph.sha(node))
  const estimate = estimateOf(evidence, belief, confidence)
  return {
    finding: {
      status: 'ambiguous',
      candidates,
      reason: UNTESTABLE,
      stretch: stretchOf(evidence, alike),
      estimate,
    },
  }
}
