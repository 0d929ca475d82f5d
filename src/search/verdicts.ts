import { createJudge, failsPlainly, type Judge, runsAsMany } from './judge.js'
import { createMetricJudge } from './metric-judge.js'
import { judgeByErrors } from './output.js'
import { failingTests, targetTests } from './per-test/targets.js'
import { targetOutcomes, judgeByTests } from './per-test/judge.js'
import type { TestId } from './per-test/results.js'
import type { NodeSet } from './graph.js'
import type { Question } from './question.js'
import { runsOnlySome } from './setup.js'
import type { TargetOutcome, RunsByEnd, Trial } from './trial.js'

/** How the runs of one search are read. */
export interface Verdicts {
  /** None where the exit code, a pattern or a metric decides. */
  tests: TestId[]
  outcomeOf?: (trial: Trial) => TargetOutcome
  judge: Judge
}

function remembering<T>(read: (trial: Trial) => T): (trial: Trial) => T {
  const known = new Map<string, T>()
  return (trial) => {
    if (!known.has(trial.id)) known.set(trial.id, read(trial))
    return known.get(trial.id)!
  }
}

export function verdictsFor(
  { graph, rules, tests: given, setup, errors, ignoredPasses = {} }: Question,
  runs: RunsByEnd,
): Verdicts {
  if (rules.metric)
    return { tests: [], judge: createMetricJudge(rules, runs.atFailingEnd, runs.atPassingEnd) }
  const tests = rules.goesByExitCode
    ? []
    : (given ?? (rules.setsNothingAside ? failingTests : targetTests)(runs))
  const byFailure = createJudge(rules, runs)
  const byExit: Judge = (trial) =>
    errors && failsPlainly(trial) ? judgeByErrors(errors, trial) : byFailure(trial)
  const outcomeOf = tests.length > 0 ? remembering(targetOutcomes(tests, rules, runs)) : undefined
  const strictly = outcomeOf ? judgeByTests(outcomeOf, rules, byExit) : byExit

  let sinceFailure: NodeSet | undefined
  const followsFailure = ({ commit }: Trial): boolean => {
    sinceFailure ??= graph.descendants(
      runs.trials.flatMap((each) =>
        !each.change && graph.has(each.commit) && strictly(each) === 'bad' ? graph.node(each.commit) : [],
      ),
    )
    return !graph.has(commit) || sinceFailure[graph.node(commit)] === 1
  }
  // A commit where the test is not seen is likely older than the failure. This only steers: `certify` accepts no such pass.
  const isTakenForOlder = (trial: Trial): boolean => {
    if (ignoredPasses.unseen || rules.find === 'fix' || (trial.change && !trial.change.pieces)) return false
    const outcome = outcomeOf?.(trial)
    return outcome === 'unnamed' || (outcome === 'absent' && !followsFailure(trial))
  }
  // Under focus the revert is a run of the whole command, and the one at `bad` is not.
  const isCuredUnnamed = (trial: Trial): boolean =>
    trial.change?.revert !== undefined &&
    !runsOnlySome(setup) &&
    outcomeOf?.(trial) === 'unnamed' &&
    runs.atFailingEnd.some((failing) => runsAsMany(trial, failing))
  const isDoubted = ({ commit, patched = [] }: Trial): boolean =>
    (ignoredPasses.unpatched?.some((patch) => !patched.includes(patch)) ?? false) ||
    (ignoredPasses.hidden?.some(({ commits }) => commits.has(commit)) ?? false)
  const judge: Judge = (trial) => {
    const strict = strictly(trial)
    const verdict =
      strict === 'untestable' && !trial.answer && (isTakenForOlder(trial) || isCuredUnnamed(trial))
        ? 'good'
        : strict
    return verdict === 'good' && isDoubted(trial) ? 'untestable' : verdict
  }
  return { tests, outcomeOf, judge }
}
