import { type Checked, failsOnlyOthers } from '../../search/check.js'
import type { Evidence } from '../../search/evidence.js'
import { namesFailures } from '../../search/judge.js'
import { halving } from '../../search/minimise.js'
import { type AtParent, atParent, vanishedBetween } from '../../search/parent.js'
import { idOf } from '../../search/per-test/results.js'
import { keepsEarlierAnswer, ownsItsTest } from '../../search/proof/brings-the-test.js'
import { type Answer, type Claim, estimateOf, type Reveal, type Way } from '../../search/proof/claim.js'
import type { Search } from '../../search/proof/claim.js'
import type { Facts, Moves } from '../../search/proof/facts.js'
import { descendsFrom, ignoringPasses, parentsOf, type Question, withSetup } from '../../search/question.js'
import type { Searcher } from '../../search/searcher.js'
import { FURTHEST_BACK, GROWTH } from '../find-good.js'
import { MOST_NAMED } from '../focus.js'
import type { Cause } from './several-causes.js'

// The commit from which a test fails need not be the one that broke the code.

const MOST_BACKPORTS = 4
const PROBES_FOR_A_PASS = 7

/** The commit at which a search has ended. */
interface Start {
  question: Question
  evidence: Evidence
  commit: string
  change: Pick<
    Facts,
    'paths' | 'tests' | 'holders' | 'target' | 'parentHasTest' | 'onlySettings' | 'editsCode'
  >
  /** The parents that are not seen to pass. Of a merge with one that is, only their failures matter. */
  others: string[]
  before: AtParent
  /** A kept or backported file has an older version. */
  carriesEdits: boolean
}

function backporting({ question, commit }: Start, files: string[]): Question | undefined {
  const { testsOf = [], holders = [] } = question.setup ?? {}
  if (testsOf.includes(commit) || testsOf.length >= MOST_BACKPORTS || question.rules.asksPerson)
    return undefined
  return withSetup(question, { testsOf: [...testsOf, commit], holders: [...holders, ...files] })
}

/** The ways to make a test run at older commits, in the order in which they are tried. Each gives the next question. */
const WAYS: Record<Way, (start: Start) => Question | false | undefined> = {
  // A kept or backported file needs more than old commits have, such as an import, and its changed lines do not.
  'changed-lines': ({ question, before, carriesEdits }) =>
    before === 'stops-early' && carriesEdits && withSetup(question, { onlyChanges: true }),

  // The command leaves the test to another shard, or stops before it.
  'by-name': ({ question, evidence, before, change }) => {
    const { tests = [], setup } = question
    const canSelect = evidence.atFailingEnd.find(namesFailures)?.tests?.extent?.focusedBy !== undefined
    const isLeftOut = before === 'stops-early' || (before === 'lacks-test' && !change.target)
    if (!canSelect || !isLeftOut || tests.length === 0 || tests.length > MOST_NAMED || setup?.byName)
      return false
    return withSetup(question, { focus: undefined, byName: tests.map(idOf) })
  },

  // The commit brings or changes the test. Where none is named, another failure in its files could not be told from it.
  backport: (start) => {
    const { question, before, change } = start
    const mayHelp =
      before === 'lacks-test' ? change.tests !== 'none' : question.tests && change.tests === 'related'
    return mayHelp && backporting(start, change.holders)
  },

  // The test fails at the parent under another name, as when its parameters change.
  'old-name': ({ question, evidence, commit, others }) => {
    const older = others.flatMap((parent) =>
      atParent(evidence, parent, commit) === 'lacks-test' ? vanishedBetween(evidence, parent, commit) : [],
    )
    const tests = question.tests?.map((test) => ({ ...test, formerly: [...(test.formerly ?? []), ...older] }))
    // Where passes are not named, a run that stops early says nothing of which tests are gone.
    const isWhole = evidence
      .runs(question.graph.node(commit))
      .every(({ trial }) => trial.tests?.extent?.cutShort !== 'yes')
    return (
      older.length > 0 &&
      (isWhole || others.some((parent) => evidence.lacksTests(question.graph.node(parent)))) && {
        ...question,
        tests,
      }
    )
  },

  // The parent has the test, and the commit changes a setting that kept it from running.
  'switch-on': (start) => {
    const { before, change } = start
    return (
      (before === 'lacks-test' || before === 'may-lack-test') &&
      change.parentHasTest &&
      change.onlySettings &&
      backporting(start, change.paths)
    )
  },

  // The test cannot be made to run at the parent, but may have run and failed further back.
  'before-the-gap': ({ question, evidence, commit, before, change }) => {
    const ranBefore = evidence.inOrder.some(
      ({ trial }) =>
        !['absent', 'unknown'].includes(trial.hunted!) && !descendsFrom(question, trial.commit, commit),
    )
    const isOpen = question.tests && !question.ignoredPasses?.unseen && (ranBefore || !change.target)
    return before === 'lacks-test' && isOpen && ignoringPasses(question, { unseen: true })
  },
}

const canCarryLess = async ({ world }: Searcher, { setup = {}, rules }: Question): Promise<boolean> =>
  !setup.onlyChanges && rules.find === 'regression' && !rules.metric && world.carriesEdits(setup)

/** Settles at the good end whether to carry whole files or their changed lines, before any run is spent in the range. */
export async function withWhatPassesAtGood(searcher: Searcher, question: Question): Promise<Question> {
  const { graph, oldEnds, rules } = question
  if (!rules.verifyEnds || !(await canCarryLess(searcher, question))) return question
  const atGood = { commit: graph.sha(oldEnds[0]!), purpose: 'end' } as const
  const passesOnlyWithLess =
    (await searcher.check(question, { commit: searcher.bad, purpose: 'end' })) === 'bad' &&
    ['untestable', 'bad'].includes(await searcher.check(question, atGood)) &&
    (await searcher.check(question, { ...atGood, setup: { onlyChanges: true } })) === 'good'
  return passesOnlyWithLess ? withSetup(question, { onlyChanges: true }) : question
}

const startingAt = (question: Question, good: string): Question => ({
  ...question,
  oldEnds: [question.graph.node(good)],
  firstOldEnds: question.firstOldEnds ?? question.oldEnds,
})

/** The same question from an older `good`. */
async function from(searcher: Searcher, question: Question, good: string): Promise<Question> {
  const { setup, focus, tests, ignoredPasses, triedOtherGoods } = question
  return { ...(await searcher.frame([good])), setup, focus, tests, ignoredPasses, triedOtherGoods }
}

/** The same question from a commit before `failing` that does not fail, or else from the first commit. */
async function furtherBack(
  searcher: Searcher,
  question: Question,
  failing: string,
): Promise<Question | undefined> {
  for (let jump = GROWTH ** 2; jump <= FURTHEST_BACK; jump *= GROWTH) {
    const line = await searcher.world.mainlineBack(failing, jump)
    if (line.length === 1) break
    const commit = line.at(-1)!
    const further = await from(searcher, question, commit)
    if ((await searcher.check(further, { commit, purpose: 'probe' })) !== 'bad' || line.length <= jump)
      return further
  }
  return undefined
}

/** The commit moves files back, and a `good` of our own choice may pass only because they were away. */
export async function fromBeforeTheMove(
  searcher: Searcher,
  question: Question,
  commit: string,
  { moved, onlyMoves }: Moves,
): Promise<Question | undefined> {
  const { world, rules } = searcher
  const { graph } = question
  if (!rules.choosesGood || rules.find === 'fix' || rules.metric) return undefined
  // A merge moves the files that only one of its sides has moved.
  const sides = parentsOf(question, commit)
  const backs = onlyMoves ? [{ commit, moved }] : []
  for (const side of sides.length > 1 ? sides : [])
    backs.unshift(...(await world.movesBetween([side], commit)).filter((each) => each.onlyMoves).slice(0, 1))
  let move: { commit: string } | undefined
  for (const back of backs)
    move ??= (await world.movesBetween([], back.commit)).find((each) =>
      each.moved.some((path) => back.moved.includes(path)),
    )
  if (!move || (graph.has(move.commit) && graph.node(move.commit) >= graph.first)) return undefined
  const [, before] = await world.mainlineBack(move.commit, 1)
  if (before === undefined) return undefined
  const wider = await from(searcher, question, before)
  const fails = (await searcher.check(wider, { commit: before, purpose: 'probe' })) === 'bad'
  return (fails && (await furtherBack(searcher, question, before))) || wider
}

/** A test that was made to run fails at `good`. It may pass before `newer`, or before a `good` of our own choice. */
export async function fromAnotherGood(
  searcher: Searcher,
  question: Question,
  newer: string,
): Promise<Question | undefined> {
  const { graph, oldEnds, rules, skipped } = question
  const between = graph
    .shasOf(graph.ancestors(graph.parents[graph.node(newer)]!))
    .filter((commit) => !skipped?.[graph.node(commit)])
  for (const commit of halving(between.length, PROBES_FOR_A_PASS).map((index) => between[index]!))
    if ((await searcher.check(question, { commit, purpose: 'probe' })) === 'good')
      return startingAt(question, commit)

  return rules.choosesGood ? furtherBack(searcher, question, graph.sha(oldEnds[0]!)) : undefined
}

/** How the parent does in one of the ways. That says nothing unless the test still fails at the commit itself. */
async function runAtParent(
  searcher: Searcher,
  question: Question,
  parent: string,
  ended: Search,
  commit: string,
): Promise<Checked['standing']> {
  const run = (sha: string): Promise<Checked> =>
    searcher.runOrReuse(question, { commit: sha, estimate: estimateOf(ended) })
  const before = await run(parent)
  if (before.standing === 'absent' || (before.standing === 'untestable' && !failsOnlyOthers(before)))
    return before.standing
  const here = await run(commit)
  if (here.standing !== 'bad') return 'untestable'
  const isSilent = before.runs.every(({ trial }) => trial.hunted === 'unnamed')
  if (!isSilent) return before.standing
  const ranIn = ({ runs }: Checked): number =>
    Math.max(...runs.map(({ trial }) => trial.tests?.extent?.ran ?? 0))
  return ranIn(before) >= ranIn(here) ? 'good' : 'absent'
}

/** Whether what a search for an older culprit found takes the place of the commit at which the first one ended. */
function replaces(search: Claim['older'][number], { finding }: Search, reveal: Reveal): boolean {
  const { way, answer } = search
  const { status } = answer.finding
  if (way === 'changed-lines' || status === 'found' || status === 'flaky' || status === 'incomplete')
    return true
  if (finding.status === 'suspect') return !reveal.parentPasses && !keepsEarlierAnswer(reveal.commit, search)
  return answer.finding.status === 'ambiguous' && answer.finding.reason.is === 'untestable'
}

/** The test may only have got another name. */
const hasFailedBefore = (evidence: Evidence, parents: string[], commit: string): boolean =>
  parents.some((parent) => vanishedBetween(evidence, parent, commit).length > 0)

/** Tries the ways in turn. Gives what takes the place of `commit`, or else the searches that named no older one. */
export async function lookAtOlderCommits(
  searcher: Searcher,
  ended: Search,
  { commit, change }: Pick<Start, 'commit' | 'change'>,
  findCause: (question: Question, reveal?: Reveal) => Promise<Cause>,
): Promise<Cause | Claim['older']> {
  const { question } = ended
  const evidence = searcher.evidenceOf(question)
  const [parent, ...sides] = parentsOf(question, commit)
  if (!parent || question.rules.find === 'fix' || question.rules.metric) return []
  const others = [parent, ...sides].filter((each) => atParent(evidence, each, commit) !== 'passes')
  const isMet = others.length <= sides.length && ended.finding.status === 'suspect'
  const before = isMet ? 'passes' : atParent(evidence, others[0] ?? parent, commit)
  if (
    before === 'untestable' ||
    (before !== 'stops-early' && ownsItsTest(question, change) && !hasFailedBefore(evidence, others, commit))
  )
    return []
  const carriesEdits = before === 'stops-early' && (await canCarryLess(searcher, question))
  const oldEnds = question.firstOldEnds ?? question.oldEnds
  const start = { question, evidence, commit, change, others, before, carriesEdits }

  const older: { way: Way; answer: Answer }[] = []
  for (const [way, questionFor] of Object.entries(WAYS) as [Way, (typeof WAYS)[Way]][]) {
    const next = questionFor(start)
    if (!next) continue
    const tested = others[0] ?? parent
    const standing =
      next.setup === question.setup ? 'bad' : await runAtParent(searcher, next, tested, ended, commit)
    if (standing === 'absent' || standing === 'untestable') continue
    if (standing === 'good' && before === 'passes' && !question.rules.datesByCommit) continue

    const parentPasses = before === 'passes' || (before === 'may-lack-test' && change.target !== 'added')
    const reveal = { commit, way, parentPasses: parentPasses && way === 'backport', setup: question.setup }
    if (standing === 'good' && sides.length === 0) {
      // The boundary is known, and `good` need not pass under this setup.
      const cause = await findCause(startingAt(next, tested), reveal)
      const { settled } = cause
      return settled.graph === question.graph ? { ...cause, settled: { ...settled, oldEnds } } : cause
    }
    const answer = await findCause(
      { ...next, oldEnds, triedOtherGoods: undefined },
      way === 'changed-lines' ? undefined : reveal,
    )
    if (answer.open || replaces({ way, answer }, ended, reveal)) return answer
    older.push({ way, answer })
    if (way !== 'switch-on') break
  }
  return older
}
