import { shown } from '../preview.js'
import type { JobFacts } from '../facts.js'
import { leavesOf, type Step } from '../steps.js'

const scriptOf = (facts: JobFacts, step: Step): string =>
  leavesOf(step)
    .map((leaf) => shown(facts, leaf.definition.run ?? '', leaf).trim())
    .join('\n')
    .trim()

const isCalledAlike = ({ definition: one }: Step, { definition: other }: Step): boolean =>
  (['id', 'name', 'uses'] as const).some((key) => one[key] !== undefined && one[key] === other[key])

/** The step of `other` that runs the script of `test`, alone or with more. */
export function runningTheSame(
  today: JobFacts,
  test: Step,
  other: JobFacts,
  steps: Step[],
): Step | undefined {
  const script = scriptOf(today, test)
  const nearest = steps.toSorted(
    (a, b) => Math.abs(a.position - test.position) - Math.abs(b.position - test.position),
  )
  if (script === '') return undefined
  return (
    nearest.find((step) => scriptOf(other, step) === script) ??
    nearest.find((step) => scriptOf(other, step).includes(script))
  )
}

/** The step that an edit of the job may have turned into `test`. */
export function counterpartOf(today: JobFacts, test: Step, other: JobFacts, steps: Step[]): Step | undefined {
  const isStillThere = (step: Step): boolean =>
    test.siblings.some((now) => isCalledAlike(now, step) || scriptOf(today, now) === scriptOf(other, step))
  const gone = steps.filter((step) => scriptOf(other, step) !== '' && !isStillThere(step))
  return (
    runningTheSame(today, test, other, steps) ??
    steps.find((step) => isCalledAlike(step, test)) ??
    gone.findLast(({ position }) => position <= test.position) ??
    gone[0]
  )
}
