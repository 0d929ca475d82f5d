import { lacksTheTest } from '../../search/per-test/targets.js'
import {
  type Answer,
  culpritOf,
  estimateOf,
  type Link,
  linksOf,
  looksBack,
} from '../../search/proof/claim.js'
import { byName, carrying, vanishedFailures } from '../../search/proof/missing-test.js'
import { descendsFrom, parentsOf, type Question, withSetup, ignoringPasses } from '../../search/question.js'
import type { Searcher } from '../../search/searcher.js'
import { ranTest } from '../../search/trial.js'
import { FURTHEST_BACK, GROWTH } from '../find-good.js'
import { type FollowUp, halving } from './follow-up.js'

// The commit from which a test fails need not be the one that broke the code.

const PROBES_FOR_A_PASS = 7

/** The first parent of the answer's commit, and how its runs went. */
function atParent(
  searcher: Searcher,
  { question, commit, finding }: Answer,
): { parent: string; lacksTest: boolean; failsToRunIt: boolean; isSeen: boolean } | undefined {
  const [parent] = commit && question.rules.find === 'regression' ? parentsOf(question, commit) : []
  if (!parent || (finding.status === 'ambiguous' && (finding.byDate || finding.byPatch))) return undefined
  const evidence = searcher.evidenceOf(question)
  const node = question.graph.node(parent)
  const runs = evidence.runs(node).map(({ trial }) => trial)
  const isUntestable = evidence.standing(node) === 'untestable' && runs.every(ranTest)
  return {
    parent,
    lacksTest: evidence.lacksTests(node) || (isUntestable && !question.tests && runs.every(lacksTheTest)),
    failsToRunIt: isUntestable,
    isSeen: runs.some(({ hunted }) => hunted === 'passed'),
  }
}

/** The newer commit stays the answer unless an older one is proved, or the test may well have passed in between. */
function leavesStanding(later: Answer, { answer: earlier, bringsTest }: Link): boolean {
  const { finding } = later
  if (finding.status === 'found' || finding.status === 'incomplete') return false
  if (
    later.objection ||
    (culpritOf(earlier) && !bringsTest) ||
    (earlier.finding.status === 'ambiguous' && earlier.finding.stretch && finding.status !== 'ambiguous')
  )
    return true
  if (finding.status === 'good-fails')
    return finding.failsAsOf === undefined && finding.passedIn === undefined
  if (finding.status === 'ambiguous')
    return finding.stretch?.isFromGood === true && finding.stretch.trial.hunted === 'otherwise'
  return finding.status !== 'flaky'
}

/** The command leaves the tests out, as a shard does, or stops before them. */
export const testByName: FollowUp = {
  name: 'test-by-name',
  leavesStanding,
  async ask(searcher, answer) {
    const { question, finding, facts } = answer
    const before = atParent(searcher, answer)
    const setup = byName(question, searcher.evidenceOf(question))
    if (!before || !setup || finding.status !== 'ambiguous') return undefined
    if (before.lacksTest ? facts?.hunted : !before.failsToRunIt) return undefined
    const standing = await searcher.check(question, {
      commit: before.parent,
      setup,
      estimate: finding.estimate,
    })
    if (standing === 'absent' || standing === 'untestable') return undefined
    return { question: withSetup(question, setup), bringsTest: true }
  },
}

/** The commit brings or changes the test, which may only show an older bug. */
export const newerTest: FollowUp = {
  name: 'newer-test',
  leavesStanding,
  async ask(searcher, answer) {
    const { question, commit, finding, facts } = answer
    const before = atParent(searcher, answer)
    const setup = facts && carrying(question, commit!, facts)
    // Where no test is named, another failure in a carried file could not be told from the target one.
    if (!before || !setup || !(before.lacksTest || (question.tests && facts.tests === 'related')))
      return undefined
    const isProved = finding.status === 'found'
    if (isProved ? before.lacksTest : !before.lacksTest && !before.failsToRunIt) return undefined
    const estimate = estimateOf(answer)
    const standing = await searcher.check(question, { commit: before.parent, setup, estimate })
    if (standing === 'absent' || standing === 'untestable' || (isProved && standing === 'good'))
      return undefined
    const isNew = before.lacksTest ? !facts.parentHasTest : !before.isSeen && facts.hunted === 'added'
    return { question: withSetup(question, setup), bringsTest: isNew }
  },
}

/** The test fails at the parent under another name, as when its parameters change. */
export const renamedTest: FollowUp = {
  name: 'renamed-test',
  leavesStanding: (later) => !culpritOf(later) && later.finding.status !== 'incomplete',
  ask(searcher, { question, commit, finding }) {
    const evidence = searcher.evidenceOf(question)
    const parents = commit && finding.status === 'ambiguous' ? parentsOf(question, commit) : []
    const lacking = parents.filter((parent) => evidence.lacksTests(question.graph.node(parent)))
    const older =
      question.rules.find === 'regression'
        ? lacking.flatMap((parent) => vanishedFailures(evidence, parent, commit!))
        : []
    const tests = question.tests?.map((test) => ({ ...test, formerly: [...(test.formerly ?? []), ...older] }))
    return Promise.resolve(older.length > 0 ? { question: { ...question, tests } } : undefined)
  },
}

/** The test cannot be made to run at the parent, but ran further back. It may have failed there already. */
export const beforeTheGap: FollowUp = {
  name: 'before-the-gap',
  leavesStanding: (later) => !culpritOf(later) && later.finding.status !== 'incomplete',
  ask(searcher, answer) {
    const { question, commit, finding } = answer
    const isUnproved =
      finding.status === 'ambiguous' &&
      !question.ignoredPasses?.unseen &&
      atParent(searcher, answer)?.lacksTest
    const why = finding.status === 'found' ? finding.proof.broughtTest?.why : undefined
    const ranBefore = (): boolean =>
      searcher
        .evidenceOf(question)
        .inOrder.some(
          ({ trial }) =>
            trial.hunted !== 'absent' &&
            trial.hunted !== 'unknown' &&
            !descendsFrom(question, trial.commit, commit!),
        )
    const isOpen = why === 'switched-on' || ((why === 'not-on-parent' || isUnproved === true) && ranBefore())
    return Promise.resolve(
      isOpen ? { question: ignoringPasses(question, { unseen: true }), bringsTest: true } : undefined,
    )
  },
}

/** A kept or carried file may need more than old commits have, such as an import, where its change alone does not. */
export const lessCarried: FollowUp = {
  name: 'less-carried',
  async ask(searcher, answer) {
    const { question } = answer
    const before = atParent(searcher, answer)
    if (!before?.failsToRunIt || !(await canCarryLess(searcher, question))) return undefined
    const setup = { onlyChanges: true } as const
    const standing = await searcher.check(question, { commit: before.parent, setup })
    return standing === 'good' || standing === 'bad' ? { question: withSetup(question, setup) } : undefined
  },
}

async function canCarryLess({ world }: Searcher, { setup = {}, rules }: Question): Promise<boolean> {
  return !setup.onlyChanges && rules.find === 'regression' && !rules.metric && world.carriesEdits(setup)
}

/** Settles on what to carry by the good end, before any run is spent in the range. */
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

/** A test that was made to run fails at `good`. It may pass in between, or before a `good` of our own choice. */
export const olderPass: FollowUp = {
  name: 'older-pass',
  async ask(searcher, answer) {
    const { question, finding } = answer
    const { graph, oldEnds, rules } = question
    const newer = linksOf(answer).find(({ name }) => looksBack(name))?.answer.commit
    if (!newer || finding.status !== 'good-fails' || finding.failsAsOf || finding.passedIn) return undefined
    const from = async (good: string): Promise<Question> => {
      const { setup, focus, tests, ignoredPasses } = question
      return { ...(await searcher.frame([good])), setup, focus, tests, ignoredPasses }
    }
    const older = graph
      .shasOf(graph.ancestors([graph.node(newer)]))
      .filter((commit) => !descendsFrom(question, commit, newer))
    const between = older.filter((commit) => !question.skipped?.[graph.node(commit)])
    for (const commit of halving(between.length, PROBES_FOR_A_PASS).map((index) => between[index]!))
      if ((await searcher.check(question, { commit, purpose: 'probe' })) === 'good')
        return { question: { ...question, oldEnds: [graph.node(commit)] } }

    for (let jump = GROWTH ** 2; rules.choosesGood && jump <= FURTHEST_BACK; jump *= GROWTH) {
      const line = await searcher.world.mainlineBack(graph.sha(oldEnds[0]!), jump)
      if (line.length === 1) break
      const further = await from(line.at(-1)!)
      if (
        (await searcher.check(further, { commit: line.at(-1)!, purpose: 'probe' })) !== 'bad' ||
        line.length <= jump
      )
        return { question: further }
    }
    return undefined
  },
}
