import { passedInCi } from './ci-runs.js'
import type { Evidence } from './evidence.js'
import type { RevertOutcome } from './finding.js'
import type { Node } from './graph.js'
import type { Judged, Standing } from './retry-policy.js'
import { tidyChange } from './setup.js'
import { type Plan, requestFor } from './step.js'
import type { Request } from './trial.js'

/** The base of a change, if `culprit` is its only commit and the whole command passes there: to revert it gives the base. */
export function baseWithout(evidence: Evidence, culprit: Node): Node | undefined {
  const { question } = evidence
  const { graph, change, ci, setup } = question
  if (!ci || change?.confirms !== graph.sha(culprit) || !graph.has(change.base)) return undefined
  const base = graph.node(change.base)
  const isWhole = !tidyChange(setup) || passedInCi(question, change.base)
  return isWhole && evidence.standing(base) === 'good' ? base : undefined
}

/** What reverting `culprit` at the new end does, or the run that will tell. Nothing if it is not checked. */
export function checkRevert(
  evidence: Evidence,
  culprit: Node,
  weigh: (runs: Judged[]) => Standing,
): RevertOutcome | Request | undefined {
  const { graph, rules } = evidence.question
  if (!rules.revertCheck || rules.find === 'fix') return undefined
  // That gives the tree of its first parent, which is tested as such.
  if (graph.trees[culprit] === graph.trees[graph.head]) return 'fixes'
  const change = { revert: graph.sha(culprit) }
  const runs = evidence.runsWith(graph.head, change)
  if (runs.some(({ trial }) => trial.outcome === 'conflicted')) return 'conflicts'
  if (runs.length === 0 && baseWithout(evidence, culprit) !== undefined) return 'fixes'
  const inPart = evidence.runsWith(graph.head, { ...change, inPart: true })
  if (runs.length === 0 && inPart.some(({ verdict }) => verdict !== 'good')) return 'conflicts'
  const standing = weigh(runs)
  if (standing === 'open') return { ...requestFor(evidence, graph.head, 'revert', true), change }
  // Unless it cures, part of a revert says nothing of the whole.
  if (standing !== 'good' && runs.at(-1)?.trial.leftOut) return 'conflicts'
  if (standing === 'untestable') return standing
  return standing === 'good' ? 'fixes' : 'still-fails'
}

/**
 * Part of a revert seldom cures where code conflicts, and says nothing unless it does. So a focused search tries it on the
 * target tests first. This gives that run, if `request` is for the revert and it has not been made.
 */
export function partOfRevert({ evidence, belief }: Plan, request: Request): Request | undefined {
  const { graph, setup } = evidence.question
  const { change, purpose } = request
  if (purpose !== 'revert' || !change?.revert || request.setup || !setup?.focus || belief) return undefined
  const inPart = { revert: change.revert, inPart: true } as const
  return evidence.runsWith(graph.head, inPart).length === 0 ? { ...request, change: inPart } : undefined
}
