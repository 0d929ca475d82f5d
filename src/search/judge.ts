import { isWhole } from './per-test/outcome.js'
import { testKey } from './per-test/results.js'
import type { Rules } from './question.js'
import { isElsewhere, MISSING_SCRIPT, plainlyDiffers } from './signature.js'
import { ranTest, type RunsByEnd, type Trial } from './trial.js'

export type Verdict = 'good' | 'bad' | 'untestable'

/** `abort` is the test's demand to stop the search. */
export type Judge = (trial: Trial) => Verdict | 'abort'

type Mishap = 'timeout' | 'cannot-run' | 'abort'

export const namesFailures = ({ tests }: Trial): boolean =>
  tests !== undefined && tests.failed.length > 0 && !tests.extent?.unsure

export const asksToSkip = ({ exitCode, tests }: Trial): boolean =>
  exitCode === 125 && !(tests?.extent && tests.failed.length === 125)

export const lacksScript = ({ signature, tests }: Trial): boolean =>
  !tests && signature?.kinds.join() === MISSING_SCRIPT

/** The ways to end that usually mean trouble with the test itself, and only sometimes are the bug. */
export function mishapOf(trial: Trial): Mishap | undefined {
  const { outcome, exitCode } = trial
  if (outcome === 'timed-out') return 'timeout'
  // Mocha exits with the number of its failures, or 255 for more.
  if (outcome !== 'exited' || namesFailures(trial)) return undefined
  if (exitCode === 126 || exitCode === 127 || lacksScript(trial)) return 'cannot-run'
  return exitCode === 255 ? 'abort' : undefined
}

export const exitsZero = ({ outcome, exitCode }: Trial): boolean => outcome === 'exited' && exitCode === 0

/** The command passed, and hid no failed test behind its exit code. */
export const isGreen = (trial: Trial): boolean => exitsZero(trial) && !namesFailures(trial)

/** A runner that names no passes still counts. A test that fails in `failing` has passed in a run that is like this. */
export function runsAsMany({ tests }: Trial, failing: Trial): boolean {
  const red = new Set(failing.tests?.failed.map(testKey))
  const [own, theirs] = [tests?.extent, failing.tests?.extent]
  if (!own?.ran || !theirs || theirs.cutShort === 'yes') return false
  return own.ran >= theirs.ran && tests!.failed.every((test) => red.has(testKey(test)))
}

/** The test runner found nothing to run. */
export function ranNoTest(trial: Trial): boolean {
  const { extent, failed } = trial.tests ?? {}
  if (!extent || extent.unsure || extent.ran > 0 || failed?.length) return false
  return extent.unmatched === true || (exitsZero(trial) && extent.ends > 0)
}

/** A runner that we cannot read may have shown the very same failure. */
const mayBeUnread = (trial: Trial, reference: Trial): boolean =>
  (reference.tests?.extent?.unsure ?? !reference.tests) &&
  [trial, reference].every(({ signature }) => signature?.kinds.includes('AssertionError'))

/** Whether the tests ran to their end in `trial`, where in `reference` something broke them off or came first. */
export function getsFurther(trial: Trial, reference: Trial): boolean {
  const [extent, theirs] = [trial.tests?.extent, reference.tests?.extent]
  if (!extent || extent.ran === 0 || !isWhole(extent, extent.ran > (theirs?.ran ?? 0))) return false
  if (theirs && !theirs.unsure) return extent.ends + Number(theirs.cutShort === 'yes') > theirs.ends
  return !mayBeUnread(trial, reference)
}

/** The test ran and failed in the ordinary way, be it with the failure that is hunted or with another. */
export const failsPlainly = (trial: Trial): boolean =>
  !trial.tests?.problem &&
  trial.outcome === 'exited' &&
  trial.exitCode !== 0 &&
  !asksToSkip(trial) &&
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

/** The verdict table, where no test is named to go by. What a mishap or a failure means depends on the trials at the two ends. */
export function createJudge(rules: Rules, { atFailingEnd, atPassingEnd, trials }: RunsByEnd): Judge {
  const isTheBug = (mishap: Mishap): boolean =>
    atFailingEnd.some((trial) => mishapOf(trial) === mishap && trial.failMatched === undefined) &&
    (atPassingEnd.some(exitsZero) || !atPassingEnd.some((trial) => mishapOf(trial) === mishap))
  const meaning: Record<Mishap, Verdict | 'abort'> = {
    timeout:
      rules.onTimeout === 'bad' || (rules.onTimeout === 'auto' && isTheBug('timeout')) ? 'bad' : 'untestable',
    'cannot-run': isTheBug('cannot-run') ? 'bad' : 'untestable',
    abort: isTheBug('abort') ? 'bad' : 'abort',
  }
  const failures = atFailingEnd.filter((trial) => ranTest(trial) && !exitsZero(trial) && !asksToSkip(trial))
  // Then the script has more to it than that runner, and the rest decides.
  const failsWithNoTest = failures.some(
    ({ tests: { extent } = {} }) => extent?.ran === 0 && !extent.unmatched && isWhole(extent, false),
  )
  const known = new Set(failures.flatMap(({ tests }) => tests?.failed.map(({ name }) => name) ?? []))
  // Unless both runs were broken off, which may be the failure that they share.
  const hasOtherTestsRed = (trial: Trial): boolean =>
    trial.tests!.failed.some(({ name }) => !known.has(name)) &&
    failures.some(
      (reference) =>
        !mayBeUnread(trial, reference) &&
        [trial, reference].some(({ tests }) => tests?.extent && tests.extent.cutShort !== 'yes'),
    )
  // A checker that listed these errors together with the target one in another run does not stop at them.
  const listsOnlyOthers = ({ signature }: Trial): boolean =>
    signature !== undefined &&
    failures.length > 0 &&
    failures.every((reference) => reference.signature && isElsewhere(reference.signature, signature)) &&
    trials.some(
      ({ signature: { places = [] } = {} }) =>
        signature.places!.every((place) => places.includes(place)) &&
        failures[0]!.signature!.places!.every((place) => places.includes(place)),
    )
  return (trial) => {
    if (!ranTest(trial)) return 'untestable'
    if (trial.answer) return trial.answer === 'skip' ? 'untestable' : trial.answer
    if (trial.failMatched) return 'bad'
    const mishap = mishapOf(trial)
    if (mishap) return meaning[mishap]
    if (trial.tests?.problem) return 'untestable'
    if (ranNoTest(trial) && !failsWithNoTest) return 'untestable'
    if (exitsZero(trial)) return trial.passMatched === false ? 'bad' : trial.replayed ? 'untestable' : 'good'
    if (asksToSkip(trial) || trial.failMatched === false) return 'untestable'
    if (rules.goesByExitCode) return 'bad'
    if (namesFailures(trial) && failures.length > 0 && !atFailingEnd.some(({ id }) => id === trial.id)) {
      if (failures.every((reference) => getsFurther(trial, reference))) return 'good'
      if (hasOtherTestsRed(trial)) return 'untestable'
    }
    if (!rules.sameFailure || !isOtherFailure(trial, atFailingEnd)) return 'bad'
    return listsOnlyOthers(trial) ? 'good' : 'untestable'
  }
}
