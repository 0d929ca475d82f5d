import { asksToSkip, isGreen, namesFailures, ranNoTest } from '../search/judge.js'
import { isElsewhere, plainlyDiffers, type Signature, without } from '../search/signature.js'
import { ranTest, type Trial } from '../search/trial.js'
import { describeValue, plural } from './words.js'

/** A few words for "it failed with …", or none. */
export function describeSignature(signature: Signature, reference?: Signature): string {
  const differs = reference !== undefined && plainlyDiffers(reference, signature)
  const added = differs ? without(signature.kinds, reference.kinds) : []
  const kinds = (added.length > 0 ? added : signature.kinds).slice(0, 3).join(', ')
  if (differs && added.length === 0 && isElsewhere(reference, signature)) return `${kinds} in another place`
  if (!differs || added.length > 0 || signature.tests.length === 0) return kinds
  return kinds ? `${kinds} in other tests` : 'other tests failing'
}

function describeReading(trial: Trial, reference?: Trial): string {
  const { signature, failMatched, passMatched, exitCode } = trial
  if (failMatched) return ', and its output matches fail-pattern'
  if (trial.tests?.problem) return `, but ${trial.tests.problem}`
  if (trial.replayed && exitCode === 0) return ', but a task cache replayed that result'
  if (ranNoTest(trial)) return ', and found no test to run'
  if (namesFailures(trial)) return ` with ${plural(trial.tests!.failed.length, 'failing test')}`
  if (trial.metricMissing) return ', but its output holds no value for metric'
  if (exitCode === 0) return passMatched === false ? ', but its output does not match pass-pattern' : ''
  const failure = signature ? describeSignature(signature, reference?.signature) : ''
  const unmatched = failMatched === false ? ', but its output does not match fail-pattern' : ''
  return (failure && ` with ${failure}`) + unmatched
}

/** What happened in a run, in a few words and with none of its output. */
export function describeTrial(trial: Trial, reference?: Trial, unit?: string): string {
  if (trial.metric !== undefined && trial.outcome === 'exited' && !trial.answer)
    return `the metric is ${describeValue(trial.metric, unit)}`
  const ending = describeEnding(trial, reference)
  if (!ranTest(trial) || trial.answer || asksToSkip(trial) || ranNoTest(trial) || trial.replayed)
    return ending
  switch (trial.hunted) {
    case 'passed':
      return trial.exitCode === 0 && !namesFailures(trial) ? ending : `${ending}, but the target test passed`
    case 'otherwise':
      return `${ending}, and the target test failed in another way`
    case 'absent':
      return `${ending}, and the target test is missing or skipped`
    case 'unnamed':
      return isGreen(trial) ? ending : `${ending}, and did not name the target test`
    case 'unknown':
      return `${ending}, and nothing shows that the target test ran`
    default:
      return ending
  }
}

function describeEnding(trial: Trial, reference?: Trial): string {
  const { outcome, exitCode, signal, reason } = trial
  const ending = signal ? `crashed on ${signal}` : `exited ${exitCode}`
  if (trial.answer) return `you answered ${trial.answer}`
  switch (outcome) {
    case 'exited':
      if (exitCode === 126 && !namesFailures(trial)) return 'the test exited 126 (not executable)'
      if (exitCode === 127 && !namesFailures(trial)) return 'the test exited 127 (command not found)'
      return `the test ${ending}${describeReading(trial, reference)}`
    case 'timed-out':
      return 'the test timed out'
    case 'build-failed':
      return `the ${trial.inInstall ? 'install' : 'build'} failed (it ${ending})`
    case 'build-timed-out':
      return `the ${trial.inInstall ? 'install' : 'build'} timed out`
    case 'listed':
      return 'the packages were listed'
    case 'conflicted':
      return 'the change conflicts'
    case 'unprepared':
      return reason ?? 'it could not be prepared'
  }
}
