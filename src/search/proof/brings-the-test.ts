import { failsAt } from '../check.js'
import { runsOf } from '../evidence.js'
import { leavesOut } from '../per-test/outcome.js'
import { isFailure, outcomesOf } from '../per-test/targets.js'
import { descendsFrom, type Question } from '../question.js'
import { trialsOf } from '../setup.js'
import type { Claim } from './claim.js'
import type { Change } from './facts.js'
import type { BroughtTest, Proof } from './proof.js'
import { type Against, allSoFar, type Context, type Reasoning, runOrReuse, unproved } from './ruling.js'

// The one exception to the first condition. c3 adds a test of something that never worked:  ___FFF
// No parent can be seen to pass, and with the test backported none does. So c3 is named.

/** In a red job, a commit that writes a test together with code answers for it. No older commit was meant to pass it. */
export const ownsItsTest = ({ rules }: Question, change: Pick<Change, 'target' | 'editsCode'>): boolean =>
  rules.repeatsJob === true && change.target !== undefined && change.editsCode === true

/** Whether a search for an older culprit leaves `commit` the first at which the test is known to go wrong. */
export function keepsEarlierAnswer(commit: string, { way, answer }: Claim['older'][number]): boolean {
  const { finding } = answer
  if (finding.status === 'flaky' || finding.status === 'incomplete' || way === 'old-name') return false
  if (finding.status === 'good-fails') return (finding.failsAsOf ?? finding.passedIn) === undefined
  if (finding.status !== 'ambiguous') return true
  const failsOtherwiseFromGood = finding.stretch?.isFromGood && finding.stretch.trial.hunted === 'otherwise'
  if (way === 'switch-on') return false
  return way === 'before-the-gap'
    ? answer.commit === commit
    : finding.reason.is === 'meant' || failsOtherwiseFromGood === true
}

/** What the searches for an older culprit have shown, where that is worth telling. */
export function whyNoOlderCulprit({ older, trials, commit }: Context): BroughtTest | undefined {
  const { question, finding, commit: by } = older.find(({ way }) => way !== 'switch-on')?.answer ?? {}
  if (finding?.status === 'ambiguous' && finding.reason.is === 'meant') return { why: 'meant', by: by! }
  if (!question?.tests?.[0]) return undefined
  const { graph } = question
  const runs = trialsOf(question, trials).filter(
    (trial) => !trial.change && graph.has(trial.commit) && !descendsFrom(question, trial.commit, commit),
  )
  const outcomes = runs.map(outcomesOf(question.tests[0], runsOf(question, runs)))
  const failing = new Set(runs.flatMap(({ tree }, index) => (isFailure(outcomes[index]!) ? tree : [])))
  const failsAtGood = question.oldEnds.some((node) => failing.has(graph.trees[node]!))
  return failsAtGood && !outcomes.includes('passed')
    ? { why: 'never-passed', tried: failing.size }
    : undefined
}

/** Whether the commit wrote the test or switched it on. Otherwise the command only did not choose it before. */
function isItsDoing({ question: { graph, tests = [] }, parents, facts, trials, evidence }: Context): boolean {
  const runs = trials
    .filter(({ tree }) => tree === graph.trees[graph.node(parents[0]!)])
    .map(evidence.withOutcome)
  return (
    facts.target !== undefined ||
    !facts.parentHasTest ||
    runs.some(
      (trial) =>
        trial.hunted === 'absent' && tests.every((test) => trial.tests && leavesOut(trial.tests, test)),
    ) ||
    runs.some(({ change, unselected, hunted }) => change?.byName && !unselected && hunted === 'failed')
  )
}

/** For a commit at whose parents the test does not run. */
export function* bringsTheTest(context: Context, proof: Proof): Reasoning<Against | Proof> {
  const { question, commit, facts, older } = context
  // The parent may only be silent about the test, and the revert shows that the commit is a cause.
  const isSilent = proof.parents.every(({ shows }) => shows === 'no-failure-named')
  if (isSilent && proof.cure === 'command' && !facts.target) return proof
  if (!isItsDoing(context) || !older.every((search) => keepsEarlierAnswer(commit, search))) {
    const { finding } = older.find(({ way }) => way !== 'switch-on')?.answer ?? {}
    return finding?.status === 'good-fails'
      ? { is: 'unproved', finding }
      : unproved(allSoFar(context), { is: 'test-not-seen' })
  }
  // That search may have come back to a `good` that fails, after it had seen the test pass further back.
  const hasPassed = context.trials.some(
    (trial) =>
      trial.change?.testsOf?.includes(commit) &&
      !trial.change.without &&
      !trial.change.revert &&
      !trial.change.asOf &&
      context.evidence.withOutcome(trial).hunted === 'passed',
  )
  if (hasPassed && older.some(({ answer }) => answer.finding.status === 'good-fails'))
    return unproved(allSoFar(context), { is: 'test-not-seen' })
  // Old tests may be running against today's code, so that every new test fails.
  if (question.rules.lacksSteps) return unproved([commit], { is: 'step-not-repeated' })
  // If CI was green with this test, it did pass, and something outside the repository has changed since.
  if (facts.green) {
    const { standing, runs } = yield* runOrReuse(context, { commit: facts.green.commit })
    if (standing === 'bad')
      return {
        is: 'unproved',
        finding: { ...failsAt(facts.green.commit, runs), passedIn: facts.green.url, testBroughtBy: commit },
      }
  }
  const why =
    facts.target && older.every(({ way }) => way === 'before-the-gap') ? 'not-on-parent' : 'switched-on'
  return {
    ...proof,
    broughtTest: whyNoOlderCulprit(context) ?? { why: ownsItsTest(question, facts) ? 'with-code' : why },
  }
}
