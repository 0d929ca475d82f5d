import type { Node } from '../graph.js'
import type { Belief } from './belief.js'

/** How an accusation stands. The confidence and the shares of all rivals, "no culprit" too, add up to 1. */
interface Accusation {
  confidence: number
  shareOfRival: (node: Node) => number
}

/**
 * How sure it is that the culprit is among `nodes`. The posterior alone is right only on average over all
 * kinds of test, so the accused and their rivals are each weighed as the model says.
 */
export function accusationOf({ weights, cellOf, fits, none, model }: Belief, nodes: Node[]): Accusation {
  const accused = new Set(nodes)
  const asRival = (node: Node): number => weights[node]! * fits[cellOf[node]!]!.asRival
  let [support, doubt] = [0, none * model.none.asRival]
  for (let node = 0; node < weights.length; node++) {
    if (accused.has(node)) support += weights[node]! * fits[cellOf[node]!]!.asAccused
    else doubt += asRival(node)
  }
  const total = support + doubt
  return { confidence: support / total, shareOfRival: (node) => asRival(node) / total }
}

export const confidenceIn = (belief: Belief, nodes: Node[]): number => accusationOf(belief, nodes).confidence

// Fitted by simulation: it adds nothing to 300 runs at 95%, and quadruples the odds for 200 runs at 99%.
const LONG_SEARCH_MARGIN = 0.003

/**
 * How many times better a culprit must explain the runs than none. Where no commit is responsible, odds of 1 / doubt
 * are reached in at most that share of searches, but only on average over all rates. A long search of a rare
 * failure gets there more often, so it must clear a margin, and a wider one the surer it is asked to be.
 */
export const oddsToBlame = (doubt: number, flakyRuns: number): number =>
  Math.max(1, (LONG_SEARCH_MARGIN * Math.sqrt(flakyRuns)) / doubt) / doubt
