import type { Node } from '../graph.js'
import { plan } from '../plan.js'
import type { Belief } from '../statistical/belief.js'
import type { NextSlot, Plan } from '../step.js'
import type { Request, Trial } from '../trial.js'
import type { Pending } from './pending.js'

// Multiples of these spread evenly over 0 to 1, so the planner can sample and still be pure.
const [GOLDEN, SILVER] = [0.618034, 0.414214]

function drawCulprit({ weights, none, likeliest }: Belief, quantile: number): Node {
  let left = quantile * (1 - none)
  for (let node = 0; node < weights.length; node++) if ((left -= weights[node]!) < 0) return node
  return likeliest
}

/** Results that the runs under way might have: a culprit is drawn, and each copies a real run from its side. */
function imagine({ evidence }: Plan, belief: Belief, running: Pending[]): Trial[] {
  const { graph } = evidence.question
  const seed = evidence.trials.length + running.length
  const heirs = graph.descendants([drawCulprit(belief, (seed * GOLDEN) % 1)])
  const usable = evidence.inOrder.filter(({ verdict }) => verdict !== 'untestable')
  return running.flatMap(({ commit }, index) => {
    const node = graph.node(commit)
    const alike = usable.filter((run) => heirs[run.node] === heirs[node])
    const donor = alike[Math.floor((((seed * 7 + index) * SILVER) % 1) * alike.length)]
    return donor
      ? [{ ...donor.trial, id: `imagined-${index}`, commit, tree: graph.trees[node]!, fresh: true }]
      : []
  })
}

/** The run that a statistical search would want after those under way. */
export function nextAfter(
  current: Plan,
  belief: Belief,
  running: Pending[],
  nextSlot: NextSlot,
): Request | undefined {
  const { question, trials } = current.evidence
  const { step } = plan(question, [...trials, ...imagine(current, belief, running)], nextSlot)
  const [request] = 'requests' in step ? step.requests : []
  // What would follow only from imagined results, such as a revert, is not worth a run yet.
  return request && !request.change ? request : undefined
}
