import { GitError, OBJECTS_ARE_GONE } from '../git/git.js'
import { InputErrors } from '../options/parse.js'
import { describeTrial } from '../report/trial.js'
import { short } from '../report/words.js'
import type { Incomplete, ReportedFinding } from '../result/result.js'
import { Interrupted, Stopped } from '../schedule/stopped.js'
import type { NoCulprit } from '../search/finding.js'
import { failsPlainly, lacksScript, mishapOf, ranNoTest } from '../search/judge.js'
import type { Trial } from '../search/trial.js'

function wayOut(trial: Trial, end: 'good' | 'bad'): string {
  if (trial.inInstall && trial.exitCode === 127)
    return 'A command was not found. Install the package manager that the project uses, and put it on the path.'
  if (trial.outcome === 'build-failed')
    return `Fix the \`${trial.inInstall ? 'install' : 'build'}\` script, give a fix for old commits as \`patch\`, or give a \`${end}\` commit that builds.`
  if (trial.outcome === 'build-timed-out') return 'Raise build-timeout.'
  if (trial.tests?.problem && !mishapOf(trial))
    return 'Check `junit`, and that `test` writes a report on every run.'
  if (trial.replayed) return 'Switch the task cache off in `test`.'
  if (trial.metricMissing && !mishapOf(trial)) return 'Check `metric` against the output.'
  if (trial.failMatched === false && failsPlainly(trial)) return 'Check fail-pattern against the output.'
  switch (mishapOf(trial)) {
    case 'timeout':
      return 'Raise `timeout`. A hang counts as the bug only if the other end passes and on-timeout is not skip.'
    case 'cannot-run':
      if (trial.exitCode === 126) return 'Make the file executable, or start it through its interpreter.'
      return end === 'bad'
        ? "Check the program's spelling, and that it is installed. If a package of the project brings it, set install: auto."
        : 'If the command is newer than that commit, give its file as `keep`. If it needs packages, set install: auto.'
    default:
      return `Give a \`${end}\` commit where the test can run.`
  }
}

/** Puts a finding that stops the search into words. */
export function errorIn(
  finding: Extract<NoCulprit, { status: 'error' }>,
  bad: string,
  test = '',
): Extract<ReportedFinding, { status: 'error' }> {
  const { trial } = finding
  const end = trial.commit === bad ? 'bad' : 'good'
  if (ranNoTest(trial)) {
    const error = `test: ${JSON.stringify(test.slice(-300))} matches no test at ${end} (${short(trial.commit)}). Check the spelling of the name and the file. If the test is newer than that commit, give its file as \`keep\`.`
    return { status: 'error', errors: [error], trial }
  }
  if (lacksScript(trial)) {
    const error = `The test ${JSON.stringify(test.slice(-300))} names a script or a command that does not exist at ${end} (${short(trial.commit)}). Check the spelling. To find the commit that removed it, set \`good\` to a commit that has it.`
    return { status: 'error', errors: [error], trial }
  }
  const error =
    finding.cause === 'abort'
      ? `The test exited 255 at ${short(trial.commit)}, which stops the search. Exit 125 to skip a commit instead.`
      : `The test cannot run at ${end} (${short(trial.commit)}): ${describeTrial(trial)}. ${wayOut(trial, end)}`
  return { status: 'error', errors: [error], trial }
}

/** A hunt that ended before it had a finding. */
export interface Stop {
  finding: Extract<ReportedFinding, { status: 'error' }> | Incomplete
  interrupted?: Interrupted
}

/** What an error means that ended a hunt: a cancellation, a limit, or a fault. */
export function stopOf(thrown: unknown, cancellation: AbortSignal, budget: AbortSignal): Stop {
  const interrupted = thrown instanceof Interrupted ? thrown : undefined
  const error = interrupted?.cause ?? thrown
  const limit = error instanceof Stopped ? error.limit : budget.aborted && 'budget'
  const cause = cancellation.aborted ? 'cancelled' : limit
  if (cause) return { finding: { status: 'incomplete', cause, candidates: [] }, interrupted }
  const errors = error instanceof InputErrors ? error.problems : [(error as Error).message]
  if (error instanceof GitError && error.stderr.includes('bad object')) errors.push(OBJECTS_ARE_GONE)
  return { finding: { status: 'error', errors }, interrupted }
}
