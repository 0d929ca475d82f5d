import { endsOf, surpriseAt } from '../ends.js'
import type { Evidence } from '../evidence.js'
import type { Node } from '../graph.js'
import { hasFreshRun, type NextSlot, type Plan, requestFor, type Step } from '../step.js'
import type { Request } from '../trial.js'
import { type Belief, believe, credibleSet, leaning } from './belief.js'
import { chooseRun, closedCommits } from './choose-run.js'
import { conclude } from './conclude.js'
import { viewMetric } from './metric-search.js'
import { rateModel } from './rates.js'

/** The ends must be testable. What they do beyond that is for the model to weigh. */
function tryEnds(evidence: Evidence): Step | undefined {
  const { rules, mergeBases } = evidence.question
  const requests: Request[] = []
  for (const [node, expected] of endsOf(evidence)) {
    const standing = evidence.standing(node)
    if (mergeBases.includes(node)) continue
    if (evidence.runs(node).length === 0 && (rules.verifyEnds || rules.metric))
      requests.push(requestFor(evidence, node, 'end'))
    else if (
      standing === 'untestable' &&
      requests.length === 0 &&
      evidence.count(node).passed + evidence.count(node).failed === 0
    ) {
      if (!hasFreshRun(evidence, node)) return { requests: [requestFor(evidence, node, 'end', true)] }
      const finding = surpriseAt(evidence, node, expected)
      if (finding) return { finding }
    }
  }
  return requests.length > 0 ? { requests } : undefined
}

/** With a threshold, a metric is a test like any other, once the ends have shown which side is bad. */
function checkThreshold(evidence: Evidence): Step | undefined {
  const { graph, oldEnds, rules } = evidence.question
  const ends = [graph.head, oldEnds[0]!]
  const counts = ends.map((node) => evidence.count(node))
  const neverCrossed =
    counts.every(({ passed }) => passed === 0) || counts.every(({ failed }) => failed === 0)
  if (rules.threshold === undefined || !neverCrossed) return undefined
  const lacking = ends.find((node) => evidence.runs(node).length < 5)
  if (lacking !== undefined) return { requests: [requestFor(evidence, lacking, 'end', true)] }
  return { finding: { status: 'not-reproduced', count: counts[0]!, threshold: rules.threshold } }
}

function nextRun(evidence: Evidence, belief: Belief, closed: Uint8Array, { built }: NextSlot): Request {
  const { graph } = evidence.question
  const node = chooseRun(
    evidence,
    leaning(belief, evidence.question.clueWeights),
    closed,
    built !== undefined && graph.has(built) ? graph.node(built) : undefined,
  )
  // The runs that settle an answer are clean, so that stale output cannot settle it.
  const isDeciding = Math.max(belief.none, belief.weights[belief.likeliest]!) > 0.5
  return requestFor(evidence, node, 'search', isDeciding)
}

/** Plans a search in which no single run is trusted. */
export function planStatistically(evidence: Evidence, nextSlot: NextSlot): Plan {
  const { question } = evidence
  const { graph, rules } = question
  const metric =
    rules.metric && rules.threshold === undefined ? viewMetric(evidence, nextSlot.machine) : undefined
  const belief = metric?.belief ?? believe(question, rateModel(evidence))
  const closed = closedCommits(evidence, belief)
  const step = tryEnds(evidence) ??
    checkThreshold(evidence) ??
    metric?.first ??
    conclude(evidence, belief, closed, metric?.series) ?? {
      requests: [nextRun(evidence, belief, closed, nextSlot)],
    }

  // What is left of an unfinished search must all but surely hold the culprit.
  const share = 'finding' in step ? rules.confidence : 1 - (1 - rules.confidence) / 100
  // A culprit can reach `confidence` with less of the belief than that, and the log must still end at it.
  let remaining =
    'finding' in step && step.finding.status === 'suspect' ? [graph.node(step.finding.commit)] : undefined
  const candidates = (): Node[] =>
    (remaining ??= credibleSet(belief, share).filter((node) => node >= graph.first))
  return {
    step,
    evidence,
    belief,
    candidates,
    // A verdict is inferred only where every remaining candidate gives the same.
    sideOf(node) {
      const below = graph.ancestorsOf(node)
      const count = candidates().filter((candidate) => below[candidate]).length
      if (!belief.model.tested.includes(node)) return undefined
      return count === 0 ? 'old' : count === candidates().length ? 'new' : undefined
    },
  }
}
