import { runsElsewhere } from '../ci-runs.js'
import { type Evidence, runsOf } from '../evidence.js'
import type { Node } from '../graph.js'
import { namesFailures } from '../judge.js'
import { type Comparison, compareOutputs } from '../output.js'
import { planPerTest } from '../per-test/plan.js'
import type { TestId } from '../per-test/results.js'
import { lacksTheTest } from '../per-test/targets.js'
import type { Answer } from '../proof/claim.js'
import { need, type Reasoning } from '../proof/ruling.js'
import { type Question, withRules } from '../question.js'
import { without } from '../signature.js'
import { requestFor, type Step, wasAnswered } from '../step.js'
import type { Request, Trial } from '../trial.js'

/** What some tests that fail at `bad` do at the base. */
export interface AtBase {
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
export function readBase(ends: Question, trials: readonly Trial[], answer?: Answer): AtBase[] {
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

export const runOf = (evidence: Evidence, node: Node, purpose: Request['purpose']): Request => ({
  ...requestFor(evidence, node, purpose, true),
  setup: evidence.question.setup ?? {},
})

export const firstRuns = (groups: AtBase[]): Request[] =>
  groups
    .filter(({ does }) => does === 'not-run')
    .slice(0, 1)
    .map(({ evidence, base }) => runOf(evidence, base, 'end'))

/** One more run, if the commit has had fewer than a culprit would. */
export const toConfirm = (evidence: Evidence, node: Node): Request[] =>
  evidence.runs(node).length + runsElsewhere(evidence, node) <= evidence.question.rules.confirm &&
  !wasAnswered(evidence, node)
    ? [runOf(evidence, node, 'confirm')]
    : []

export const isCleanAtBase = ({ does }: AtBase): boolean => does === 'pass' || does === 'are-missing'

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

/** The runs of the two ends. Those with one tree are told apart by their commits. */
function runsAtEnds({ evidence, base }: AtBase): { atBad: Trial[]; atBase: Trial[] } {
  const { graph } = evidence.question
  const { atFailingEnd, atPassingEnd } = runsOf(evidence.question, evidence.trials)
  return {
    atBad: atFailingEnd.filter(({ commit }) => commit !== graph.sha(base)),
    atBase: atPassingEnd.filter(({ commit }) => commit !== graph.sha(graph.head)),
  }
}

/** Sets the output at `bad` against that of `atBase`. Where the two differ, a second run of `bad` shows what is noise. */
export function* outputsOf(
  group: AtBase,
  trials: readonly Trial[],
  atBase = runsAtEnds(group).atBase,
): Reasoning<Comparison | undefined> {
  const [{ evidence, tests }, { atBad }] = [group, runsAtEnds(group)]
  const { graph, rules } = evidence.question
  const comparison = tests.length > 0 ? undefined : compareOutputs(atBad, atBase, trials)
  if (comparison?.hasMore && rules.confirm > 0 && atBad.length < 2)
    yield* need(toConfirm(evidence, graph.head))
  return comparison
}

/** Whether all that goes wrong at `bad` goes wrong in `atBase` too. A file that cannot be loaded fails no named test. */
export function* failsAlike(
  group: AtBase,
  trials: readonly Trial[],
  atBase = runsAtEnds(group).atBase,
): Reasoning<boolean> {
  const isLike = (own: Trial, other: Trial): boolean =>
    (namesFailures(own) || !namesFailures(other)) &&
    without(own.signature?.kinds ?? [], other.signature?.kinds ?? []).length === 0 &&
    without(own.signature?.places ?? [], other.signature?.places ?? []).length === 0 &&
    (own.tests?.extent?.cutShort !== 'yes' || other.tests?.extent?.cutShort === 'yes')
  const isSameKind = runsAtEnds(group).atBad.some((own) => atBase.some((other) => isLike(own, other)))
  return group.does === 'fail' && isSameKind && !(yield* outputsOf(group, trials, atBase))?.hasMore
}
