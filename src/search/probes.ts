import { checkEnds } from './ends.js'
import { Evidence } from './evidence.js'
import type { NoCulprit } from './finding.js'
import { lacksTheTest } from './per-test/targets.js'
import type { Question, Side } from './question.js'
import { requestFor, type Step } from './step.js'
import type { Trial } from './trial.js'

// Runs that come before there is a range. Their question has the new end, and at most one other commit.

/** Tests the new end alone. The answer is a finding if there is nothing to search for. */
export function probeNewEnd(question: Question, trials: readonly Trial[]): Step<NoCulprit | undefined> {
  const evidence = new Evidence(question, trials)
  if (evidence.abort) return { finding: { status: 'error', cause: 'abort', trial: evidence.abort } }
  const step = evidence.standing(question.graph.head) === 'mixed' ? undefined : checkEnds(evidence)
  return step && 'requests' in step ? step : { finding: step?.finding }
}

/** Which side the old end is on. Neither, if it cannot be tested. */
export function probeOldEnd(question: Question, trials: readonly Trial[]): Step<Side | undefined> {
  const evidence = new Evidence(question, trials)
  const node = question.oldEnds[0]!
  const standing = evidence.standing(node)
  if (standing === 'mixed') return { finding: 'new' }
  const lacksTest = standing === 'untestable' && evidence.runs(node).every(({ trial }) => lacksTheTest(trial))
  // Further back it would be missing too.
  const side = lacksTest && question.rules.find === 'regression' ? 'old' : evidence.sideOf(standing)
  // If the failure took n runs to show, about 4n passes rule it out.
  const passes = question.rules.strategy === 'statistical' ? 4 * evidence.runs(question.graph.head).length : 1
  // Another commit with the same tree may differ in what is not in the files.
  const isOnlyTwins =
    side === 'new' && !evidence.runs(node).some(({ trial }) => trial.commit === question.graph.sha(node))
  const isOpen = standing === 'open' || isOnlyTwins || (side === 'old' && evidence.runs(node).length < passes)
  return isOpen && !evidence.abort
    ? { requests: [requestFor(evidence, node, 'probe', true)] }
    : { finding: side }
}
