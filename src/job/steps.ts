import { join } from 'node:path'
import type { JobFacts } from './facts.js'
import { type Action, readAction, type StepDefinition } from './workflow.js'

/** A step of the job, or of a local composite action that the job uses. */
export interface Step {
  /** From 1, among the job's own steps. The steps of a composite action share its position. */
  position: number
  /** Unique in the job. */
  key: string
  definition: StepDefinition
  /** The steps that its expressions can name. */
  siblings: Step[]
  /** The step that uses the composite action which it is part of. */
  holder?: Step
  composite?: { action: Action; folder: string; steps: Step[] }
}

// The runner's own limit. It also ends an action that uses itself.
const MOST_NESTED = 10
const MOST_STEPS = 1000

/** The job's steps. Those of local composite actions are read from `root`, or from the workspace for `./`. */
export function stepsOf({ job, workspace, read }: JobFacts, root = workspace): Step[] {
  let count = 0
  const compositeOf = (step: Step, depth: number): Step['composite'] => {
    const [, base, path = ''] = /^([.$])(?:\/(.*))?$/.exec(step.definition.uses ?? '') ?? []
    if (!base || depth === MOST_NESTED || count > MOST_STEPS) return undefined
    const folder = join(base === '$' ? root : workspace, path)
    const source = read(join(folder, 'action.yml')) ?? read(join(folder, 'action.yaml'))
    const action = source === undefined ? undefined : readAction(`The action ${step.definition.uses}`, source)
    if (action?.runs.using !== 'composite') return undefined
    return { action, folder, steps: listed(action.runs.steps, step, depth + 1) }
  }
  const listed = (definitions: StepDefinition[], holder: Step | undefined, depth: number): Step[] => {
    const siblings: Step[] = []
    count += definitions.length
    for (const [index, definition] of definitions.entries()) {
      const key = holder ? `${holder.key}.${index + 1}` : `${index + 1}`
      const step: Step = { position: holder?.position ?? index + 1, key, definition, siblings, holder }
      step.composite = compositeOf(step, depth)
      siblings.push(step)
    }
    return siblings
  }
  return listed(job.steps, undefined, 0)
}

/** The step itself, or for a composite action its steps. */
export const leavesOf = (step: Step): Step[] => step.composite?.steps.flatMap(leavesOf) ?? [step]

/** The step after all that hold it. */
export const chainOf = (step: Step): Step[] => [...(step.holder ? chainOf(step.holder) : []), step]

/** The name that the runner gives a step. It expands the whole script, and only then takes the first line. */
export const nameOf = (
  { name, uses, run = '' }: StepDefinition,
  expanded = (text: string): string => text,
): string =>
  name
    ? expanded(name)
    : `Run ${
        uses ??
        expanded(run)
          .trim()
          .split(/[\r\n]/)[0]!
          .trim()
      }`

/** For a user who is to choose one. */
export const listOf = (steps: Step[], shownName: (step: Step) => string): string =>
  steps.map((step) => `${step.position} ${JSON.stringify(shownName(step))}`).join(', ')

/** The position of the step that the input `step` names. */
export function positionNamed(wanted: string, steps: Step[], shownName: (step: Step) => string): number {
  const ways = [
    ({ definition }: Step) => definition.id,
    ({ position }: Step) => String(position),
    ({ definition }: Step) => nameOf(definition),
    shownName,
    ({ definition }: Step) => definition.run?.trim(),
  ]
  for (const way of ways) {
    const matching = steps.filter((step) => way(step)?.toLowerCase() === wanted.toLowerCase())
    if (matching.length === 1) return matching[0]!.position
    if (matching.length > 1)
      throw new Error(
        `step: ${JSON.stringify(wanted)} is the name of steps ${matching.map(({ position }) => position).join(' and ')}. Give one of these numbers, or an id.`,
      )
  }
  throw new Error(
    `step: ${JSON.stringify(wanted)} is no name, id or position of a step of this job. Give one of these: ${listOf(steps, shownName)}.`,
  )
}
