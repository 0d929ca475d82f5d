import { runsOnlySome } from '../../search/setup.js'
import { type Check, failsOnlyOthers } from '../../search/check.js'
import {
  type Answer,
  culpritOf,
  endingOf,
  estimateOf,
  isProse,
  laterCausesOf,
} from '../../search/proof/claim.js'
import { byName } from '../../search/proof/missing-test.js'
import type { Proof } from '../../search/proof/proof.js'
import {
  descendsFrom,
  parentsOf,
  type Question,
  WHOLE_COMMAND,
  withSetup,
  ignoringPasses,
  withRules,
} from '../../search/question.js'
import type { Searcher } from '../../search/searcher.js'
import { withoutLeftovers } from '../../search/leftovers.js'
import type { Setup } from '../../search/trial.js'
import type { LaterEdit } from '../../search/world.js'
import { type FollowUp, halving } from './follow-up.js'

// The first commit to break the test is not always why it fails today.

const MOST_REWRITES = 8
const MOST_OTHERS = 2
const FEW = 3
const MOST_CAUSES = 5
const MOST_REVERTED = 50

/** A commit that has the culprit, and the way of asking under which it passes. */
interface Pass {
  question: Question
  commit: string
}

/** The proof of a culprit whose revert was checked. A metric moves with many commits, so none fixes it outright. */
function proofOf({ finding, question }: Answer): Proof | undefined {
  const hasVerdicts = finding.status === 'found' && !question.rules.metric
  return hasVerdicts && finding.proof.revert !== undefined ? finding.proof : undefined
}

/** A statistical search allows for one change only, so it begins anew from a commit at which the test passes. */
async function startingAt(searcher: Searcher, answer: Answer, { question, commit }: Pass): Promise<Question> {
  if (!estimateOf(answer)) return question
  const { setup = {}, focus, tests, mendedAt = {} } = question
  const isAhead = (sha = ''): boolean => !descendsFrom(question, commit, sha)
  const range = withRules(await searcher.frame([commit]), { strategy: 'statistical' })
  return withSetup(
    { ...range, setup, focus, tests },
    {
      testsOf: setup.testsOf?.filter(isAhead),
      without: setup.without?.filter((sha) => isAhead(mendedAt[sha])),
    },
  )
}

/** The commits that may have fixed a culprit, the likeliest first. */
async function likelyMends(
  { world }: Searcher,
  culprit: string,
  { revert, leftOut = [] }: Proof,
): Promise<string[]> {
  const revisits = await world.laterEditsOf(culprit)
  const having = (test: (file: LaterEdit['files'][number]) => boolean): string[] =>
    revisits
      .filter(({ files }) => files.some((file) => !isProse(file.path) && test(file)))
      .map(({ commit }) => commit)
  const undoing = having(
    ({ path, undoes }) => undoes > 0.5 && (revert !== 'fixes' || !leftOut.includes(path)),
  )
  // After a revert that cures, only a change that was undone and done again can be one.
  if (revert === 'fixes') return undoing.slice(0, MOST_OTHERS)
  const spread = (commits: string[], most: number): string[] =>
    halving(commits.length, most).map((index) => commits[index]!)
  const lessLikely = having(
    ({ path, rewrites }) => rewrites === 'part' || (!rewrites && leftOut.includes(path)),
  )
  const likely = [
    ...undoing.slice(0, MOST_OTHERS),
    ...spread(
      having(({ rewrites }) => rewrites === 'all'),
      MOST_REWRITES,
    ),
  ]
  const all = [...new Set([...likely, ...spread(lessLikely, lessLikely.length > FEW ? MOST_OTHERS : FEW)])]
  // Some line of a large change is rewritten at every turn, so each such commit says little.
  return all.slice(0, leftOut.filter((path) => !isProse(path)).length > FEW ? FEW : MOST_REWRITES)
}

const without = (question: Question, causes: string[]): Question =>
  withSetup(question, { without: [...(question.setup?.without ?? []), ...causes] })

/** The question, and then the same for the whole command, under which a test may do otherwise than alone. */
const bothWays = (question: Question): Question[] =>
  runsOnlySome(question.setup)
    ? [question, { ...withSetup(question, WHOLE_COMMAND), focus: undefined }]
    : [question]

/** A run may say nothing for how it was checked out, or because other tests fail and its runner names no passes. */
async function wayToPass(
  searcher: Searcher,
  question: Question,
  check: Check,
  isWithoutLater: boolean,
): Promise<Question | undefined> {
  const checked = await searcher.runOrReuse(question, check)
  const { standing, runs } = checked
  if (standing !== 'untestable') return standing === 'good' ? question : undefined
  const passesWith = async (setup: Setup): Promise<boolean> =>
    (await searcher.check(question, { ...check, setup: { ...check.setup, ...setup } })) === 'good'
  const alone =
    isWithoutLater &&
    runs.every(({ trial }) => trial.hunted === 'unnamed') &&
    byName(question, searcher.evidenceOf(question))
  if (alone && (await passesWith(alone))) return question
  // The runner cannot be asked, but `bad` does run the test, and names it no more.
  if (isWithoutLater && !alone && check.commit === searcher.bad && failsOnlyOthers(checked)) return question
  for (const setup of withoutLeftovers(question, searcher.world.trials))
    if (await passesWith(setup)) return withSetup(question, setup)
  return undefined
}

/**
 * The way of asking under which one of `commits` passes, though it has the answer's culprit and with `reverted` undone.
 * A `change` may keep a later release out too.
 */
async function passSince(
  searcher: Searcher,
  answer: Answer,
  commits: string[],
  reverted: string[] = [],
  change?: Check['change'],
): Promise<Pass | undefined> {
  const { question, commit: culprit } = answer

  const { graph, skipped } = question
  const isWithoutLater = reverted.length > 0 || change !== undefined
  const open = commits.filter(
    (commit) => descendsFrom(question, commit, culprit!) && !skipped?.[graph.node(commit)],
  )
  // A test that had come to fail for being run alone would still fail so with the culprit undone.
  const failsAloneAnyway = async (): Promise<boolean> =>
    (await searcher.check(question, {
      commit: searcher.bad,
      setup: without(question, [culprit!]).setup,
      estimate: estimateOf(answer),
    })) === 'bad'
  for (const way of open.length > 0 ? bothWays(question) : []) {
    if (way !== question && !isWithoutLater && !(await failsAloneAnyway())) break
    for (const commit of open) {
      const check = {
        commit,
        change,
        setup: without(way, reverted).setup,
        estimate: estimateOf(answer),
      }
      const passing = await wayToPass(searcher, way, check, isWithoutLater)
      if (!passing) continue
      const pass = { question: passing, commit }
      return isWithoutLater ? pass : { question: await startingAt(searcher, answer, pass), commit }
    }
  }
  return undefined
}

/** Whether the first search for a regression has ended among commits that cannot be tested. */
const isFirstAndHidden = ({ finding, after, question: { rules } }: Answer): boolean =>
  finding.status === 'ambiguous' &&
  finding.stretch !== undefined &&
  !after &&
  !rules.metric &&
  rules.find === 'regression'

/** The commits after `commit` that plain halving tests on its way down to it, less those beside one that has been run. */
function halvingDownTo(searcher: Searcher, question: Question, commit: string): string[] {
  const { graph } = question
  const { tested } = searcher.evidenceOf(question)
  const middleBelow = (node: number): number => (graph.first - 1 + node) >> 1
  const commits: string[] = []
  for (let node = middleBelow(graph.head); node > graph.node(commit); node = middleBelow(node))
    if (tested.every((each) => Math.abs(each - node) > 1)) commits.push(graph.sha(node))
  return commits
}

/** The test passes at a later commit. With that run among its trials, the same question finds a newer culprit. */
export const fixed: FollowUp = {
  name: 'fixed',
  async ask(searcher, answer) {
    const { question, commit: culprit } = answer
    const { graph } = question
    // Clues or jobs may have led past a pass, to an older failure whose commit cannot be told.
    if (isFirstAndHidden(answer))
      return passSince(searcher, answer, halvingDownTo(searcher, question, culprit!))
    const proof = proofOf(answer)
    // After a revert that applies and does not cure, the search for a second cause tells more.
    if (!proof || proof.revert === 'still-fails' || culprit === searcher.bad) return undefined
    const fixes = (await likelyMends(searcher, culprit!, proof)).filter((commit) => graph.has(commit))
    // A revert that takes the test away says nothing of the code, which may have been fixed anywhere.
    const since =
      proof.cure === 'takes-test-away'
        ? graph.shasOf(graph.descendantsOf(graph.node(culprit!))).slice(1, -1)
        : []
    const pass = await passSince(searcher, answer, [
      ...fixes,
      ...halving(since.length, FEW).map((index) => since[index]!),
    ])
    if (pass || fixes.length === 0) return pass
    // A mend that cannot be tested may show just before the next change.
    const evidence = searcher.evidenceOf(question)
    const isUnseen = fixes.some((commit) => evidence.side(graph.node(commit)) === undefined)
    return isUnseen
      ? passSince(
          searcher,
          answer,
          fixes.flatMap((commit) => parentsOf(question, commit)),
        )
      : undefined
  },
}

/** `bad` fails with the culprit reverted too. */
export const secondCause: FollowUp = {
  name: 'second-cause',
  leavesStanding: (later) => later.finding.status !== 'incomplete',
  async ask(searcher, answer) {
    const { question, commit } = answer
    const { revert = 'fixes' } = proofOf(answer) ?? {}
    if (revert === 'fixes' || (question.setup?.without?.length ?? 0) + 1 >= MOST_CAUSES) return undefined
    const given = new Map([[question.graph.node(commit!), 'old' as const]])
    // After a revert that conflicts, nothing says that the whole command has a second cause.
    for (const way of bothWays(question).slice(0, revert === 'still-fails' ? 2 : 1)) {
      const next = without(way, [commit!])
      const estimate = estimateOf(answer)
      const strategy = estimate ? 'statistical' : 'git'
      if ((await searcher.check(way, { commit: searcher.bad, setup: next.setup, estimate })) === 'bad')
        return { question: { ...withRules(next, { verifyEnds: false, strategy }), given } }
    }
    return undefined
  },
}

/** Whether the pass at `commit` goes back to one since the culprit that only moves files. */
async function isOnlyHidden(
  searcher: Searcher,
  question: Question,
  culprit: string,
  commit: string,
): Promise<boolean> {
  const moves = await searcher.world.movesBetween([culprit], commit)
  const move = moves.find((each) => each.onlyMoves && descendsFrom(question, each.commit, culprit))?.commit
  return (
    move !== undefined &&
    (await searcher.check(question, { commit: move })) === 'good' &&
    (await searcher.check(question, { commit: parentsOf(question, move)[0]! })) === 'bad'
  )
}

/** The commits just before those that an answer's own follow-ups could not tell apart. */
const beforeItsGaps = ({ question, endings = [] }: Answer): string[] =>
  endings.flatMap(({ answer: { finding } }) =>
    finding.status === 'ambiguous' ? parentsOf(question, finding.candidates[0]!) : [],
  )

/** The newest commit at which the search for a second cause saw the tests pass, if it did not at those `before` that. */
function lastSeenPass(searcher: Searcher, { question }: Answer, before: string[]): string[] {
  const { graph } = question
  const seen = searcher
    .evidenceOf(question)
    .inOrder.flatMap(({ trial }) =>
      trial.hunted === 'passed' && graph.has(trial.commit) ? graph.node(trial.commit) : [],
    )
  if (seen.length === 0 || before.some((commit) => seen.includes(graph.node(commit)))) return []
  return [graph.sha(Math.max(...seen))]
}

/** Where the last cause is a release, the date of packages that do not have it yet. */
async function beforeTheRelease({ world }: Searcher, answer: Answer): Promise<Check['change']> {
  const last = laterCausesOf(answer).at(-1) ?? answer
  const { finding } = endingOf(last, 'second-cause', last.commit) ?? {}
  return finding?.status === 'good-fails' && finding.failsAsOf
    ? { asOf: await world.dateOf(finding.count.commit) }
    : undefined
}

/** A later commit passes with only the later causes reverted, so the culprit was fixed while they kept the test red. */
export const unneededCause: FollowUp = {
  name: 'unneeded-cause',
  async ask(searcher, answer) {
    const { question, commit: culprit } = answer
    const [proof, second] = [proofOf(answer), endingOf(answer, 'second-cause', culprit)]
    if (!proof || !second) return undefined
    // A cause that shows only under the whole command may be the older of the two.
    const isOlder = culpritOf(second) && question.graph.node(second.commit!) < question.graph.node(culprit!)
    if (isOlder && runsOnlySome(question.setup)) return { question: bothWays(question)[1]! }
    const { candidates = [] } = second.finding.status === 'ambiguous' ? second.finding : {}
    const fixes = await likelyMends(searcher, culprit!, proof)
    const before = second.commit ? parentsOf(second.question, candidates[0] ?? second.commit).slice(0, 1) : []
    const plain = await passSince(searcher, answer, [
      ...before,
      ...lastSeenPass(searcher, second, before),
      ...beforeItsGaps(second),
    ])
    if (plain) return plain
    // A move that truly fixed the culprit, as one that takes back another move does, is no hiding place.
    const isExplained =
      culpritOf(second) ?? (second.finding.status === 'good-fails' && second.finding.failsAsOf)
    const until =
      !isExplained && proof.revert === 'still-fails' && question.ignoredPasses?.hidden?.at(-1)?.until
    if (until && !(await searcher.world.changeOf(question, until)).onlyMoves)
      return { question: ignoringPasses(question, { hidden: [] }) }

    // Where the second cause is only known to be one of a few, all of those are reverted.
    const isInRange = (commit: string): boolean =>
      second.question.graph.node(commit) >= second.question.graph.first
    const suspects =
      candidates.length <= MOST_REVERTED && !second.objection ? candidates.filter(isInRange) : []
    // To revert the merge that brought the culprit would revert the culprit too.
    const later = [...laterCausesOf(answer).map((each) => each.commit!), ...suspects].filter(
      (each) =>
        !descendsFrom(question, each, culprit!) ||
        descendsFrom(question, parentsOf(question, each)[0]!, culprit!),
    )
    const commits = [searcher.bad, ...(proof.revert === 'conflicts' ? fixes : [])]
    const held = await beforeTheRelease(searcher, answer)
    const pass =
      later.length > 0 || held ? await passSince(searcher, answer, commits, later, held) : undefined
    if (!pass) return passSince(searcher, answer, fixes)
    if (await isOnlyHidden(searcher, without(pass.question, later), culprit!, pass.commit)) return undefined

    const next = pass.question === question ? second.question : bothWays(second.question).at(-1)!
    return { question: { ...next, mendedAt: { ...question.mendedAt, [culprit!]: pass.commit } } }
  },
}
