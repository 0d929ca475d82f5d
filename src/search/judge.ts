import type { Rules } from './problem.js'
import { plainlyDiffers } from './signature.js'
import { ranTest, type Trial } from './trial.js'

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

/** The test ran and failed in the ordinary way, be it with the failure that is hunted or with another. */
export const failsPlainly = (trial: Trial): boolean =>
  !trial.tests?.problem &&
  trial.outcome === 'exited' &&
  trial.exitCode !== 0 &&
  trial.exitCode !== 125 &&
  !mishapOf(trial)

/** Whether a failure is unlike every one seen at the failing end. */
export function isOtherFailure({ signature }: Trial, atFailingEnd: Trial[]): boolean {
  const references = atFailingEnd
    .filter((trial) => trial.exitCode !== 125)
    .flatMap((trial) => trial.signature ?? [])
  return (
    signature !== undefined &&
    references.length > 0 &&
    references.every((reference) => plainlyDiffers(reference, signature))
  )
}

/** The verdict table. What a mishap or a failure means depends on the trials at the two ends. */
export function createJudge(rules: Rules, atFailingEnd: Trial[], atPassingEnd: Trial[]): Judge {
  const isTheBug = (mishap: Mishap): boolean =>
    atFailingEnd.some((trial) => mishapOf(trial) === mishap && trial.failMatched === undefined) &&
    (atPassingEnd.some(passes) || !atPassingEnd.some((trial) => mishapOf(trial) === mishap))
  const meaning: Record<Mishap, Verdict | 'abort'> = {
    timeout:
      rules.onTimeout === 'bad' || (rules.onTimeout === 'auto' && isTheBug('timeout')) ? 'bad' : 'untestable',
    'cannot-run': isTheBug('cannot-run') ? 'bad' : 'untestable',
    abort: isTheBug('abort') ? 'bad' : 'abort',
  }
  return (trial) => {
    if (!ranTest(trial)) return 'untestable'
    if (trial.answer) return trial.answer === 'skip' ? 'untestable' : trial.answer
    if (trial.failMatched) return 'bad'
    const mishap = mishapOf(trial)
    if (mishap) return meaning[mishap]
    if (trial.tests?.problem) return 'untestable'
    if (passes(trial)) return trial.passMatched === false || trial.tests?.failed.length ? 'bad' : 'good'
    if (trial.exitCode === 125 || trial.failMatched === false) return 'untestable'
    return rules.sameFailure && isOtherFailure(trial, atFailingEnd) ? 'untestable' : 'bad'
  }
}
