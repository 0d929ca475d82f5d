import { changeKey, underSetup } from './setup.js'
import { couldSayMore, type Evidence } from './evidence.js'
import type { Estimate, NoCulprit } from './finding.js'
import { isGreen } from './judge.js'
import { weigherFor } from './narrow-culprit.js'
import type { Judged, Standing } from './retry-policy.js'
import type { Request, Trial } from './trial.js'

/** A run beside the search: of `commit` with a change, or with more in its setup. */
export interface Check extends Pick<Request, 'commit' | 'change' | 'setup'> {
  purpose?: Request['purpose']
  /** Given by a statistical search, whose checks need several runs. */
  estimate?: Estimate
  /** In a steady search, how many more runs a pass needs. */
  confirm?: number
}

export interface Checked {
  /** `absent`: the target tests did not run. */
  standing: Standing | 'absent'
  runs: Judged[]
  /** The run to make while the standing is `open`. */
  request: Request
}

/** The run failed other tests, got to its end, and names no passes. */
export const namesOnlyOthers = (trial: Trial): boolean => trial.hunted === 'unnamed' && !isGreen(trial)

/** No run failed the target tests, though none was seen to pass them. That proves no guilt, but is a reason to withhold blame. */
export const failsOnlyOthers = ({ runs }: Pick<Checked, 'runs'>): boolean =>
  runs.length > 0 && runs.every(({ trial }) => namesOnlyOthers(trial))

/** The target tests pass, or at least do not fail. */
export const passes = (checked: Checked): boolean => checked.standing === 'good' || failsOnlyOthers(checked)

/** What `trials`, of any setup, say of a check. They are judged as the search would, but nothing unseen is a pass. */
export function readCheck(
  evidence: Evidence,
  trials: readonly Trial[],
  { commit, change, setup, purpose = 'check', estimate, confirm = 0 }: Check,
): Checked {
  const { question } = evidence
  const isQuiet = evidence.tests.length > 0 && trials.some(({ tests }) => tests?.extent?.quiet)
  const request: Request = {
    commit,
    change,
    purpose,
    fresh: true,
    verbose: isQuiet || undefined,
    setup: { ...question.setup, ...setup },
  }
  const [tree, key] = [
    question.graph.trees[question.graph.node(commit)],
    changeKey(underSetup(question, request).change),
  ]
  const runs = trials
    .filter((trial) => trial.tree === tree && changeKey(trial.change) === key)
    .map(evidence.withOutcome)
    .filter((trial) => !couldSayMore(trial) || (purpose === 'revert' && isGreen(trial)))
    .map((trial): Judged => {
      const verdict = evidence.judge(trial)
      const saysNothing = verdict === 'abort' || namesOnlyOthers(trial)
      return { trial, verdict: saysNothing ? 'untestable' : verdict }
    })
  const isAbsent = runs.some(({ trial }) => trial.hunted === 'absent')
  const standing = isAbsent ? 'absent' : weigherFor(evidence, estimate)(runs)
  const isUnconfirmed = standing === 'good' && !estimate && runs.length <= confirm
  return { standing: isUnconfirmed ? 'open' : standing, runs, request }
}

/** The finding for a commit that should have passed, and failed these runs. */
export const failsAt = (commit: string, runs: Judged[]): Extract<NoCulprit, { status: 'good-fails' }> => ({
  status: 'good-fails',
  count: { commit, passed: 0, failed: runs.length },
  isMergeBase: false,
  sameWay: true,
  trial: runs.at(-1)!.trial,
})
