import type { Today } from '../machine/today.js'
import { withoutInputs, withoutRunnersOwn } from '../trial/script/environment.js'
import type { JobFacts } from './facts.js'
import { Rehearsal, written } from './preview.js'
import { chainOf, leavesOf, type Step } from './steps.js'

const hasRun = (facts: JobFacts, step: Step): boolean =>
  facts.conclusions?.get(step.position) !== 'skipped' &&
  chainOf(step).every((each) => new Rehearsal(facts, each, () => false).condition(each).holds !== false)

/** The running job up to the step `last`, as it is compared with a green one. */
export function todayOf(facts: JobFacts, last: Step, token: string): Today {
  const steps = last.siblings.slice(0, last.position).flatMap(leavesOf)
  const actions = steps.flatMap((step) => {
    const { uses = '', with: given } = step.definition
    if (!/^[\w-][\w.-]*\/[\w./-]+@/.test(uses) || !hasRun(facts, step)) return []
    const inputs = Object.entries(given).map(
      ([name, value]) => [name, written(facts, value, step)?.trim() ?? null] as const,
    )
    return { uses, inputs: Object.fromEntries(inputs.filter(([, value]) => value !== '')) }
  })
  return { actions, workspace: facts.workspace, env: withoutRunnersOwn(withoutInputs(facts.env, token)) }
}
