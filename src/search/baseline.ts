import type { Pin } from './packages/moves.js'
import type { Alteration, Baseline, Request, Trial } from './trial.js'

// A search for a second cause tests every commit without the first, and one for what a new test revealed
// tests them with that test. The planner is not told: to it, those runs are the plain ones.

/** The part of a baseline that makes a difference to a commit. Without the rest, earlier runs of it still count. */
export type BaselineAt = (commit: string) => Baseline

const isSet = ([, value]: [string, unknown]): boolean =>
  Array.isArray(value) ? value.length > 0 : value !== undefined

/** Equal changes are written alike, and no change is none. */
export function tidyChange(change: Alteration = {}): Alteration | undefined {
  const entries = Object.entries(change).filter(isSet)
  return entries.length > 0 ? Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1))) : undefined
}

const inOrder = (_: string, part: unknown): unknown =>
  typeof part === 'object' && part !== null && !Array.isArray(part) ? (tidyChange(part) ?? {}) : part

export const changeKey = (change: Alteration = {}): string => JSON.stringify(change, inOrder)

/** A change's own part, and its baseline. */
export function splitChange(change: Alteration = {}): [own: Alteration | undefined, baseline: Baseline] {
  const { without, testsOf, uncommitted, onlyChanges, focus, held, ...own } = change
  return [tidyChange(own), { without, testsOf, uncommitted, onlyChanges, focus, held }]
}

export function onBaseline(request: Request, at: BaselineAt): Request {
  return { ...request, change: tidyChange({ ...at(request.commit), ...request.change }) }
}

export function seenFromBaseline(trials: readonly Trial[], at: BaselineAt): Trial[] {
  return trials.flatMap((trial) => {
    const [change, baseline] = splitChange(trial.change)
    if (changeKey(baseline) !== changeKey(at(trial.commit))) return []
    return trial.change ? { ...trial, change } : trial
  })
}

/** Whether the commit was tested with another tree than its own. */
export const isAltered = ({ change }: Trial): boolean =>
  tidyChange({ ...change, focus: undefined }) !== undefined

export const pinsIn = ({ held, pins = [] }: Alteration): Pin[] => [...(held?.pins ?? []), ...pins]
