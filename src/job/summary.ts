import type { RepeatedSteps } from '../result/result.js'
import type { JobFacts } from './facts.js'
import type { Plan } from './plan.js'
import { shownName } from './preview.js'
import { chainOf, type Step } from './steps.js'

const PHASES = ['install', 'build', 'test'] as const
type Phase = (typeof PHASES)[number]

/** A plan as the report and `--show-steps` give it. The user's own scripts stand in for the phases that are not `used`. */
export function summaryOf(facts: JobFacts, plan: Plan, used: readonly Phase[] = PHASES): RepeatedSteps {
  const subject = (step: Step): { position: number; name: string } => ({
    position: step.position,
    name: chainOf(step)
      .map((each) => shownName(facts, each))
      .join(' › '),
  })
  const repeated = new Map(PHASES.flatMap((phase) => plan[phase]).map((repeat) => [repeat.step.key, repeat]))
  const rows: (Omit<RepeatedSteps['steps'][number], 'isDoubt'> & { key: string; isDoubt?: boolean })[] = [
    ...[...repeated].map(([key, { step, reason, depends }]) => {
      const own = used.filter((phase) => plan[phase].some((each) => each.step.key === key))
      const { why, isDoubt } = plan.leftOut.find((each) => each.step.key === key) ?? {}
      return {
        key,
        ...subject(step),
        repeatedIn: own,
        ...(own.length > 0 && { reason, depends }),
        why: own.length > 0 ? why : 'The script that firstbad is given stands in for it.',
        isDoubt,
      }
    }),
    ...plan.leftOut
      .filter(({ step }) => !repeated.has(step.key))
      .map(({ step, why, isDoubt }) => ({ key: step.key, ...subject(step), repeatedIn: [], why, isDoubt })),
  ].sort((a, b) => a.key.localeCompare(b.key, 'en', { numeric: true }))
  return {
    job: facts.id,
    test: subject(chainOf(plan.test[0]!.step)[0]!),
    steps: rows.map(({ position, name, repeatedIn, reason, depends, why, isDoubt }) => ({
      position,
      name,
      repeatedIn,
      reason,
      depends,
      why,
      isDoubt: isDoubt || undefined,
    })),
  }
}
