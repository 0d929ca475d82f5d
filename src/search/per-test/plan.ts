import type { Finding } from '../finding.js'
import { notUnderWay, pendingOf } from '../parallel/pending.js'
import { type Plan, plan, type Seat } from '../plan.js'
import type { Problem } from '../problem.js'
import type { Request, Trial } from '../trial.js'
import { outcomesOf, seenByTest } from './results.js'

/** Tests that have behaved alike in every run, and so share one search. */
export interface TestGroup {
  tests: string[]
  plan: Plan
}

export type TestStatus = Exclude<Finding['status'], 'error'> | 'new' | 'incomplete' | 'error'

/** One search for each test that fails at the failing end, all on the same trials. */
export function planPerTest(
  problem: Problem,
  trials: readonly Trial[],
  seat: Seat,
): { groups: TestGroup[]; requests: Request[] } {
  const { graph, oldEnds, rules } = problem
  const failingEnd = graph.trees[rules.find === 'fix' ? oldEnds[0]! : graph.head]
  const atFailingEnd = trials.filter(({ tree, change }) => tree === failingEnd && !change)
  const alike = new Map<string, string[]>()
  for (const name of new Set(
    atFailingEnd.flatMap(({ tests }) => tests?.failed.map((test) => test.name) ?? []),
  )) {
    const key = JSON.stringify(outcomesOf(trials, name))
    if (alike.has(key)) alike.get(key)!.push(name)
    else alike.set(key, [name])
  }
  // One flaky test must not cost hundreds of runs of the whole suite, unless the user asks for that.
  const strategy = rules.strategy === 'auto' ? 'git' : rules.strategy
  const each: Problem = {
    ...problem,
    rules: { ...rules, strategy, verifyEnds: true, trustsFailingGood: true },
  }
  const groups = [...alike.values()].map((tests) => ({
    tests,
    plan: plan(each, seenByTest(trials, tests[0]!), seat),
  }))
  const requests: Request[] = []
  for (const {
    plan: { step },
  } of groups) {
    if ('requests' in step) requests.push(...notUnderWay(step.requests, requests.map(pendingOf)))
  }
  return { groups, requests }
}

export function statusOf({ plan: { step } }: TestGroup): TestStatus {
  if (!('finding' in step)) return 'incomplete'
  return step.finding.status === 'error' &&
    step.finding.cause === 'passing-end' &&
    step.finding.trial.outcome === 'exited'
    ? 'new'
    : step.finding.status
}
