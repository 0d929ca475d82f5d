import type { Findings } from '../explain/explain.js'
import { outputsOf, readBase, tryBase } from '../search/blame/at-base.js'
import {
  type Blamed,
  type EventChange,
  type Green,
  hasPassedBefore,
  type OnRecord,
  type Outcome,
  ruleOnBlame,
} from '../search/blame/blame.js'
import { failsAt } from '../search/check.js'
import { isGreen } from '../search/judge.js'
import { compareOutputs } from '../search/output.js'
import { type Answer, culpritOf, plainAnswer } from '../search/proof/claim.js'
import { stepOf } from '../search/proof/ruling.js'
import { namesTests, type Question, WHOLE_COMMAND, withRules, withSetup } from '../search/question.js'
import { isAltered, tidyChange } from '../search/setup.js'
import type { Searcher } from '../search/searcher.js'
import type { Trial } from '../search/trial.js'
import type { CiRecord } from './ci-record.js'

/** Tests the change's base, and tells whether it is to be `good`. */
export async function startsAtBase(searcher: Searcher, { base }: EventChange): Promise<boolean> {
  // That strategy asks for the commit that made a test flaky, wherever it lies.
  if (searcher.rules.strategy === 'statistical') return (await searcher.sideOf(base)) === 'old'
  const ends = await searcher.probe([base])
  return searcher.world.run(ends, (trials) => tryBase(ends, trials))
}

/** The runs at the ends confirm a change's only commit, unless they are that commit's own and count anyway. */
export function changeIn(
  { graph }: Question,
  { start }: Searcher,
  { base, soleCommit }: EventChange,
): Question['change'] {
  const areItsOwn =
    !soleCommit ||
    !graph.has(soleCommit) ||
    (graph.trees[graph.node(soleCommit)] === graph.trees[graph.head] &&
      (!start.setup?.focus || (namesTests(start) && start.ci?.passed[base] !== undefined)))
  return { base, confirms: areItsOwn ? undefined : soleCommit }
}

const endsOf = async (searcher: Searcher, { base }: Pick<EventChange, 'base'>): Promise<Question> =>
  withRules(withSetup(await searcher.probe([base]), WHOLE_COMMAND), { setsNothingAside: true })

/** The answer that the base fails, and no more. Nothing if it does not. */
export async function baseFails(searcher: Searcher, change: EventChange): Promise<Answer | undefined> {
  const ends = await endsOf(searcher, change)
  const { standing, runs } = await searcher.runOrReuse(ends, { commit: change.base, purpose: 'end' })
  return standing === 'bad' ? plainAnswer(ends, failsAt(change.base, runs)) : undefined
}

/** Whether an older commit may be named, though the base may fail only in our repeat of the job. */
async function isBorneOut(
  searcher: Searcher,
  change: EventChange,
  answer: Answer,
  record: CiRecord,
): Promise<boolean> {
  const { world, rules } = searcher
  const culprit = culpritOf(answer)!
  // A step that reads the pull request, and not the files, fails from the commit on that brought its script.
  if (!rules.migrates)
    return (
      hasPassedBefore(change, { evidence: searcher.evidenceOf(answer.question), answer }, world.trials, {
        orWithoutNewTest: true,
      }) || Boolean(await record.failedIn())
    )
  // The database is as the change has left it, so CI must have turned red at that commit too.
  const green = await record.lastGreen()
  return (
    green?.attempt !== undefined &&
    !(await world.isAncestor(culprit, green.commit)) &&
    !(await record.wasRedWithout(culprit))
  )
}

export async function withoutUnexplainedCulprit(
  searcher: Searcher,
  change: EventChange,
  answers: Answer[],
  record: CiRecord,
): Promise<Answer[]> {
  const culprit = culpritOf(answers[0]!)
  if (!culprit || change.commits.includes(culprit) || !searcher.rules.repeatsJob) return answers
  const instead =
    !(await isBorneOut(searcher, change, answers[0]!, record)) && (await baseFails(searcher, change))
  return instead ? [instead] : answers
}

/** Where no test is named and the base is red: the answer for the errors that the change adds, before the others. */
export async function withNewErrors(
  searcher: Searcher,
  change: EventChange,
  answers: Answer[],
  search: (question: Question) => Promise<Answer[]>,
): Promise<Answer[]> {
  const ends = await endsOf(searcher, change)
  const comparison = await searcher.world.run(ends, (trials) => {
    const [group] = readBase(ends, trials)
    return group?.does === 'fail' ? stepOf(outputsOf(group, trials)) : { finding: undefined }
  })
  if (!comparison?.errors) return answers
  const range = withSetup(await searcher.frame([change.base]), WHOLE_COMMAND)
  const [own] = await search({ ...range, errors: comparison.errors })
  return own && culpritOf(own) ? [own, ...answers.map((each) => ({ ...each, isAside: true }))] : answers
}

type Found = Pick<Findings, 'answers' | 'responsible' | 'outside'>

function isPutBack({ answers, responsible, outside }: Found): boolean {
  const finding = answers[0]?.finding
  if (finding?.status !== 'good-fails') return false
  const cure = responsible?.holdingBack ?? (outside?.atBad && outside)
  return cure ? cure.atBad !== 'fails' : finding.failsAsOf !== undefined
}

/** How the commit of a green run does now. It is run only if the answer says that it should fail. */
async function nowAt(searcher: Searcher, commit: string, answers: Answer[]): Promise<Green['now']> {
  const { world, bad } = searcher
  const runs = (): Trial[] => world.trials.filter((trial) => trial.commit === commit)
  const own = (): Trial[] => runs().filter(({ change }) => !tidyChange({ ...change, removed: undefined }))
  if (commit === bad) return 'fails-alike'
  if (runs().some((trial) => isGreen(trial) && (trial.change?.jobOf ?? trial.change?.removed)))
    return undefined
  const ends = await endsOf(searcher, { base: commit })
  for (const { finding, commit: suspect } of answers) {
    const failing = finding.status === 'good-fails' ? finding.count.commit : suspect
    if (own().length === 0 && failing && (await world.isAncestor(failing, commit)))
      await searcher.check(ends, { commit, purpose: 'probe' })
  }
  const evidence = searcher.evidenceOf(ends)
  const failed = own().filter((trial) => evidence.judge(trial) === 'bad')
  if (failed.length === 0) return undefined
  return compareOutputs(evidence.atFailingEnd, failed, world.trials)?.hasMore ? 'fails' : 'fails-alike'
}

async function onRecord(
  searcher: Searcher,
  change: EventChange,
  answers: Answer[],
  record: CiRecord,
): Promise<OnRecord> {
  const fixedIn = await record.fixedIn(change)
  const [green, failedIn] = [await record.lastSurePass(), await record.failedIn()]
  if (!green) return { failedIn, fixedIn }
  const { commit, isOfPullRequest } = green
  const hasSameJob = (await (await searcher.world.jobs()).at(commit)) === 'same'
  const now = await nowAt(searcher, commit, answers)
  return { failedIn, fixedIn, green: { isBase: commit === change.base && !isOfPullRequest, hasSameJob, now } }
}

async function outcomeOf(
  searcher: Searcher,
  change: EventChange,
  findings: Found,
  record: CiRecord,
): Promise<Outcome> {
  const { answers } = findings
  const { world } = searcher
  const atBase = world.trials.filter((trial) => trial.commit === change.base && !isAltered(trial))
  const outcome = { change, answers, putBack: isPutBack(findings) }
  // Neither the job nor the record bears on a base that passes.
  if (atBase.length > 0 && atBase.every(isGreen)) return { ...outcome, baseJob: 'same', record: {} }
  const baseJob = await (await world.jobs()).at(change.base)
  return { ...outcome, baseJob, record: await onRecord(searcher, change, answers, record) }
}

/** Whose fault the failure is. It makes the runs that this still takes. */
export async function findBlame(
  searcher: Searcher,
  change: EventChange,
  findings: Found,
  record: CiRecord,
): Promise<Blamed | undefined> {
  const outcome = await outcomeOf(searcher, change, findings, record)
  const ends = await searcher.probe([change.base])
  return searcher.world.run(ends, (trials) => ruleOnBlame(ends, outcome, trials))
}

/** What the runs so far show of that, when no more can be made. */
export async function blameSoFar(
  searcher: Searcher,
  change: EventChange,
  record: CiRecord,
): Promise<Blamed | undefined> {
  const outcome = await outcomeOf(searcher, change, { answers: [] }, record)
  const step = ruleOnBlame(await searcher.probe([change.base]), outcome, searcher.world.trials)
  return 'finding' in step ? step.finding : undefined
}
