import type { GivenOptions } from '../options/table.js'
import type { JobRun } from '../trial/procedure.js'
import type { JobFacts } from './facts.js'
import { holdingBack } from './hold-back/hold-back.js'
import { type Plan, planOf } from './plan.js'
import { runnable } from './runnable.js'
import type { Step } from './steps.js'
import { changed, type Changes, environmentOf, inheritance, sharedChanges } from './variables.js'

type Phase = 'install' | 'build' | 'test'

/** The phases for which the user has given no script. */
export const phasesOf = (plan: Plan, given: GivenOptions): Phase[] =>
  (['install', 'build', 'test'] as const).filter(
    (phase) => given[phase] === undefined && plan[phase].length > 0,
  )

/** How the steps of a plan are run. */
export function jobRunOf(
  facts: JobFacts,
  plan: Plan,
  steps: Step[],
  given: GivenOptions,
  shared: Changes = {},
): JobRun {
  const inherited = inheritance(facts, plan, steps)
  const repeats = [...plan.install, ...plan.build, ...plan.test]
  const isElsewhere = (key?: string): boolean =>
    repeats.some((repeat) => repeat.isElsewhere && (key ?? repeat.step.key) === repeat.step.key)
  return {
    environment: environmentOf(facts, plan, [given.install, given.build].join('\n')),
    holdBack: (variables, slotFolder, key) => holdingBack(variables, slotFolder, isElsewhere(key)),
    steps: Object.fromEntries(
      phasesOf(plan, given).map((phase) => [
        phase,
        plan[phase].map((repeat) => runnable(facts, plan, repeat, { ...shared, ...inherited(repeat.step) })),
      ]),
    ),
  }
}

/** The same for the job as another commit has it. Throws if it cannot be repeated. */
export function otherJobRun(today: JobFacts, other: JobFacts, test: Step, given: GivenOptions): JobRun {
  const shared = sharedChanges(today, other)
  // The files on disk are those of today's steps, so they say nothing of which of these made something.
  const facts = { ...other, env: changed(today.env, shared), leftovers: undefined }
  return jobRunOf(facts, planOf(facts, test.siblings, test.position), test.siblings, given, shared)
}
