import type { Agenda } from '../search/agenda.js'
import type { Finding } from '../search/finding.js'
import { planPerTest, statusOf, type TestGroup } from '../search/per-test/plan.js'
import { plan } from '../search/plan.js'
import type { Trial } from '../search/trial.js'
import type { Case } from './case.js'
import type { Inquiry } from './inquiry.js'
import type { TestCulprit } from './result.js'

// Which test's finding stands for the whole search.
const PRECEDENCE = ['found', 'ambiguous', 'flaky', 'good-fails', 'not-reproduced', 'error', 'new']

const findingOf = ({ plan: { step } }: TestGroup): Finding | undefined =>
  'finding' in step ? step.finding : undefined

export function culpritOf(group: TestGroup): string | undefined {
  const finding = findingOf(group)
  return finding?.status === 'found' ? finding.culprit : undefined
}

/** The question as one group of tests sees it. */
export const questionFor = (question: Case, { tests, plan: { evidence } }: TestGroup): Case => ({
  ...question,
  problem: evidence.problem,
  test: tests[0],
})

export const culpritsOf = (groups: TestGroup[]): TestCulprit[] =>
  groups.flatMap((group) =>
    group.tests.map((test) => ({ test, status: statusOf(group), commit: culpritOf(group) ?? null })),
  )

/** Searches for every failing test at once. The finding is that of the oldest culprit. */
export async function searchPerTest(inquiry: Inquiry, question: Case): Promise<Finding> {
  const { lab, note } = inquiry.means
  const { graph } = question.problem
  const whole = { ...question.problem, rules: { ...question.problem.rules, verifyEnds: true } }
  const planner = (trials: readonly Trial[]): Agenda<Finding> => {
    const { groups, requests } = planPerTest(whole, trials, lab.seat)
    // Until a report names a failing test, the suite as a whole is all there is to go by.
    if (groups.length === 0) {
      const current = plan(whole, trials, lab.seat)
      return 'finding' in current.step ? { answer: current.step.finding } : { ...current.step, plan: current }
    }
    const age = (group: TestGroup): number => graph.node(culpritOf(group) ?? graph.sha(graph.head))
    const rank = (group: TestGroup): number => PRECEDENCE.indexOf(statusOf(group))
    inquiry.groups = groups.sort((a, b) => rank(a) - rank(b) || age(a) - age(b))
    const first = groups[0]!
    inquiry.question = questionFor(question, first)
    const stop = groups
      .map(findingOf)
      .find((finding) => finding?.status === 'error' && finding.cause === 'abort')
    if (requests.length > 0 && !stop) return { requests, plan: first.plan }
    const finding = stop ?? findingOf(first)!
    if (finding.status !== 'error' || statusOf(first) !== 'new') return { answer: finding }
    const count = { commit: finding.trial.commit, passed: 0, failed: 1 }
    return {
      answer: { status: 'good-fails', count, isMergeBase: false, sameWay: false, trial: finding.trial },
    }
  }
  const finding = await inquiry.ask(question, planner)
  if (!inquiry.groups && finding.status === 'found')
    note('No report named a failing test at bad, so the search went by the exit code.')
  return finding
}
