import type { Clue } from '../git/clues.js'
import { describeCommits } from '../git/commits.js'
import type { Settings } from '../options/table.js'
import {
  type Background,
  candidatesOf,
  estimateIn,
  NAMED_CANDIDATES,
  type ReportedFinding,
  type Result,
  type SearchRecord,
} from '../result/result.js'
import type { RepositoryWorld } from '../schedule/repository-world.js'
import { trialsOf } from '../search/setup.js'
import { plan as planOf } from '../search/plan.js'
import { runsOf } from '../search/evidence.js'
import type { Reason } from '../search/finding.js'
import type { Question } from '../search/question.js'
import type { Plan } from '../search/step.js'
import { trailOf } from '../search/trail.js'
import type { Trial } from '../search/trial.js'
import { readTail } from '../trial/output/run-log.js'
import { bisectLog } from './bisect-log.js'
import { explainCulprit } from './culprit.js'
import { failureIn, unitOf } from './failure.js'
import { missingFileIn, notesOn, leftoverIn } from './notes.js'

function decisiveTrial(finding: ReportedFinding, { evidence }: Plan): Trial | undefined {
  if ('trial' in finding) return finding.trial
  if (finding.status === 'ambiguous') return finding.stretch?.trial
  const failures = evidence.trials.filter((trial) => !trial.change && evidence.judge(trial) === 'bad')
  return (
    failures.findLast(({ commit }) => finding.status === 'found' && commit === finding.culprit) ?? failures[0]
  )
}

function hangIn({ outcome, tests }: Trial): SearchRecord['hang'] {
  if (outcome !== 'timed-out') return undefined
  return tests?.extent?.ends && tests.failed.length === 0 ? 'after-the-tests' : 'in-the-run'
}

const commitsIn = (reason: Reason): string[] =>
  'commit' in reason ? [reason.commit] : 'fixed' in reason ? [reason.fixed] : []

export type RecordSettings = Settings<'good' | 'test' | 'build' | 'fail-pattern' | 'metric'>

/** One finding, and the question that it answers. */
export interface Subject {
  question: Question
  finding: ReportedFinding
  background?: Background
  clues: Clue[]
}

/** Gathers what the report shows beside a finding. */
export async function withRecord(
  world: RepositoryWorld,
  { question, finding, background = {}, clues }: Subject,
  reached: SearchRecord,
  settings: RecordSettings,
): Promise<Result> {
  const { runs, overlay } = world
  const { repository } = world.history
  const { git } = repository
  const { graph, oldEnds } = question
  const plan = planOf(question, trialsOf(question, world.trials), world.nextSlot)
  const { evidence } = plan
  const searchedFrom = question.isProbe ? [] : oldEnds.map((node) => graph.sha(node))
  const isNamed = settings.good.every((ref) => typeof ref !== 'string')
  const record = { ...reached, good: isNamed ? reached.good : searchedFrom }
  // A journal may hold runs of other ranges.
  const trials = runs.trials.filter(({ commit, machine }) => graph.has(commit) || machine === runs.id)
  const isSound = !question.isProbe && ['found', 'ambiguous', 'incomplete'].includes(finding.status)
  const trail = isSound ? trailOf(plan) : []
  const candidates = candidatesOf(finding)
  const notes = [...notesOn(plan, finding, overlay.patches, record.terms), ...record.notes]
  const explanation =
    finding.status === 'found'
      ? await explainCulprit(world.history.repository, question, clues, finding.culprit, {
          note: (note) => notes.push(note),
          signal: world.signal,
        })
      : undefined
  const commits = await describeCommits(git, [
    ...[explanation?.mergedBy ?? [], explanation?.revertedBy ?? []].flat(),
    ...[
      background.revealedBy ?? [],
      background.rejects ?? [],
      background.mended ?? [],
      background.laterCauses ?? [],
    ].flat(),
    ...(background.broughtTest?.why === 'meant' ? [background.broughtTest.by] : []),
    ...(background.hidden ?? []).flatMap(({ from, until }) => [from, until]),
    ...(background.unanswered ?? []).flatMap(({ ends }) => ends),
    ...('testBroughtBy' in finding ? [finding.testBroughtBy!] : []),
    ...(finding.status === 'ambiguous' ? commitsIn(finding.reason) : []),
    ...record.causes,
    ...(record.clash ?? []),
    record.bad,
    ...record.good,
    ...trials.map(({ commit }) => commit),
    ...trail.map(({ commit }) => commit),
    ...candidates.slice(0, NAMED_CANDIDATES),
    ...candidates.slice(-1),
    ...(record.culprits ?? []).flatMap(({ commit }) => commit ?? []),
    ...(estimateIn(finding)?.runnersUp.map(({ commit }) => commit) ?? []),
  ])
  const decisive = decisiveTrial(finding, plan)
  const text = decisive ? readTail(runs.logOf(decisive), 40, 6000) : ''
  const hunted = evidence.tests.map(({ name }) => name)
  // Where the answer is a stretch that cannot be tested, the failure is still the one that was hunted.
  const failing = evidence.atFailingEnd.filter((trial) => evidence.judge(trial) === 'bad')
  // What an older commit said may have been fixed since.
  const isToldAtBad =
    finding.status === 'ambiguous' ||
    (hunted.length === 0 && finding.status === 'found') ||
    (record.change && finding.status !== 'error')
  const telling = (isToldAtBad && failing[0]) || (finding.status === 'ambiguous' ? undefined : decisive)
  const known = question.errors ? runsOf(question, evidence.trials).atPassingEnd : []
  // A resumed search has only the output of its own runs.
  const alike = failing.some(({ machine }) => machine === runs.id)
    ? failing
    : evidence.trials.filter((trial) => !trial.change && evidence.judge(trial) === 'bad')
  const failure =
    telling && (finding.status !== 'not-reproduced' || finding.failsWithCache)
      ? failureIn(runs, telling, finding.status === 'error' ? [] : alike, hunted, settings, known)
      : undefined
  const isBlocked =
    finding.status === 'good-fails' ||
    (finding.status === 'error' && finding.trial?.exitCode === 255) ||
    (finding.status === 'ambiguous' && finding.stretch?.isFromGood)
  const complete: SearchRecord = {
    ...record,
    ...background,
    notes,
    hunted: hunted.length > 0 ? hunted : undefined,
    failure,
    hang: failing[0] && hangIn(failing[0]),
    missingFile: missingFileIn(repository, settings.test, failure?.message),
    unit: unitOf(runs, settings.metric),
    hasKept: (overlay.kept ?? question.setup?.uncommitted) ? true : undefined,
    staleFolder: isBlocked ? await leftoverIn(repository, settings, text) : undefined,
    commitsInRange: question.isProbe ? 0 : graph.size - graph.first,
    trials: trials.map((trial) => ({
      ...evidence.withOutcome(trial),
      tree: commits.get(trial.commit)?.tree ?? trial.tree,
      tests: trial.tests && { ...trial.tests, passed: '' },
      packages: undefined,
      change: trial.change?.pins ? { ...trial.change, pins: [] } : trial.change,
      verdict: evidence.shownVerdict(trial),
    })),
    trail,
    log: question.isProbe ? '' : bisectLog(question, record.terms, trail, finding, commits),
    commits: Object.fromEntries(commits),
    output: decisive && text ? { commit: decisive.commit, text } : undefined,
  }
  return finding.status === 'found'
    ? { ...complete, ...finding, ...explanation! }
    : { ...complete, ...finding }
}
