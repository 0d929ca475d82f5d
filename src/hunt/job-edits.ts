import type { EventChange } from '../search/blame/blame.js'
import type { JobAt } from '../search/job.js'
import { certifyJobEdit } from '../search/proof/certify.js'
import { type Answer, culpritOf, plainAnswer } from '../search/proof/claim.js'
import type { JobClaim } from '../search/proof/job-edit.js'
import { WHOLE_COMMAND, withSetup } from '../search/question.js'
import type { Searcher } from '../search/searcher.js'
import type { CiRecord } from './ci-record.js'

// Every commit is tested with today's job, so an old one may fail only because the job has changed since.

/** The answer, if an edit of the job is why `commit` fails. `allowed` are the ways in which its own job may differ. */
async function editSince(
  searcher: Searcher,
  commit: string,
  allowed: JobAt[],
  known: Pick<JobClaim, 'passedIn' | 'hasTheCause'> = {},
): Promise<Answer | undefined> {
  const { world, rules, bad } = searcher
  if (!rules.choosesGood || rules.metric || rules.find === 'fix' || rules.onlyAffected) return undefined
  const jobs = await world.jobs()
  const job = await jobs.at(commit)
  if (!allowed.includes(job)) return undefined
  const edits: JobClaim['edits'] = []
  for (const edit of await jobs.editsSince(commit)) edits.push({ commit: edit, job: await jobs.at(edit) })
  const question = withSetup(await searcher.probe([commit]), WHOLE_COMMAND)
  const claim = { question, commit, job, edits, ...known }
  const finding = await world.run(question, (trials) => certifyJobEdit(claim, trials))
  if (!finding) return undefined
  const named = new Set([commit, ...edits.map((edit) => edit.commit)])
  named.delete(bad)
  const { graph } = await searcher.probe([...named])
  const { tests } = searcher.evidenceOf(question)
  return plainAnswer(
    { ...question, graph, oldEnds: [graph.node(commit)], tests: tests.length > 0 ? tests : undefined },
    finding,
  )
}

/** For a base that fails: the commit of the change that edits the job, if our own runs show that to be why. */
export const editInChange = (searcher: Searcher, { base }: EventChange): Promise<Answer | undefined> =>
  editSince(searcher, base, ['runnable', 'no-step', 'no-job'])

/** The answer that takes the place of an older culprit, or of a green commit that fails now. */
export async function editBehind(
  searcher: Searcher,
  answer: Answer,
  record: CiRecord,
  change: EventChange | undefined,
): Promise<Answer | undefined> {
  const { finding } = answer
  const culprit = culpritOf(answer)
  if (culprit) {
    if (change?.commits.includes(culprit) || answer.question.setup?.testsOf) return undefined
    const edit =
      (change &&
        (await editSince(searcher, change.base, ['runnable', 'no-step', 'no-job'], { hasTheCause: true }))) ??
      (await editSince(searcher, culprit, ['runnable', 'no-step'], { hasTheCause: true }))
    return edit && { ...edit, rejects: culprit }
  }
  if (finding.status !== 'good-fails') return undefined
  const green = await record.lastGreen()
  if (!green || green.isOfPullRequest || green.commit === searcher.bad || searcher.rules.migrates)
    return undefined
  // A leg that is new has no runs. But where the others were red too, it may only show what they do.
  if (!green.attempt && !green.isGreen) return undefined
  const passedIn = green.attempt && (await record.lastSurePass())?.url
  const differences: JobAt[] = ['runnable', 'not-runnable', 'other-tags', 'no-step', 'no-leg']
  const edit = await editSince(searcher, green.commit, differences, { passedIn })
  const [first] = edit?.finding.status === 'ambiguous' ? edit.finding.candidates : [edit && culpritOf(edit)]
  if (!first) return undefined
  // Between that run and the edit, something else may have broken the test.
  const isNext = change?.commits.includes(first)
    ? green.commit === change.base
    : !(await record.wasRedWithout(first))
  return isNext && !(change?.commits.includes(first) && (await record.failedIn())) ? edit : undefined
}
