import { asksToSkip, exitsZero, getsFurther, namesFailures, ranNoTest } from '../judge.js'
import { isMissing, without } from '../signature.js'
import { ranTest, type RunsByEnd, type Trial } from '../trial.js'
import { type Expectation, outcomeIn, type TestOutcome } from './outcome.js'
import { type FailedTest, type TestId, testKey } from './results.js'

export const isFailure = (outcome: TestOutcome): outcome is FailedTest => typeof outcome === 'object'

/** Whether the test passed, or the run gives no reason to think otherwise. */
export const seemsToPass = (outcome: TestOutcome): boolean => outcome === 'passed' || outcome === 'unnamed'

function expectationOf({ atFailingEnd, trials }: RunsByEnd): Expectation {
  const { ends = 0, packages } = atFailingEnd.find(namesFailures)?.tests?.extent ?? {}
  return { ends, packages, goesOn: trials.some(({ tests }) => tests?.extent?.wentOn) }
}

/** The command's own script, file or filter is not there. */
export const lacksTheTest = (trial: Trial): boolean =>
  ranTest(trial) &&
  (ranNoTest(trial) || trial.exitCode === 127 || (trial.signature?.kinds.some(isMissing) ?? false))

/** Gives how `test` did in any run of the search. */
export function outcomesOf(test: TestId, runs: RunsByEnd): (trial: Trial) => TestOutcome {
  const expectation = expectationOf(runs)
  const read = (each: TestId, trial: Trial): TestOutcome => {
    if (!ranTest(trial) || asksToSkip(trial)) return 'unknown'
    const told = trial.tests && outcomeIn(trial.tests, exitsZero(trial), each, expectation)
    const isUntold = !told || (told === 'unknown' && trial.tests?.extent?.unsure)
    const outcome = !isUntold
      ? told
      : exitsZero(trial)
        ? 'unnamed'
        : lacksTheTest(trial)
          ? 'absent'
          : 'unknown'
    // Caches store passes.
    return trial.replayed && !isFailure(outcome) ? 'unknown' : outcome
  }
  return (trial) => {
    const outcome = read(test, trial)
    if ((outcome !== 'absent' && outcome !== 'unnamed') || !test.formerly) return outcome
    const former = test.formerly.map((each) => read(each, trial))
    // A quiet runner is asked to name the test first.
    if (outcome === 'unnamed') return (!trial.tests?.extent?.quiet && former.find(isFailure)) || outcome
    return (
      former.find(isFailure) ??
      former.find((each) => each === 'unknown') ??
      former.find(seemsToPass) ??
      'absent'
    )
  }
}

/** The tests that fail at the failing end. None, if the exit code must decide. */
export function failingTests(runs: RunsByEnd): TestId[] {
  const { atFailingEnd, atPassingEnd } = runs
  const first = atFailingEnd.find((trial) => ranTest(trial) && (!exitsZero(trial) || namesFailures(trial)))
  if (!first || !namesFailures(first) || asksToSkip(first)) return []
  const named = atFailingEnd.filter(namesFailures).flatMap(({ tests }) => tests!.failed)
  const tests = [...new Map(named.map((test) => [testKey(test), test])).values()]
  // A runner that stops at its first failure gets to the end only where no test comes after that one.
  const mayHaveBailed = ({ tests, signature }: Trial): boolean =>
    tests?.extent?.ends === first.tests!.extent?.ends &&
    without(first.signature?.kinds ?? [], signature?.kinds ?? []).length === 0
  // These may be red for good, and the script may fail for something else: a crash, or a later step.
  const isBeside = (trial: Trial): boolean =>
    trial.tests?.extent !== undefined &&
    (exitsZero(trial) || (getsFurther(trial, first) && !mayHaveBailed(trial))) &&
    tests.every((test) => isFailure(outcomesOf(test, runs)(trial)))
  return atPassingEnd.length > 0 && atPassingEnd.every(isBeside) ? [] : tests
}

/** The failing tests, less those that fail at the other end too, unless that leaves none. */
export function targetTests(runs: RunsByEnd): TestId[] {
  const failing = failingTests(runs)
  const left = failing.filter((test) => !runs.atPassingEnd.map(outcomesOf(test, runs)).some(isFailure))
  return left.length > 0 ? left : failing
}

/** The first of `commits` at which most of the tests pass that fail at `bad`, if any pass at all. */
export function mostPassing(trials: readonly Trial[], bad: string, commits: string[]): string | undefined {
  const at = (sha: string): Trial[] => trials.filter(({ commit, change }) => commit === sha && !change)
  const runs = { atFailingEnd: at(bad), atPassingEnd: [], trials }
  const readers = failingTests(runs).map((test) => outcomesOf(test, runs))
  const counts = commits.map((sha) => readers.filter((read) => at(sha).map(read).some(seemsToPass)).length)
  return commits[counts.indexOf(Math.max(1, ...counts))]
}
