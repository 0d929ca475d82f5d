import type { Result } from '../result/result.js'
import type { Count } from '../search/finding.js'
import type { Trial } from '../search/trial.js'
import { clip, commit, type Line, say } from './document.js'
import { describeTrial } from './trial.js'
import { plural } from './words.js'

export const subjectOf = (result: Result, sha: string): string => result.commits[sha]?.subject ?? ''

/** A commit in a heading or a list. */
export const titled = (result: Result, sha: string): Line => say`${commit(sha)} ${subjectOf(result, sha)}`

/** A commit within a sentence, into which its subject must not run. */
export const named = (result: Result, sha: string): Line => say`${commit(sha)} “${subjectOf(result, sha)}”`

/** "failed 3 of 3 runs", by the outcome that prevails. */
export function tally({ passed, failed }: Pick<Count, 'passed' | 'failed'>): string {
  const [verb, count] = failed >= passed ? ['failed', failed] : ['passed', passed]
  return passed + failed === 1
    ? `${verb} its one run`
    : `${verb} ${count} of ${plural(passed + failed, 'run')}`
}

/** What happened in a run, set against the first failure of the kind that is hunted. */
export const happened = ({ trials, unit }: Result, trial: Trial): string =>
  describeTrial(
    trial,
    trials.find(({ verdict }) => verdict === 'bad'),
    unit,
  )

const LONGEST_STEP = 60

/** The step that failed, or the user's test. */
export const theTest = ({ job }: Pick<Result, 'job'>): Line =>
  job ? say`the step ${{ test: clip(job.test.name, LONGEST_STEP) }}` : say`the test`
