import { exitsZero, isGreen, type Judge, mishapOf } from '../judge.js'
import type { Rules } from '../question.js'
import { plainlyDiffers } from '../signature.js'
import type { TargetOutcome, RunsByEnd, Trial } from '../trial.js'
import { isFailure, outcomesOf } from './targets.js'
import type { FailedTest, TestId } from './results.js'

// Of several tests, the first of these that any of them has stands for all.
const PRECEDENCE: TargetOutcome[] = ['failed', 'otherwise', 'unknown', 'absent', 'unnamed', 'passed']

export const differsInKind = (failure: FailedTest, references: FailedTest[]): boolean =>
  references.length > 0 &&
  references.every(({ kinds }) => plainlyDiffers({ kinds, tests: [] }, { kinds: failure.kinds, tests: [] }))

function outcomeOfOne(test: TestId, rules: Rules, runs: RunsByEnd): (trial: Trial) => TargetOutcome {
  const read = outcomesOf(test, runs)
  const references = runs.atFailingEnd.map(read).filter(isFailure)
  // A test that is newer than `good` may fail there at another assertion, and pass from a later commit on.
  // That is believed only of a message that comes again, and never at the failing end.
  const atGood = rules.setsNothingAside || rules.find === 'fix' ? [] : runs.atPassingEnd.map(read)
  const [first] = atGood.filter(isFailure)
  const isSteady =
    atGood.length > 1 && atGood.every((each) => isFailure(each) && each.detail === first?.detail)
  const isOwn = references.every(({ detail }) => detail !== undefined && detail !== first?.detail)
  const olderFailure = isSteady && isOwn ? first?.detail : undefined
  return (trial) => {
    const outcome = read(trial)
    if (!isFailure(outcome)) return outcome
    const isOlder = olderFailure !== undefined && outcome.detail === olderFailure
    return rules.sameFailure && (isOlder || differsInKind(outcome, references)) ? 'otherwise' : 'failed'
  }
}

/** Gives how `tests` did together in any run. */
export function targetOutcomes(
  tests: TestId[],
  rules: Rules,
  runs: RunsByEnd,
): (trial: Trial) => TargetOutcome {
  const readers = tests.map((test) => outcomeOfOne(test, rules, runs))
  return (trial) => {
    const outcomes = readers.map((read) => read(trial))
    return PRECEDENCE.find((outcome) => outcomes.includes(outcome))!
  }
}

/** The target tests decide, whatever else is red. `byExit` is left with the runs that ended oddly before them. */
export function judgeByTests(outcomeOf: (trial: Trial) => TargetOutcome, rules: Rules, byExit: Judge): Judge {
  return (trial) => {
    if (trial.answer) return byExit(trial)
    const outcome = outcomeOf(trial)
    if (outcome === 'failed' || outcome === 'passed') return outcome === 'failed' ? 'bad' : 'good'
    if (outcome === 'unnamed' && isGreen(trial)) return 'good'
    // A revert may take the test away with the commit that brought it.
    if (outcome === 'absent' && trial.change?.revert && exitsZero(trial)) return 'good'
    const mishap = outcome === 'otherwise' ? undefined : mishapOf(trial)
    if (mishap === 'timeout' && rules.onTimeout === 'bad') return 'bad'
    return mishap === 'abort' && !trial.tests?.extent?.ends ? 'abort' : 'untestable'
  }
}
