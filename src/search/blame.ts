import { type Evidence, runsOf } from './evidence.js'
import { readCheck } from './check.js'
import type { Count } from './finding.js'
import { namesFailures } from './judge.js'
import type { Node } from './graph.js'
import { lacksTheTest } from './per-test/targets.js'
import { planPerTest } from './per-test/plan.js'
import type { TestId } from './per-test/results.js'
import { type Question, withRules } from './question.js'
import { without } from './signature.js'
import { requestFor, type Step, wasAnswered } from './step.js'
import { heldBackIn, withoutLeftovers, outsideFoldersIn } from './leftovers.js'
import type { Request, Trial } from './trial.js'
import { type Answer, culpritOf, estimateOf } from './proof/claim.js'
import { vanishedBetween } from './parent.js'
import { need, type Reasoning } from './proof/ruling.js'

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
  /** The runs were made with responsible packages held back. */
  isHeldBack?: true
  /** The tests that fail at the base too, always or now and then. */
  alreadyRed: string[]
}

/** What some tests that fail at `bad` do at the base. */
interface AtBase {
  tests: TestId[]
  does: 'pass' | 'are-missing' | 'fail' | 'vary' | 'cannot-tell' | 'not-run'
  evidence: Evidence
  base: Node
  answer?: Answer
}

function doingAt(evidence: Evidence, base: Node): AtBase['does'] {
  const { graph } = evidence.question
  const { flaky, disputed } = evidence.disagreements
  const standing = evidence.standing(base)
  if (evidence.abort) return 'cannot-tell'
  if (flaky.some((node) => graph.trees[node] === graph.trees[base])) return 'vary'
  if (standing === 'open' || disputed.includes(base)) return 'not-run'
  if (standing === 'bad') return 'fail'
  const isMissing = evidence.lacksTests(base) || evidence.runs(base).every(({ trial }) => lacksTheTest(trial))
  if (isMissing) return 'are-missing'
  return standing === 'good' ? 'pass' : 'cannot-tell'
}

/** `ends` is the question of `bad` against the base. */
function readBase(ends: Question, trials: readonly Trial[], answer?: Answer): AtBase[] {
  const base = ends.oldEnds[0]!
  const question = withRules(ends, { setsNothingAside: true, strategy: 'git' })
  return planPerTest(question, trials).map(({ tests, plan: { evidence } }) => ({
    tests,
    does: doingAt(evidence, base),
    evidence,
    base,
    answer,
  }))
}

const runOf = (evidence: Evidence, node: Node, purpose: Request['purpose']): Request => ({
  ...requestFor(evidence, node, purpose, true),
  setup: evidence.question.setup ?? {},
})

const firstRuns = (groups: AtBase[]): Request[] =>
  groups
    .filter(({ does }) => does === 'not-run')
    .slice(0, 1)
    .map(({ evidence, base }) => runOf(evidence, base, 'end'))

/** One more run, if the commit has had fewer than a culprit would. */
const toConfirm = (evidence: Evidence, node: Node): Request[] =>
  evidence.runs(node).length <= evidence.question.rules.confirm && !wasAnswered(evidence, node)
    ? [runOf(evidence, node, 'confirm')]
    : []

const isCleanAtBase = ({ does }: AtBase): boolean => does === 'pass' || does === 'are-missing'

/** Tests the base, and tells whether the search is to start from there. Otherwise it goes on in the base's history. */
export function tryBase(ends: Question, trials: readonly Trial[]): Step<boolean> {
  const groups = readBase(ends, trials)
  if (firstRuns(groups).length > 0) return { requests: firstRuns(groups) }
  if (groups.some(isCleanAtBase)) return { finding: true }
  const failing = groups.find(({ does }) => does === 'fail')
  if (!failing) return { finding: groups.some(({ does }) => does === 'vary') }
  const requests = toConfirm(failing.evidence, failing.base)
  return requests.length > 0 ? { requests } : { finding: false }
}

/** What a hunt has come to, as far as it bears on the blame. */
export interface Outcome {
  change: EventChange
  /** None, if the hunt was stopped. */
  answers: Answer[]
  /** A package's release, or other drift, explains the failure. */
  isOutside: boolean
}

/** Whether a commit of the change was proved to bring the failure, or to reveal it. */
function isProvedIn({ commits }: EventChange, answer: Answer | undefined): boolean {
  if (!answer) return false
  const revealing = answer.revealedBy.flatMap(({ commit, parentPasses }) => (parentPasses ? commit : []))
  return [...[answer, ...answer.laterCauses].map(culpritOf), ...revealing].some((sha) =>
    commits.includes(sha ?? ''),
  )
}

/** Whether a commit keeps its verdict in each other way of checking it out. */
function* keeps(
  standing: 'good' | 'bad',
  evidence: Evidence,
  commit: string,
  trials: readonly Trial[],
): Reasoning<boolean> {
  for (const setup of withoutLeftovers(evidence.question, trials)) {
    const checked = readCheck(evidence, trials, { commit, setup })
    if (checked.standing === 'open') yield [checked.request]
    if (checked.standing !== standing) return false
  }
  return true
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
  if (!answer || !isCleanAtBase(group) || evidence.standing(graph.head) !== 'bad') return false
  if (isProvedIn(change, answer)) return true
  const { finding } = answer
  const isDoubted = finding.status === 'ambiguous' && answer.settled.ignoredPasses?.unpatched !== undefined
  // The base and `bad` may have the packages of different dates.
  if (
    evidence.question.rules.datesByCommit ||
    isDoubted ||
    !['found', 'ambiguous', 'good-fails'].includes(finding.status)
  )
    return false
  yield* need([...toConfirm(evidence, graph.head), ...(does === 'pass' ? toConfirm(evidence, base) : [])])
  return yield* keeps('bad', evidence, graph.sha(graph.head), trials)
}

/** Whether the run at `bad` went wrong in some way that no run of the base did, as when a file cannot be loaded. */
function hasMoreWrong({ question, trials }: Evidence): boolean {
  const { atFailingEnd, atPassingEnd } = runsOf(question, trials)
  const isLike = (own: Trial, other: Trial): boolean =>
    (namesFailures(own) || !namesFailures(other)) &&
    without(own.signature?.kinds ?? [], other.signature?.kinds ?? []).length === 0 &&
    without(own.signature?.places ?? [], other.signature?.places ?? []).length === 0 &&
    (own.tests?.extent?.cutShort !== 'yes' || other.tests?.extent?.cutShort === 'yes')
  return !atFailingEnd.some((own) => atPassingEnd.some((other) => isLike(own, other)))
}

function* failsAnyway({ change }: Outcome, group: AtBase, trials: readonly Trial[]): Reasoning<boolean> {
  const { does, evidence, base, answer, tests } = group
  const { question } = evidence
  if (does === 'vary')
    return (
      evidence.standing(question.graph.head) === 'mixed' ||
      answer?.finding.status === 'flaky' ||
      (answer !== undefined && culpritOf(answer) !== undefined && !isProvedIn(change, answer))
    )
  if (does !== 'fail' || hasMoreWrong(evidence)) return false
  // The base may fail only for what a step that is not repeated has made of the change, or for what was held back.
  const isUnlikeTheJob = question.rules.lacksSteps ?? heldBackIn(trials).length > 0
  if (isUnlikeTheJob && !(answer && culpritOf(answer))) return false
  // Where no test is named, a cause in the change may well be another test's.
  if (tests.length === 0 && isProvedIn(change, answer)) return false
  yield* need(toConfirm(evidence, base))
  return yield* keeps('bad', evidence, change.base, trials)
}

/** The ends as an answer's search saw them, less its shortcuts and what it carried or reverted. */
function endsFor(ends: Question, answer: Answer, { commits }: EventChange): Question {
  const { tests: hunted, setup = {} } = answer.question
  const culprit = culpritOf(answer)
  // A test's older name is a guess, until a culprit in the base's history has been proved with it.
  const tests =
    culprit && !commits.includes(culprit) ? hunted : hunted?.map((test) => ({ ...test, formerly: undefined }))
  const { uncommitted, removed, held } = setup
  return { ...ends, tests, setup: { uncommitted, removed, held } }
}

const namesIn = (groups: AtBase[]): string[] => [
  ...new Set(groups.flatMap(({ tests }) => tests.map(({ name }) => name))),
]

function* rule(ends: Question, outcome: Outcome, trials: readonly Trial[]): Reasoning<Blamed | undefined> {
  const answers = outcome.answers.filter(({ finding }) => finding.status !== 'not-reproduced')
  const passesNow = ({ finding }: Answer): boolean =>
    finding.status === 'not-reproduced' && !finding.failsWithEdits && !finding.isMergeBase
  // A file of the user's is no part of the base.
  if (answers.some(({ finding }) => finding.status === 'good-fails' && finding.untracked)) return undefined
  // What one commit's build left there may be why another fails or passes.
  if (outsideFoldersIn(trials).length > 0 && !answers.some(culpritOf)) return undefined
  if (ends.rules.failedInJob && outcome.answers.length > 0 && outcome.answers.every(passesNow))
    // What was held back may be what failed in the job.
    return heldBackIn(trials).length > 0 ? undefined : { blame: 'flaky', broken: [], alreadyRed: [] }
  if (outcome.answers.length > 0 && answers.every(({ finding }) => finding.status === 'error'))
    return undefined
  const groups =
    answers.length > 0
      ? answers.flatMap((answer) => readBase(endsFor(ends, answer, outcome.change), trials, answer))
      : readBase(ends, trials)
  const { graph } = ends
  for (const { evidence } of groups)
    if (evidence.standing(graph.head) === 'open' && !evidence.abort)
      yield [runOf(evidence, graph.head, 'end')]
  yield* need(firstRuns(groups))

  const broken: AtBase[] = []
  for (const group of groups) if (yield* isBrokenBy(outcome, group, trials)) broken.push(group)
  const red = groups.filter((group) => ['fail', 'vary'].includes(group.does) && !broken.includes(group))
  const blamed = (blame: Blame, telling: AtBase | undefined): Blamed => ({
    blame,
    atBase: telling?.evidence.count(telling.base),
    broken: namesIn(broken),
    areNew: (broken.length > 0 && broken.every(({ does }) => does === 'are-missing')) || undefined,
    isHeldBack: groups.some(({ evidence }) => evidence.question.setup?.held) || undefined,
    alreadyRed: namesIn(red),
  })
  if (broken.length > 0)
    return blamed(
      'change',
      broken.find(({ does }) => does !== 'are-missing'),
    )
  if (outcome.isOutside && !groups.some(({ does }) => does === 'cannot-tell'))
    return blamed('outside', red[0])
  for (const group of groups) if (!(yield* failsAnyway(outcome, group, trials))) return undefined
  const steady = red.find(({ does }) => does === 'fail')
  return blamed(steady ? 'earlier' : 'flaky', steady ?? red[0])
}

/**
 * Decides from the trials whose fault the failure is. Nothing else gives a blame, and there is none unless runs of the
 * user's own command show it. `ends` is the question of `bad` against the base.
 */
export function ruleOnBlame(
  ends: Question,
  outcome: Outcome,
  trials: readonly Trial[],
): Step<Blamed | undefined> {
  const step = rule(ends, outcome, trials).next()
  return step.done ? { finding: step.value } : { requests: step.value }
}
