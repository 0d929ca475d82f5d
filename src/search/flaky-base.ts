import type { Evidence } from './evidence.js'
import type { Count } from './finding.js'
import { requestFor, type Step } from './step.js'

// A `bad` that fails this often in a row may be broken as well as flaky, which a statistical search must tell.
const MOST_RUNS_AT_BAD = 8
const STANDARD_ERRORS = 2

function failsMoreOften(one: Count, other: Count): boolean {
  const [runs, otherRuns] = [one.passed + one.failed, other.passed + other.failed]
  const rate = (one.failed + other.failed) / (runs + otherRuns)
  const error = Math.sqrt(rate * (1 - rate) * (1 / runs + 1 / otherRuns))
  return one.failed / runs - other.failed / otherRuns > STANDARD_ERRORS * error
}

/**
 * A test that comes and goes both at the base and at `bad` is flaky, and the change is not to blame for that. Ruling out
 * every commit statistically would take ten times the runs.
 */
export function checkFlakyBase(evidence: Evidence): Step | undefined {
  const { graph, oldEnds, change, rules } = evidence.question
  const base = oldEnds.find((node) => graph.sha(node) === change?.base)
  if (base === undefined || rules.strategy !== 'auto') return undefined
  if (!evidence.disagreements.flaky.some((node) => graph.trees[node] === graph.trees[base])) return undefined
  const [atBase, atBad] = [evidence.count(base), evidence.count(graph.head)]
  if (atBad.passed === 0)
    return evidence.runs(graph.head).length < MOST_RUNS_AT_BAD
      ? { requests: [requestFor(evidence, graph.head, 'end', true)] }
      : undefined
  return failsMoreOften(atBad, atBase)
    ? undefined
    : { finding: { status: 'flaky', counts: [atBase, atBad], isAtBase: true } }
}
