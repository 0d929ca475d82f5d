import { describeCommits } from '../git/commits.js'
import type { Git } from '../git/git.js'
import type { Plan } from '../search/plan.js'
import { trailOf } from '../search/trail.js'
import type { Trial } from '../search/trial.js'
import { readTail } from '../trial/run-log.js'
import { bisectLog } from './bisect-log.js'
import { explain } from './explain.js'
import { notesOn } from './notes.js'
import type { Host } from './host.js'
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
export async function completeRecord(
  git: Git,
  host: Host,
  record: SearchRecord,
  conclusion: Conclusion,
  question: Case,
  plan: Plan,
): Promise<Result> {
  const { graph } = question.problem
  const { evidence } = plan
  const isSound = ['found', 'ambiguous', 'incomplete'].includes(conclusion.status)
  const trail = isSound ? trailOf(plan) : []
  const candidates = candidatesOf(conclusion)
  const notes = [...notesOn(question, plan, conclusion), ...record.notes]
  const explanation =
    conclusion.status === 'found'
      ? await explain(git, question.problem, conclusion.culprit, (note) => notes.push(note))
      : undefined
  const commits = await describeCommits(git, [
    ...[explanation?.mergedBy ?? [], explanation?.revertedBy ?? []].flat(),
    record.bad,
    ...record.good,
    ...evidence.trials.map(({ commit }) => commit),
    ...trail.map(({ commit }) => commit),
    ...candidates.slice(0, NAMED_CANDIDATES),
    ...candidates.slice(-1),
    ...(estimateIn(conclusion)?.runnersUp.map(({ commit }) => commit) ?? []),
  ])
  const decisive = decisiveTrial(conclusion, plan)
  const text = decisive ? readTail(logFile(host, decisive.id), 40, 6000) : ''
  const complete: SearchRecord = {
    ...record,
    notes,
    commitsInRange: graph.size - graph.first,
    trials: evidence.trials.map((trial) => ({ ...trial, verdict: evidence.judge(trial) })),
    trail,
    log: bisectLog(question, trail, conclusion, commits),
    commits: Object.fromEntries(commits),
    output: decisive && text ? { commit: decisive.commit, text } : undefined,
  }
  return conclusion.status === 'found'
    ? { ...complete, ...conclusion, ...explanation! }
    : { ...complete, ...conclusion }
}
