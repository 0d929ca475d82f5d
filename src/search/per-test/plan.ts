import { trialsOf } from '../setup.js'
import { runsOf } from '../evidence.js'
import { namesFailures } from '../judge.js'
import { plan } from '../plan.js'
import type { Question, Rules } from '../question.js'
import type { NextSlot, Plan } from '../step.js'
import type { Trial } from '../trial.js'
import { failingTests, isFailure, outcomesOf, seemsToPass } from './targets.js'
import type { TestId } from './results.js'

/** Tests that have behaved alike in every run, and so share one search. None, if the exit code decides. */
export interface TestGroup {
  tests: TestId[]
  plan: Plan
}

const statusOf = ({ plan: { step } }: TestGroup): string | undefined =>
  'finding' in step ? step.finding.status : undefined

/** One search for each test that fails at the failing end, all on the same trials. The surest come first. */
export function planPerTest(question: Question, all: readonly Trial[], nextSlot?: NextSlot): TestGroup[] {
  const { rules } = question
  const trials = trialsOf(question, all)
  const runs = runsOf(question, trials)
  const failing = rules.metric || rules.goesByExitCode ? [] : (question.tests ?? failingTests(runs))
  if (failing.length === 0) {
    // Only the failing end can say which of several red tests is meant.
    const verifyEnds = rules.verifyEnds || trials.some(namesFailures)
    return [{ tests: [], plan: plan({ ...question, rules: { ...rules, verifyEnds } }, trials, nextSlot) }]
  }

  const alike = new Map<string, { tests: TestId[]; passesAtGood: boolean }>()
  for (const test of failing) {
    const read = outcomesOf(test, runs)
    // A proof rests on runs of other setups too.
    const outcomes = failing.length > 1 ? all.map(read) : []
    const first = outcomes.find(isFailure)
    const key = JSON.stringify(
      outcomes.map((each) => (isFailure(each) ? [each.kinds, each.detail === first?.detail] : each)),
    )
    if (!alike.has(key))
      alike.set(key, { tests: [], passesAtGood: runs.atPassingEnd.map(read).some(seemsToPass) })
    alike.get(key)!.tests.push(test)
  }
  const sorted = [...alike.values()].sort((a, b) => Number(b.passesAtGood) - Number(a.passesAtGood))
  const groupOf = (tests: TestId[], strategy: Rules['strategy']): TestGroup => {
    const own = { ...rules, strategy, verifyEnds: true, trustsFailingGood: sorted[0]!.passesAtGood }
    return { tests, plan: plan({ ...question, tests: tests.slice(0, 1), rules: own }, trials, nextSlot) }
  }
  if (rules.strategy !== 'auto') return sorted.map(({ tests }) => groupOf(tests, rules.strategy))

  // One flaky test must not cost hundreds of runs of the whole suite, unless no other gives an answer.
  const groups = sorted.map(({ tests }) => groupOf(tests, 'git'))
  const isLeft = (group: TestGroup): boolean =>
    !['flaky', 'good-fails', 'not-reproduced'].includes(statusOf(group) ?? '')
  const isFromReports = !runs.atFailingEnd.some(({ tests }) => tests?.extent)
  if (isFromReports || groups.some(isLeft)) return groups
  const flaky = failing
    .map((test) => groups.find(({ tests }) => tests[0] === test))
    .find((group) => group && statusOf(group) === 'flaky')
  return groups.map((group) => (group === flaky ? groupOf(group.tests, 'auto') : group))
}
