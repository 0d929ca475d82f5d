import type { Evidence } from '../evidence.js'
import type { Node } from '../graph.js'
import type { Measurement } from './level-fit.js'

// Enough to know the noise roughly, and to tell an outlier from the rest.
export const LEAST_REPEATS = 3
// The ends are measured again after this many other runs, which shows how the machine has drifted.
const RUNS_BETWEEN_REFERENCES = 12

export function measurementsOf({ inOrder }: Evidence): Measurement[] {
  return inOrder.flatMap(({ node, verdict, trial: { metric, machine = '' } }) =>
    metric === undefined || verdict === 'untestable' ? [] : [{ node, value: metric, machine }],
  )
}

export const countAt = (series: Measurement[], node: Node): number =>
  series.filter((run) => run.node === node).length

/** Whichever of `nodes` has the fewest runs, so that they take turns. */
export const leastMeasured = (series: Measurement[], nodes: Node[]): Node =>
  nodes.reduce((a, b) => (countAt(series, b) < countAt(series, a) ? b : a))

/** The end that `machine` should measure next to keep its references current, if any. */
export function dueReference(series: Measurement[], ends: Node[], machine: string): Node | undefined {
  const here = series.filter((run) => run.machine === machine)
  const fewest = leastMeasured(series, ends)
  if (countAt(series, fewest) < LEAST_REPEATS) return fewest
  const recent = here.slice(-RUNS_BETWEEN_REFERENCES - ends.length)
  return ends.find((end) => !recent.some(({ node }) => node === end))
}
