import { describeDuration, describeShare, plural } from '../search/describe.js'
import type { Plan } from '../search/plan.js'
import type { Request } from '../search/trial.js'

/** Why a commit is run, how much is left, and how long that may take. */
export function describeSituation({ evidence, candidates, belief }: Plan, request: Request): string {
  const { graph, suspects, mergeBases } = evidence.problem
  const node = graph.node(request.commit)
  const left = candidates().filter((candidate) => suspects?.[candidate]).length || candidates().length
  const steps = Math.ceil(Math.log2(left))
  const { trials } = evidence
  const meanMs = trials.reduce((sum, trial) => sum + trial.buildMs + trial.testMs, 0) / trials.length
  const estimate = trials.length > 0 && steps > 0 ? `, about ${describeDuration(meanMs * steps)}` : ''
  const remaining = belief
    ? `${plural(left, 'commit')} left; the likeliest is at ${describeShare(belief.weights[belief.likeliest]!)}`
    : `${plural(left, 'commit')} left, about ${plural(steps, 'step')}${estimate}`
  switch (request.purpose) {
    case 'end':
      if (mergeBases.includes(node)) return `merge base; ${remaining}`
      return `${evidence.failingEnds.includes(node) ? 'should fail' : 'should pass'}; ${remaining}`
    case 'search':
      return remaining
    case 'retry':
      return `again; ${remaining}`
    case 'confirm':
      return 'confirming'
    case 'revert':
      return 'with the culprit reverted'
  }
}
