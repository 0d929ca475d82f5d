import { isAltered } from '../search/setup.js'
import type { Evidence } from '../search/evidence.js'
import type { Range } from '../search/question.js'
import type { Plan } from '../search/step.js'
import type { Mark } from '../search/trail.js'
import type { Request, Trial } from '../search/trial.js'
import { describeHeld } from './outside.js'
import { describeTrial } from './trial.js'
import { describeDuration, describeInstant, describeShare, plural, short } from './words.js'

function remaining({ evidence, candidates, belief }: Plan): string {
  const { trials, question } = evidence
  const left =
    candidates().filter((candidate) => question.suspects?.[candidate]).length || candidates().length
  if (belief)
    return `${plural(left, 'commit')} left; the likeliest is at ${describeShare(belief.weights[belief.likeliest]!)}`
  const steps = Math.ceil(Math.log2(left))
  const meanMs = trials.reduce((sum, trial) => sum + trial.buildMs + trial.testMs, 0) / trials.length
  const estimate = trials.length > 0 && steps > 0 ? `, about ${describeDuration(meanMs * steps)}` : ''
  return `${plural(left, 'commit')} left, about ${plural(steps, 'step')}${estimate}`
}

/** How far a search has got. */
export interface Outlook {
  left: number
  span: Mark['span']
  /** Until the end of the proof. Missing where that cannot be told. */
  leftMs?: number
}

// The first runs install and build from nothing, and run the whole suite.
const RECENT_RUNS = 4

export function outlookOf({ evidence, candidates, belief, step }: Plan): Outlook {
  const { graph, rules } = evidence.question
  const left = candidates()
  const place = (node: number): number => (node - graph.first) / (graph.size - graph.first)
  const asked = 'requests' in step ? step.requests : []
  const isProving = asked.some(({ purpose }) => purpose === 'confirm' || purpose === 'revert')
  const proof = 2 * rules.confirm + Number(rules.revertCheck && rules.find === 'regression')
  const ends = asked.filter(({ purpose }) => purpose === 'end').length
  const runs = isProving ? asked.length : ends + Math.ceil(Math.log2(left.length || 1)) + proof
  const recent = evidence.trials.slice(-RECENT_RUNS)
  const meanMs = recent.reduce((sum, { buildMs, testMs }) => sum + buildMs + testMs, 0) / recent.length
  return {
    left: left.length,
    span: left.length > 0 ? [place(left[0]!), place(left.at(-1)! + 1)] : [0, 1],
    leftMs: belief || recent.length === 0 ? undefined : runs * meanMs,
  }
}

function roleOf({ evidence }: Plan, { commit }: Request): string {
  const node = evidence.question.graph.node(commit)
  if (evidence.question.mergeBases.includes(node)) return 'merge base'
  return evidence.failingEnds.includes(node) ? 'should fail' : 'should pass'
}

/** Why a commit is run, how much is left, and how long that may take. */
export function describeSituation(plan: Plan | undefined, request: Request): string {
  const { asOf, pins, held, mergedWith, link, jobOf } = request.change ?? {}
  if (jobOf) return `with the job of ${short(jobOf)}`
  if (mergedWith) return `merged with ${short(mergedWith)}`
  if (link) return `with ${link.path} at ${short(link.commit)}`
  if (pins) return 'with some packages held back'
  if (asOf && request.purpose !== 'resolve') return `with the packages of ${describeInstant(asOf)}`
  if (held && !plan) return `with ${describeHeld(held)}`
  switch (request.purpose) {
    case 'resolve':
      return `listing the packages${asOf ? ` of ${describeInstant(asOf)}` : ''}`
    case 'end':
      return plan ? `${roleOf(plan, request)}; ${remaining(plan)}` : 'is there anything to search for?'
    case 'probe':
      return 'looking for a good commit'
    case 'search':
      return plan ? remaining(plan) : 'searching'
    case 'retry':
      return plan ? `again; ${remaining(plan)}` : 'again'
    case 'confirm':
      return 'confirming'
    case 'control':
      return 'it passed before: is something down?'
    case 'check':
      return 'checking the answer'
    case 'narrow':
      return `with ${plural(request.change?.pieces?.length ?? 0, 'piece')} of the culprit`
    case 'revert':
      return 'with the culprit reverted'
  }
}

/** The line of the log that closes a run. */
export function describeVerdict(trial: Trial, { shownVerdict, withOutcome, atFailingEnd }: Evidence): string {
  const what = describeTrial(withOutcome(trial), atFailingEnd[0])
  const took = describeDuration(trial.buildMs + trial.testMs)
  if (trial.packages)
    return `${short(trial.commit)}: ${plural(trial.packages.length, 'package')} installed (${took})`
  return `${short(trial.commit)}${trial.change?.revert ? ', with the culprit reverted' : isAltered(trial) ? ', changed for this run' : ''}: ${shownVerdict(trial)}; ${what} (${took})`
}

export function describeRange({ graph, oldEnds }: Range): string {
  const from = oldEnds.map((node) => short(graph.sha(node))).join(', ')
  return `Searching ${plural(graph.size - graph.first, 'commit')} from ${from} to ${short(graph.sha(graph.head))}.`
}
