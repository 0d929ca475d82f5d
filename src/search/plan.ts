import { chooseCommit } from './choose.js'
import { checkEnds } from './ends.js'
import { Evidence } from './evidence.js'
import { narrow, type Narrowed } from './narrowing.js'
import type { Problem } from './problem.js'
import { prove } from './proof.js'
import { requestFor, type Step } from './step.js'
import type { Trial } from './trial.js'

export interface Plan {
  step: Step
  evidence: Evidence
  narrowed: Narrowed
  /** The step is a plain halving, so `git bisect run` may choose the commit. */
  isHalving: boolean
}

/** Decides what the trials prove, or what to run next. Pure: the same trials give the same plan. */
export function plan(problem: Problem, trials: readonly Trial[]): Plan {
  const evidence = new Evidence(problem, trials)
  const narrowed = narrow(evidence)
  const settled = (step: Step): Plan => ({ step, evidence, narrowed, isHalving: false })
  if (evidence.abort) return settled({ finding: { status: 'error', cause: 'abort', trial: evidence.abort } })

  const mixed = evidence.tested.filter((node) => evidence.standing(node) === 'mixed')
  if (mixed.length > 0)
    return settled({ finding: { status: 'flaky', counts: mixed.map((node) => evidence.count(node)) } })

  const atEnds = checkEnds(evidence)
  if (atEnds) return settled(atEnds)

  const { graph } = problem
  const unsettled = evidence.tested.filter(
    (node) => evidence.standing(node) === 'open' && evidence.runs(node)[0]?.trial.commit === graph.sha(node),
  )
  if (unsettled.length > 0)
    return settled({ requests: unsettled.map((node) => requestFor(evidence, node, 'retry')) })

  const next = chooseCommit(evidence, narrowed)
  if (next === undefined) return settled(prove(evidence, narrowed))
  const step = { requests: [requestFor(evidence, next, 'search')] }
  return { step, evidence, narrowed, isHalving: narrowed.untestable.length === 0 }
}
