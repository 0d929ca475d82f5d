import type { Question } from './question.js'
import type { Baseline, Trial } from './trial.js'

/**
 * The other ways to check a commit out that may change its verdict: on the user's branch, where scripts ask for one, and
 * without the folders of earlier steps that they write to.
 */
export function otherSurroundings(
  { baseline = {}, isOnBranch }: Question,
  trials: readonly Trial[],
  asksForBranch = false,
): Baseline[] {
  const leftovers = [...new Set(trials.flatMap((trial) => trial.leftovers ?? []))].sort()
  const needsBranch = isOnBranch && (asksForBranch || trials.some(({ askedForBranch }) => askedForBranch))
  return [
    ...(needsBranch && !baseline.onBranch ? [{ onBranch: true } as const] : []),
    ...(leftovers.length > 0 && !baseline.removed ? [{ removed: leftovers }] : []),
  ]
}
