import { existsSync } from 'node:fs'
import { describeCommits } from '../git/commits.js'
import { seenByTest } from '../search/per-test/results.js'
import type { Plan } from '../search/plan.js'
import { trailOf } from '../search/trail.js'
import type { Trial } from '../search/trial.js'
import { readTail } from '../trial/run-log.js'
import { bisectLog } from './bisect-log.js'
import { explain } from './explain.js'
import { notesOn } from './notes.js'
import { culpritOf, culpritsOf, questionFor } from './per-test.js'
import type { Inquiry } from './inquiry.js'
import { logFile } from './lab.js'
import type { Case } from './case.js'
import {
  candidatesOf,
  type Conclusion,
  estimateIn,
  NAMED_CANDIDATES,
  type Result,
  type SearchRecord,
} from './result.js'

function decisiveTrial(conclusion: Conclusion, { evidence }: Plan): Trial | undefined {
  if ('trial' in conclusion) return conclusion.trial
  if (conclusion.status === 'ambiguous') return conclusion.stretch?.trial
  const failures = evidence.trials.filter((trial) => !trial.change && evidence.judge(trial) === 'bad')
  return (
    failures.findLast(({ commit }) => conclusion.status === 'found' && commit === conclusion.culprit) ??
    failures[0]
  )
}

/** Gathers what the report shows beside the conclusion. */
async function completeRecord(
  inquiry: Inquiry,
  question: Case,
  reached: SearchRecord,
  conclusion: Conclusion,
): Promise<Result> {
  const { site, host, lab } = inquiry.means
  const { git } = site.repository
  const { graph, oldEnds } = question.problem
  const plan = inquiry.planOf(question)
  const { evidence } = plan
  const searchedFrom = question.isProbe ? [] : oldEnds.map((node) => graph.sha(node))
  const isNamed = inquiry.means.options.good.every((ref) => typeof ref !== 'string')
  const record = { ...reached, good: isNamed ? reached.good : searchedFrom }
  // A journal may hold runs of other ranges.
  const trials = (question.test === undefined ? lab.trials : seenByTest(lab.trials, question.test)).filter(
    ({ commit, machine }) => graph.has(commit) || machine === lab.id,
  )
  const isSound = !question.isProbe && ['found', 'ambiguous', 'incomplete'].includes(conclusion.status)
  const trail = isSound ? trailOf(plan) : []
  const candidates = candidatesOf(conclusion)
  const notes = [...notesOn(question, plan, conclusion), ...record.notes]
  const explanation =
    conclusion.status === 'found'
      ? await explain(git, question, conclusion.culprit, (note) => notes.push(note))
      : undefined
  const commits = await describeCommits(git, [
    ...[explanation?.mergedBy ?? [], explanation?.revertedBy ?? []].flat(),
    record.bad,
    ...record.good,
    ...trials.map(({ commit }) => commit),
    ...trail.map(({ commit }) => commit),
    ...candidates.slice(0, NAMED_CANDIDATES),
    ...candidates.slice(-1),
    ...(record.culprits ?? []).flatMap(({ commit }) => commit ?? []),
    ...(estimateIn(conclusion)?.runnersUp.map(({ commit }) => commit) ?? []),
  ])
  const decisive = decisiveTrial(conclusion, plan)
  // A run from the journal has no log here.
  const text =
    decisive && existsSync(logFile(host, decisive.id)) ? readTail(logFile(host, decisive.id), 40, 6000) : ''
  const complete: SearchRecord = {
    ...record,
    notes,
    commitsInRange: question.isProbe ? 0 : graph.size - graph.first,
    trials: trials.map((trial) => ({
      ...trial,
      tests: trial.tests && { ...trial.tests, passed: '' },
      verdict: evidence.judge(trial),
    })),
    trail,
    log: question.isProbe ? '' : bisectLog(question, trail, conclusion, commits),
    commits: Object.fromEntries(commits),
    output: decisive && text ? { commit: decisive.commit, text } : undefined,
  }
  return conclusion.status === 'found'
    ? { ...complete, ...conclusion, ...explanation! }
    : { ...complete, ...conclusion }
}

/** The result for the conclusion, and with `junit` one more for each further culprit. */
export async function resultOf(
  inquiry: Inquiry,
  question: Case,
  record: SearchRecord,
  conclusion: Conclusion,
): Promise<Result> {
  const { groups } = inquiry
  if (!groups) return completeRecord(inquiry, question, record, conclusion)
  const culprits = culpritsOf(groups)
  const others: Result[] = []
  const reported = new Set(conclusion.status === 'found' ? [conclusion.culprit] : [])
  for (const group of groups) {
    const [culprit, { step }] = [culpritOf(group), group.plan]
    if (!culprit || reported.has(culprit) || !('finding' in step) || step.finding.status !== 'found') continue
    reported.add(culprit)
    const its = { ...record, culprits: culprits.filter(({ commit }) => commit === culprit) }
    others.push(await completeRecord(inquiry, questionFor(question, group), its, step.finding))
  }
  return completeRecord(inquiry, question, { ...record, culprits, others }, conclusion)
}
