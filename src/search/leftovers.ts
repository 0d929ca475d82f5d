import type { Question } from './question.js'
import type { Setup, Trial } from './trial.js'

/** The other way to check a commit out that may change its verdict: without earlier steps' folders that scripts write to. */
export function withoutLeftovers({ setup = {}, rules }: Question, trials: readonly Trial[]): Setup[] {
  const leftovers = [
    ...new Set([...trials.flatMap((trial) => trial.leftovers ?? []), ...(rules.doubtfulFiles ?? [])]),
  ].sort()
  return leftovers.length > 0 && !setup.removed ? [{ removed: leftovers }] : []
}

/** The build folders that no run could do without, since they lie outside the work tree. */
export const outsideFoldersIn = (trials: readonly Trial[]): string[] => [
  ...new Set(trials.flatMap((trial) => trial.outsideFolders ?? [])),
]

/** The commands that these runs only seemed to run. */
export const heldBackIn = (trials: readonly Trial[]): string[] => [
  ...new Set(trials.flatMap((trial) => trial.heldBack ?? [])),
]
