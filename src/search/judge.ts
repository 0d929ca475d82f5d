import type { Rules } from './problem.js'
import type { Trial } from './trial.js'

export type Verdict = 'good' | 'bad' | 'untestable'

/** `abort` is the test's demand to stop the search. */
export type Judge = (trial: Trial) => Verdict | 'abort'

type Mishap = 'timeout' | 'cannot-run' | 'abort'

/** The ways to end that usually mean trouble with the test itself, and only sometimes are the bug. */
export function mishapOf({ outcome, exitCode }: Trial): Mishap | undefined {
  if (outcome === 'timed-out') return 'timeout'
  if (outcome !== 'exited') return undefined
  if (exitCode === 126 || exitCode === 127) return 'cannot-run'
  return exitCode === 255 ? 'abort' : undefined
}

const passes = ({ outcome, exitCode }: Trial): boolean => outcome === 'exited' && exitCode === 0

/** The verdict table. What a mishap means depends on the trials at the two ends. */
export function createJudge(rules: Rules, atFailingEnd: Trial[], atPassingEnd: Trial[]): Judge {
  const isTheBug = (mishap: Mishap): boolean =>
    atFailingEnd.some((trial) => mishapOf(trial) === mishap) &&
    (atPassingEnd.some(passes) || !atPassingEnd.some((trial) => mishapOf(trial) === mishap))
  const meaning: Record<Mishap, Verdict | 'abort'> = {
    timeout:
      rules.onTimeout === 'bad' || (rules.onTimeout === 'auto' && isTheBug('timeout')) ? 'bad' : 'untestable',
    'cannot-run': isTheBug('cannot-run') ? 'bad' : 'untestable',
    abort: isTheBug('abort') ? 'bad' : 'abort',
  }
  return (trial) => {
    const mishap = mishapOf(trial)
    if (mishap) return meaning[mishap]
    if (trial.outcome !== 'exited' || trial.exitCode === 125) return 'untestable'
    return trial.exitCode === 0 ? 'good' : 'bad'
  }
}
