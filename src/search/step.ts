import { runsElsewhere } from './ci-runs.js'
import { couldSayMore, type Evidence } from './evidence.js'
import type { Finding } from './finding.js'
import type { Node } from './graph.js'
import type { Side } from './question.js'
import type { Belief } from './statistical/belief.js'
import type { Purpose, Request, Trial } from './trial.js'

/** The runs that are needed next, the most pressing first. With a `plan`, more can be chosen for spare slots. */
export interface Requests {
  requests: Request[]
  plan?: Plan
}

/** What the trials show, or the runs that it takes to know. */
export type Step<Found = Finding> = { finding: Found } | Requests

/** Any pure way from trials to a step. */
export type Planner<Found> = (trials: readonly Trial[]) => Step<Found>

export interface Plan {
  step: Step
  evidence: Evidence
  /** The commits that the culprit can still be, oldest first. */
  candidates: () => Node[]
  /** The side that a tested commit is taken to be on. */
  sideOf: (node: Node) => Side | undefined
  /** Set if the step is a plain halving, so that `git bisect run` may choose the commit. */
  halving?: 'mainline' | 'all'
  /** Set in a statistical search. */
  belief?: Belief
  /** A shared install has changed a verdict, so every commit gets its own. */
  installsAreStale?: true
}

/** Where the next run will take place. */
export interface NextSlot {
  machine: string
  /** The commit that is built there. */
  built?: string
}

export function requestFor(evidence: Evidence, node: Node, purpose: Purpose, fresh = false): Request {
  return {
    commit: evidence.question.graph.sha(node),
    purpose,
    fresh: fresh || evidence.isStale || evidence.hasReplays,
    verbose: evidence.needsVerbose || evidence.lacksTests(node) || undefined,
  }
}

export const times = (count: number, request: Request): Request[] =>
  Array.from({ length: Math.max(0, count) }, () => request)

export const hasFreshRun = (evidence: Evidence, node: Node): boolean =>
  evidence.runs(node).some(({ trial }) => trial.fresh)

/** A person is not asked the same again. */
export const wasAnswered = (evidence: Evidence, node: Node): boolean =>
  evidence.runs(node).some(({ trial }) => trial.answer !== undefined)

/** Whether the target tests were never seen in the commit's runs, and the test runner has yet to be asked. */
export const isUnasked = (evidence: Evidence, node: Node): boolean =>
  evidence.runs(node).length > 0 && evidence.runs(node).every(({ trial }) => couldSayMore(trial))

/** The fresh runs that `node` lacks of `count` confirmations. It needs one in any case, and one that names its passes. */
export function confirmations(evidence: Evidence, node: Node, count: number): Request[] {
  if (evidence.question.skipped?.[node]) return []
  const done = evidence.runs(node).filter(({ trial }) => trial.purpose === 'confirm').length
  const request = requestFor(evidence, node, 'confirm', true)
  const lacking = Math.max(
    wasAnswered(evidence, node) ? 0 : count - done - runsElsewhere(evidence, node),
    Number(!hasFreshRun(evidence, node)),
  )
  return isUnasked(evidence, node)
    ? [{ ...request, verbose: true }, ...times(lacking - 1, request)]
    : times(lacking, request)
}
