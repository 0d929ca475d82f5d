import { trialsOf } from '../setup.js'
import { type Evidence, runsOf } from '../evidence.js'
import { namesFailures } from '../judge.js'
import { isFailure, outcomesOf } from '../per-test/targets.js'
import { leavesOut } from '../per-test/outcome.js'
import type { TestId } from '../per-test/results.js'
import { descendsFrom, type Question, ignoringPasses } from '../question.js'
import type { Setup } from '../trial.js'
import { type Answer, type Change, endingOf } from './claim.js'
import type { BroughtTest, Shown } from './proof.js'
import { type Against, type Case, oneOf, type Reasoning, refuted, see } from './ruling.js'

// The parent does not run the target tests. That is no pass, so they are made to run there.

/** With more tests, a filter grows too long. */
export const MOST_NAMED = 50
const MOST_CARRIED = 4

const idOf = ({ name, file, package: within, parent }: TestId): TestId => ({
  name,
  file,
  package: within,
  parent,
})

/** What runs the question's tests by name, if their runner allows it. */
export function byName({ tests = [], setup }: Question, { atFailingEnd }: Evidence): Setup | undefined {
  const canSelect = atFailingEnd.find(namesFailures)?.tests?.extent?.focusedBy !== undefined
  const isPossible = canSelect && tests.length > 0 && tests.length <= MOST_NAMED && !setup?.byName
  return isPossible ? { focus: undefined, byName: tests.map(idOf) } : undefined
}

/** What carries the tests of `commit` back, if it changes any. */
export function carrying({ setup = {}, rules }: Question, commit: string, change: Change): Setup | undefined {
  const { testsOf = [], holders = [] } = setup
  const isSettled = testsOf.includes(commit) || testsOf.length >= MOST_CARRIED
  if (change.tests === 'none' || isSettled || rules.find === 'fix' || rules.metric || rules.asksPerson)
    return undefined
  return { testsOf: [...testsOf, commit], holders: [...holders, ...change.holders] }
}

/** The tests that fail at `parent` and are not seen at `commit`. One may be the target test under an older name. */
export function vanishedFailures(evidence: Evidence, parent: string, commit: string): TestId[] {
  const { question } = evidence
  const [before, after] = [parent, commit].map((sha) =>
    evidence.runs(question.graph.node(sha)).map(({ trial }) => trial),
  )
  const runs = runsOf(question, evidence.trials)
  const isSeen = (test: TestId): boolean =>
    after!.map(outcomesOf(test, runs)).some((outcome) => outcome === 'passed' || isFailure(outcome))
  return (before!.findLast(namesFailures)?.tests?.failed ?? []).filter((test) => !isSeen(test)).map(idOf)
}

/** What a look for an older culprit has shown, if that ended without one. */
export function whyNoOlder({ trials, suspect }: Case, older: Answer): BroughtTest | undefined {
  if (older.objection) return older.objection === 'meant' ? { why: 'meant', by: older.commit! } : undefined
  const { question } = older
  const seen = trialsOf(question, trials).filter(
    ({ commit, change }) =>
      !change && question.graph.has(commit) && !descendsFrom(question, commit, suspect.commit),
  )
  const outcomes = question.tests?.[0] ? seen.map(outcomesOf(question.tests[0], runsOf(question, seen))) : []
  const failing = new Set(
    seen.filter((_, index) => isFailure(outcomes[index] ?? 'unknown')).map(({ tree }) => tree),
  )
  const failsAtGood = question.oldEnds.some((node) => failing.has(question.graph.trees[node]!))
  return failsAtGood && !outcomes.includes('passed')
    ? { why: 'never-passed', tried: failing.size }
    : undefined
}

/** The suspect is responsible if the tests pass when they are made to run, or if it brought them and no older commit is. */
export function* ruleOnMissingTest(
  its: Case,
  parent: string,
): Reasoning<Against | { shows: Shown['shows']; broughtTest?: BroughtTest }> {
  const { claim, suspect, facts, evidence } = its
  const { question } = claim
  const { graph, tests = [] } = question
  const upToSuspect = graph.shasOf(graph.ancestors([graph.node(suspect.commit)]))
  const isLeftOut = (setup?: Setup): Reasoning<boolean> => leavesTestsOut(its, parent, tests, setup)
  const ways = [
    {
      name: 'test-by-name',
      shows: 'passes-by-name',
      setup: facts.hunted ? undefined : byName(question, evidence),
    },
    { name: 'newer-test', shows: 'passes-when-carried', setup: carrying(question, suspect.commit, facts) },
  ] as const

  // Otherwise the command only did not choose the test there, as a shard may not.
  let isSwitchedOn = facts.hunted !== undefined || !facts.parentHasTest || (yield* isLeftOut())
  let older: Answer | undefined
  for (const { name, shows, setup } of ways) {
    if (!setup || older) continue
    const confirm = question.known?.includes(graph.node(suspect.commit)) ? 0 : question.rules.confirm
    const { standing, runs } = yield* see(its, { commit: parent, setup, confirm })
    // That shows nothing if the suspect passes in the same way.
    if (standing === 'good' && (yield* see(its, { commit: suspect.commit, setup })).standing === 'bad')
      return { shows }
    if (standing === 'good') return refuted(ignoringPasses(question, { unseen: true }))
    if (standing === 'absent') isSwitchedOn ||= yield* isLeftOut(setup)
    if (standing !== 'bad' && standing !== 'mixed') continue
    older = endingOf(claim, name, suspect.commit)
    if (!older) return oneOf(upToSuspect)
    isSwitchedOn ||= name === 'test-by-name' && !runs.some(({ trial }) => trial.unselected)
  }

  const mayBeRenamed = vanishedFailures(evidence, parent, suspect.commit).length > 0
  const underOldName = endingOf(claim, 'renamed-test', suspect.commit)
  if (mayBeRenamed && !underOldName) return oneOf(upToSuspect)
  // The test was seen to begin failing before the suspect, though that commit could not be proved responsible.
  if (mayBeRenamed || !isSwitchedOn || older?.objection === 'revert-does-not-cure') {
    const atGood = [older, underOldName]
      .map((each) => each?.finding)
      .find((each) => each?.status === 'good-fails')
    if (atGood) return { is: 'unprovable', finding: atGood }
    const since = [older, underOldName].find(
      (each) => each?.objection && upToSuspect.includes(each.commit!),
    )?.commit
    return since
      ? oneOf(upToSuspect.filter((commit) => descendsFrom(question, commit, since)))
      : refuted(ignoringPasses(question, { unseen: true }))
  }
  const why = facts.hunted && !older ? 'not-on-parent' : 'switched-on'
  return { shows: 'lacks-test', broughtTest: (older && whyNoOlder(its, older)) ?? { why } }
}

function* leavesTestsOut(its: Case, commit: string, tests: TestId[], setup?: Setup): Reasoning<boolean> {
  const { runs } = yield* see(its, { commit, setup })
  return runs.some(({ trial }) => tests.every((test) => trial.tests && leavesOut(trial.tests, test)))
}
