import { type Evidence, runsOf } from './evidence.js'
import { isGreen, namesFailures, runsAsMany } from './judge.js'
import { idOf, type TestId } from './per-test/results.js'
import { isFailure, lacksTheTest, outcomesOf } from './per-test/targets.js'
import { ranTest, type Trial } from './trial.js'

/**
 * What the target tests do at the parent of a commit that fails them.
 * - `may-lack-test`: the command passes, but names no passes, and may have run fewer tests than at the commit.
 * - `stops-early`: the command runs, and fails before it gets to them.
 */
export type AtParent = 'passes' | 'may-lack-test' | 'lacks-test' | 'stops-early' | 'untestable'

export const trialsAt = (evidence: Evidence, commit: string): Trial[] =>
  evidence.runs(evidence.question.graph.node(commit)).map(({ trial }) => trial)

/** The tests that fail `before` and are not seen `after`. One may be the target test under an older name. */
export function vanishedFailures({ question, trials }: Evidence, before: Trial[], after: Trial[]): TestId[] {
  const runs = runsOf(question, trials)
  const isSeen = (test: TestId): boolean =>
    after.map(outcomesOf(test, runs)).some((outcome) => outcome === 'passed' || isFailure(outcome))
  return (before.findLast(namesFailures)?.tests?.failed ?? []).filter((test) => !isSeen(test)).map(idOf)
}

export const vanishedBetween = (evidence: Evidence, parent: string, commit: string): TestId[] =>
  vanishedFailures(evidence, trialsAt(evidence, parent), trialsAt(evidence, commit))

export function atParent(evidence: Evidence, parent: string, commit: string): AtParent {
  const node = evidence.question.graph.node(parent)
  const runs = trialsAt(evidence, parent)
  if (evidence.lacksTests(node)) return 'lacks-test'
  if (evidence.standing(node) === 'untestable' && runs.every(ranTest))
    return evidence.tests.length === 0 && runs.every(lacksTheTest) ? 'lacks-test' : 'stops-early'
  if (evidence.standing(node) === 'untestable' || runs.length === 0) return 'untestable'
  const silent = runs.filter(({ hunted }) => hunted === 'unnamed')
  const failing = trialsAt(evidence, commit).findLast(({ hunted }) => hunted === 'failed')
  if (silent.length === 0 || runs.some(({ hunted }) => hunted === 'passed') || !failing) return 'passes'
  if (silent.every((trial) => runsAsMany(trial, failing))) return 'passes'
  return silent.every(isGreen) ? 'may-lack-test' : 'lacks-test'
}
