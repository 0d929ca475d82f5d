import { failsOnlyOthers, passes, readCheck } from '../check.js'
import type { Evidence } from '../evidence.js'
import type { Count } from '../finding.js'
import { isMissing, type JobAt } from '../job.js'
import { isGreen, ranNoTest, runsAsMany } from '../judge.js'
import { passedInCi } from '../ci-runs.js'
import { heldBackIn, outsideFoldersIn, withoutLeftovers } from '../leftovers.js'
import { vanishedBetween } from '../parent.js'
import { type Answer, culpritOf, estimateOf } from '../proof/claim.js'
import { need, type Reasoning, stepOf } from '../proof/ruling.js'
import { namesTests, type Question } from '../question.js'
import type { Step } from '../step.js'
import type { Trial } from '../trial.js'
import { type AtBase, failsAlike, firstRuns, isCleanAtBase, readBase, runOf, toConfirm } from './at-base.js'

// A failure of ours proves little, since our repeat of a job is never exactly the job. To clear a change takes a pass.

/** What a pull request, a push or a merge group brought. */
export interface EventChange {
  kind: 'pull request' | 'push' | 'merge group'
  base: string
  /** The branch of the base. */
  branch?: string
  /** Its commits, `bad` among them. */
  commits: string[]
  /** `bad` is a merge that GitHub made only to be tested. */
  isTrial: boolean
  /** Its own commit, if it has only one. */
  soleCommit?: string
}

export type Blame = 'change' | 'earlier' | 'flaky' | 'outside'

/** Whose fault a failure is, and the runs that show it. */
export interface Blamed {
  blame: Blame
  /** The runs of the base, for the tests that decide. */
  atBase?: Count
  /** The tests that pass at the base, or that it lacks. */
  broken: string[]
  /** The base lacks them all. */
  areNew?: true
  /** The runs were made with a cause from outside put back. */
  isHeldBack?: true
  /** The base fails only under the job as the change has it. */
  editsJob?: true
  /** No test is named, and the base has errors of its own. */
  addsErrors?: true
  /** The run of CI that failed alike without the change. */
  failedIn?: string
  /** A later run of the base's branch, in which the test passed. */
  fixedIn?: string
  /** The tests that fail at the base too, always or now and then. */
  alreadyRed: string[]
}

/** The newest commit of the base's history at which the test passed in CI, unless that may have been luck. */
export interface Green {
  isBase: boolean
  hasSameJob: boolean
  /** Set if it fails in our runs. */
  now?: 'fails' | 'fails-alike'
}

/** What CI's record says. */
export interface OnRecord {
  green?: Green
  /** A run since then that failed alike without the change. */
  failedIn?: string
  /** A run of the base's branch that passed after the base. */
  fixedIn?: string
}

/** What a hunt has come to, as far as it bears on the blame. */
export interface Outcome {
  change: EventChange
  /** None, if the hunt has not begun or was stopped. */
  answers: Answer[]
  /** The test passes again with something from outside the repository put back. */
  putBack: boolean
  baseJob: JobAt
  record: OnRecord
}

/** Whether a commit of the change was proved to bring the failure, or to reveal it. */
function isProvedIn({ commits }: EventChange, answer: Answer | undefined): boolean {
  if (!answer) return false
  const revealing = answer.revealedBy.flatMap(({ commit, parentPasses }) => (parentPasses ? commit : []))
  return [...[answer, ...answer.laterCauses].map(culpritOf), ...revealing].some((sha) =>
    commits.includes(sha ?? ''),
  )
}

/** Whether a commit passes in no other way of checking it out. One that takes away what the test needs says nothing. */
function* keepsFailing(evidence: Evidence, commit: string, trials: readonly Trial[]): Reasoning<boolean> {
  for (const setup of withoutLeftovers(evidence.question, trials)) {
    const checked = readCheck(evidence, trials, { commit, setup })
    if (checked.standing === 'open') yield [checked.request]
    if (passes(checked) || checked.standing === 'mixed' || checked.standing === 'absent') return false
  }
  return true
}

/** Whether the search has left open that a patch, and not the change, sets `bad` apart from the base, or came to nothing. */
function isInDoubt(answer: Answer | undefined, trials: readonly Trial[]): boolean {
  if (!answer) return trials.some(({ patched }) => patched?.length)
  const { status } = answer.finding
  if (status === 'ambiguous') return answer.settled.ignoredPasses?.unpatched !== undefined
  return status !== 'found' && status !== 'good-fails'
}

function* isBrokenBy({ change }: Outcome, group: AtBase, trials: readonly Trial[]): Reasoning<boolean> {
  const { does, evidence, base, answer } = group
  const { graph } = evidence.question
  // The base may have the same failure under another name.
  const isUnseen = evidence.runs(base).every(({ trial }) => trial.hunted !== 'passed')
  if (
    group.tests.length > 0 &&
    isUnseen &&
    vanishedBetween(evidence, change.base, graph.sha(graph.head)).length > 0
  )
    return false
  if (answer && estimateOf(answer))
    return (does === 'vary' || isCleanAtBase(group)) && change.commits.includes(culpritOf(answer) ?? '')
  if (!isCleanAtBase(group) || evidence.standing(graph.head) !== 'bad') return false
  if (isProvedIn(change, answer)) return true
  if (evidence.question.rules.onlyAffected && isUnseen) return false
  // The base and `bad` may have the packages of different dates.
  if (evidence.question.rules.datesByCommit || isInDoubt(answer, trials)) return false
  yield* need([...toConfirm(evidence, graph.head), ...(does === 'pass' ? toConfirm(evidence, base) : [])])
  return yield* keepsFailing(evidence, graph.sha(graph.head), trials)
}

/** What the base does under its own job, where it does not pass under today's. */
function* underOwnJob(
  { baseJob, change, record, putBack }: Outcome,
  group: AtBase,
  trials: readonly Trial[],
): Reasoning<'passes' | 'fails-alike' | 'unknown'> {
  const { evidence } = group
  if (baseJob === 'same') return 'fails-alike'
  if (isMissing(baseJob)) return 'passes'
  if (baseJob === 'runnable') {
    const { confirm, onlyAffected } = evidence.question.rules
    const check = { commit: change.base, change: { jobOf: change.base }, confirm: Math.min(confirm, 1) }
    const { standing, runs, request } = readCheck(evidence, trials, check)
    if (standing === 'open') yield [request]
    const own = runs.map(({ trial }) => trial)
    const passesUnnamed =
      failsOnlyOthers({ runs }) && evidence.atFailingEnd.some((atBad) => runsAsMany(own[0]!, atBad))
    if (standing === 'good' || standing === 'absent' || passesUnnamed)
      return onlyAffected ? 'unknown' : 'passes'
    // It has failed since CI ran, so the edit is not what it takes.
    if (standing === 'bad') return (yield* failsAlike(group, trials, own)) ? 'fails-alike' : 'unknown'
  }
  if (record.failedIn) return 'fails-alike'
  return record.green?.isBase && !putBack ? 'passes' : 'unknown'
}

function* isBrokenByTheJob(outcome: Outcome, group: AtBase, trials: readonly Trial[]): Reasoning<boolean> {
  const { does, evidence } = group
  const { graph } = evidence.question
  if (outcome.baseJob === 'same') return false
  if (!isMissing(outcome.baseJob) && !['fail', 'cannot-tell'].includes(does)) return false
  if (evidence.standing(graph.head) !== 'bad' || (yield* underOwnJob(outcome, group, trials)) !== 'passes')
    return false
  yield* need(toConfirm(evidence, graph.head))
  return true
}

/** Whether a run of ours has passed the tests that fail now, at a commit from before the change. */
export function hasPassedBefore(
  { commits }: EventChange,
  { evidence, answer }: Pick<AtBase, 'evidence' | 'answer'>,
  trials: readonly Trial[],
  { orWithoutNewTest = false } = {},
): boolean {
  // A test that is new has nowhere to pass but in a command without it. That may name its commit, and clears no change.
  const broughtTest = answer?.finding.status === 'found' ? answer.finding.proof.broughtTest : undefined
  const isNew = broughtTest !== undefined && broughtTest.why !== 'switched-on'
  const hasCulprit = answer !== undefined && culpritOf(answer) !== undefined
  return trials.some((trial) => {
    const { hunted } = evidence.withOutcome(trial)
    if (commits.includes(trial.commit)) return false
    if (hunted === 'passed') return true
    if (!isGreen(trial) || ranNoTest(trial) || evidence.question.rules.onlyAffected) return false
    if (isNew && hunted !== undefined) return orWithoutNewTest
    if (hunted === 'unnamed')
      return hasCulprit || evidence.atFailingEnd.some((atBad) => runsAsMany(trial, atBad))
    return hunted === undefined
  })
}

function* failsAnyway(outcome: Outcome, group: AtBase, trials: readonly Trial[]): Reasoning<boolean> {
  const { change } = outcome
  const { does, evidence, base, answer, tests } = group
  if (does === 'vary')
    return (
      evidence.standing(evidence.question.graph.head) === 'mixed' ||
      answer?.finding.status === 'flaky' ||
      (answer !== undefined && culpritOf(answer) !== undefined && !isProvedIn(change, answer))
    )
  // Where no test is named, a cause in the change may well be another test's.
  if (does !== 'fail' || (tests.length === 0 && isProvedIn(change, answer))) return false
  yield* need(toConfirm(evidence, base))
  return (
    (yield* failsAlike(group, trials)) &&
    (yield* underOwnJob(outcome, group, trials)) === 'fails-alike' &&
    (yield* keepsFailing(evidence, change.base, trials))
  )
}

/** Whether the base's failure is known to be its own, and not one of our repeat. */
function isExplained(
  { change, record }: Outcome,
  { evidence, answer }: AtBase,
  trials: readonly Trial[],
): boolean {
  const { repeatsJob, lacksSteps, migrates } = evidence.question.rules
  if (record.failedIn) return true
  // The base may fail for what the change has done to a database, or for what a step that is not repeated has made of it.
  if (migrates || ((lacksSteps ?? heldBackIn(trials).length > 0) && !(answer && culpritOf(answer))))
    return false
  // The user's own command is the job.
  return !repeatsJob || hasPassedBefore(change, { evidence, answer }, trials)
}

/** The ends as an answer's search saw them, less its shortcuts and what it carried or reverted. */
function endsFor(ends: Question, answer: Answer, { base, commits }: EventChange): Question {
  const { tests: hunted, setup = {}, errors } = answer.question
  const culprit = culpritOf(answer)
  // A test's older name is a guess, until a culprit in the base's history has been proved with it.
  const tests =
    culprit && !commits.includes(culprit) ? hunted : hunted?.map((test) => ({ ...test, formerly: undefined }))
  const { uncommitted, removed, held } = setup
  // CI has run the whole command there.
  const isFocusEnough =
    commits.includes(culprit ?? '') && namesTests(answer.question) && passedInCi(answer.question, base)
  const focus = isFocusEnough ? setup.focus : undefined
  // Such a command runs the test at the base only if it is told to.
  const byName = ends.rules.onlyAffected && setup.byName
  return {
    ...ends,
    tests,
    errors,
    focus: focus ? answer.question.focus : undefined,
    setup: { uncommitted, removed, held, byName, focus },
  }
}

const namesIn = (groups: AtBase[]): string[] => [
  ...new Set(groups.flatMap(({ tests }) => tests.map(({ name }) => name))),
]

function passesWithPutBack({ evidence, does }: AtBase, trials: readonly Trial[]): boolean {
  const { graph, setup } = evidence.question
  const isPutBack = ({ commit, change }: Trial): boolean =>
    commit === graph.sha(graph.head) && change?.held !== undefined && !change.revert && !change.without
  return (
    does !== 'cannot-tell' &&
    !setup?.held &&
    trials.some((trial) => isPutBack(trial) && evidence.judge(trial) === 'good')
  )
}

const passesNow = ({ finding }: Answer): boolean =>
  finding.status === 'not-reproduced' &&
  !finding.failsWithEdits &&
  !finding.failsWithCache &&
  !finding.isMergeBase

function* rule(ends: Question, outcome: Outcome, trials: readonly Trial[]): Reasoning<Blamed | undefined> {
  const { change, record, putBack } = outcome
  const answers = outcome.answers.filter(({ finding }) => finding.status !== 'not-reproduced')
  const isByCache = outcome.answers.some(({ finding }) => 'failsWithCache' in finding)
  // A file of the user's is no part of the base.
  if (answers.some(({ finding }) => finding.status === 'good-fails' && finding.untracked)) return undefined
  // What one commit's build left there may be why another fails or passes.
  if (outsideFoldersIn(trials).length > 0 && !answers.some(culpritOf)) return undefined
  if (ends.rules.failedInJob && outcome.answers.length > 0 && outcome.answers.every(passesNow))
    // What was held back may be what failed in the job.
    return heldBackIn(trials).length > 0 ? undefined : { blame: 'flaky', broken: [], alreadyRed: [] }
  if (outcome.answers.length > 0 && !isByCache && answers.every(({ finding }) => finding.status === 'error'))
    return undefined

  const groups =
    answers.length > 0
      ? answers.flatMap((answer) => readBase(endsFor(ends, answer, change), trials, answer))
      : readBase(ends, trials)
  const { graph } = ends
  for (const { evidence } of groups)
    if (evidence.standing(graph.head) === 'open' && !evidence.abort)
      yield [runOf(evidence, graph.head, 'end')]
  yield* need(firstRuns(groups))
  // A change that leaves the files as they were may still fail a check of its messages.
  for (const { evidence, base } of groups)
    for (const node of [base, graph.head].filter((each) => evidence.runs(each).length > 0))
      if (
        !evidence.runs(node).some(({ trial }) => trial.commit === graph.sha(node)) &&
        graph.trees[base] === graph.trees[graph.head]
      )
        yield [runOf(evidence, node, 'end')]

  const [broken, byJob] = [[], []] as [AtBase[], AtBase[]]
  for (const group of isByCache ? [] : groups) {
    if (yield* isBrokenBy(outcome, group, trials)) broken.push(group)
    else if (yield* isBrokenByTheJob(outcome, group, trials)) byJob.push(group)
  }
  const red = groups.filter(
    (group) => ['fail', 'vary'].includes(group.does) && ![...broken, ...byJob].includes(group),
  )
  const blamed = (blame: Blame, telling: AtBase | undefined): Blamed => ({
    blame,
    atBase: telling?.evidence.count(telling.base),
    broken: namesIn([...broken, ...byJob]),
    areNew: (broken.length > 0 && broken.every(({ does }) => does === 'are-missing')) || undefined,
    isHeldBack: groups.some(({ evidence }) => evidence.question.setup?.held) || undefined,
    editsJob: (broken.length === 0 && byJob.length > 0) || undefined,
    addsErrors: broken.some(({ evidence }) => evidence.question.errors) || undefined,
    failedIn: blame === 'change' ? undefined : record.failedIn,
    fixedIn: blame === 'earlier' ? record.fixedIn : undefined,
    alreadyRed: namesIn(red),
  })
  if (broken.length + byJob.length > 0)
    return blamed(
      'change',
      broken.find(({ does }) => does === 'pass' || does === 'vary'),
    )

  if (isByCache)
    return record.green && groups.every(({ does }) => does === 'fail') ? blamed('outside', red[0]) : undefined
  const unexplained = groups.filter((group) => !putBack || !passesWithPutBack(group, trials))
  for (const group of unexplained) if (!(yield* failsAnyway(outcome, group, trials))) return undefined
  const steady = red.filter(({ does }) => does === 'fail')
  if (putBack) return blamed('outside', red[0])
  if (steady.length === 0) return blamed('flaky', red[0])
  const { green, failedIn } = record
  if (green?.now === 'fails-alike' && green.hasSameJob && failedIn && !ends.rules.migrates)
    return blamed('outside', steady[0])
  if (green?.now) return undefined
  return steady.every((group) => isExplained(outcome, group, trials))
    ? blamed('earlier', steady[0])
    : undefined
}

/**
 * Decides whose fault the failure is, from our runs and CI's record. Nothing else gives a blame. `ends` is the question of
 * `bad` against the base.
 */
export const ruleOnBlame = (
  ends: Question,
  outcome: Outcome,
  trials: readonly Trial[],
): Step<Blamed | undefined> => stepOf(rule(ends, outcome, trials))
