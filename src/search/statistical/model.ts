import type { Node } from '../graph.js'

/** How well one hypothesis explains the runs, and what it expects of the next. */
export interface Fit {
  logLikelihood: number
  /** The expected result of a run before the culprit, and from it on. */
  before: number
  after: number
  /** How many times its weight it counts towards a confidence: when it is accused, and when another is. */
  asAccused: number
  asRival: number
}

/** A way to weigh runs against the hypotheses. Levels and noise are unknown, and averaged over. */
export interface Model {
  /** The commits that have usable runs. */
  tested: Node[]
  /** `isAfter` says whether the hypothesis has the change in a commit. */
  fit: (isAfter: (node: Node) => boolean) => Fit
  /** No commit is to blame. */
  none: Fit
  /** Concave. What a run can tell is this of the mean expectation, less the mean of this. */
  uncertainty: (expected: number) => number
  /** What a run is worth besides, for settling a leader that has `share` of the belief. Takes its expectations. */
  settling?: (share: number, ifGuilty: number, overall: number) => number
}

export function logSumExp(values: number[]): number {
  const top = Math.max(...values)
  return top === -Infinity
    ? top
    : top + Math.log(values.reduce((sum, value) => sum + Math.exp(value - top), 0))
}
