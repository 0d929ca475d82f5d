import { failsAlike, firstRuns, readBase, toConfirm } from '../blame/at-base.js'
import { readCheck } from '../check.js'
import { Evidence } from '../evidence.js'
import type { NoCulprit } from '../finding.js'
import { isMissing, type JobAt } from '../job.js'
import { type Question, withRules } from '../question.js'
import { trialsOf } from '../setup.js'
import type { Trial } from '../trial.js'
import type { JobProof, Proof } from './proof.js'
import { need, type Reasoning } from './ruling.js'

// c2 brings a warning, and c5 adds -Werror to the job.  With today's job: ..FFFF  With each commit's own: .....F
// So the files of one commit are held fixed, and the job is varied.

/** That an edit of the job since `commit` is why that commit fails now. */
export interface JobClaim {
  /** Of `bad` against that commit. */
  question: Question
  commit: string
  job: JobAt
  /** Oldest first. */
  edits: { commit: string; job: JobAt }[]
  /** The run of CI in which the commit passed under its own job. */
  passedIn?: string
  /** The failure at `bad` is known to have its cause in that commit's files. */
  hasTheCause?: true
}

export type JobRuling = { culprit: string; proof: Proof } | NoCulprit | undefined

const MOST_VERSIONS_RUN = 6

/** The first condition, for a job: the commit fails with the culprit's job, and is seen not to with the one before. */
export function* isJobBoundary(claim: JobClaim, trials: readonly Trial[]): Reasoning<JobRuling> {
  const { commit, edits, passedIn } = claim
  const question = withRules(claim.question, { setsNothingAside: true, strategy: 'git' })
  const evidence = new Evidence(question, trialsOf(question, trials))
  const groups = readBase(question, trials)
  yield* need(firstRuns(groups))
  if (edits.length === 0 || groups.some(({ does }) => does !== 'fail')) return undefined

  function* under(of: string, job: JobAt): Reasoning<JobProof['before'] | 'fails' | undefined> {
    if (job === 'same') return 'fails'
    if (isMissing(job)) return { is: job }
    if (job === 'runnable') {
      const check = { commit, change: { jobOf: of }, confirm: question.rules.confirm }
      const { standing, runs, request } = readCheck(evidence, trials, check)
      if (standing === 'open') yield [request]
      if (standing === 'good' || standing === 'absent') return { is: 'passes', runs: runs.length }
      if (standing !== 'untestable') return 'fails'
    }
    return of === commit && passedIn ? { is: 'passed-in-ci', url: passedIn } : undefined
  }
  let before = yield* under(commit, claim.job)
  if (before === undefined || before === 'fails') return undefined
  for (const group of groups) {
    yield* need([...toConfirm(group.evidence, group.base), ...toConfirm(group.evidence, question.graph.head)])
    if (!claim.hasTheCause && !(yield* failsAlike(group, trials))) return undefined
  }

  // The last edit gave today's job.
  let candidates = [edits.at(-1)!.commit]
  for (const [count, edit] of edits.slice(0, -1).reverse().entries()) {
    const result = count < MOST_VERSIONS_RUN ? yield* under(edit.commit, edit.job) : undefined
    if (typeof result === 'object') {
      before = result
      break
    }
    candidates = result === 'fails' ? [edit.commit] : [edit.commit, ...candidates]
  }
  // A new tag is seldom the cause, and something outside may have changed since CI ran.
  if (candidates.length > 1 || (claim.job === 'other-tags' && before.is === 'passed-in-ci'))
    return { status: 'ambiguous', candidates, reason: { is: 'job-edits' } }
  const culprit = { ...evidence.count(question.graph.node(commit)), shows: 'verdict' } as const
  return { culprit: candidates[0]!, proof: { culprit, parents: [], under: {}, job: { at: commit, before } } }
}
