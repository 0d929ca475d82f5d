import type { Evidence } from './evidence.js'
import type { Finding, Proof, RevertOutcome, Stretch } from './finding.js'
import type { Node } from './graph.js'
import { failsPlainly } from './judge.js'
import type { Narrowed } from './narrowing.js'
import { standingOf } from './retry-policy.js'
import { checkRevert } from './revert.js'
import { confirmations, type Step } from './step.js'
import type { Request } from './trial.js'

// A revert that does not cure is as often a sign of a flaky test as of a second cause.
const RUNS_AFTER_FAILED_REVERT = 3
// An ambiguous answer among many merges can border on any number of commits that pass.
const MOST_BORDERS = 3

/** Concludes a steady search. A culprit is named only if it and its parents were themselves tested. */
export function prove(evidence: Evidence, narrowed: Narrowed): Step {
  const { graph, rules } = evidence.problem
  const { newest, candidates } = narrowed
  if (candidates.length > 1) return proveAmbiguous(evidence, narrowed)

  const parents = graph.parents[newest]!
  const revert = checkRevert(evidence, newest, (runs) => standingOf(runs, rules))
  const confirm =
    rules.confirm + (revert === 'still-fails' && rules.confirm > 0 ? RUNS_AFTER_FAILED_REVERT : 0)
  const requests = [
    ...confirmations(evidence, newest, confirm),
    // The parents of a merge share their runs, so that it costs no more than any other commit.
    ...parents.flatMap((node) => confirmations(evidence, node, Math.ceil(confirm / parents.length))),
    // The run that a conflict leaves unused is one more chance to notice a flaky test.
    ...(revert === 'conflicts' && confirm > 0 ? confirmations(evidence, graph.head, 1) : []),
  ]
  const doubtful = parents.filter((node) => evidence.side(node) !== 'old')
  const isDoubtful = doubtful.length > 0 || parents.length === 0
  if (requests.length === 0 && isDoubtful) {
    return {
      finding: { status: 'ambiguous', candidates: [...doubtful, newest].map((node) => graph.sha(node)) },
    }
  }
  if (typeof revert === 'object') return { requests: [...requests, revert] }
  return requests.length > 0 ? { requests } : { finding: blame(evidence, newest, revert) }
}

/** Names `culprit`, unless a patch that its parent did not get could have brought the change instead. */
export function blame(evidence: Evidence, culprit: Node, revert: RevertOutcome | undefined): Finding {
  const { graph, patchSources = [] } = evidence.problem
  const parents = graph.parents[culprit]!
  const patchesOf = (node: Node): number[] => evidence.runs(node).at(-1)?.trial.patched ?? []
  const onlyHere = patchesOf(culprit).filter((patch) =>
    parents.every((node) => !patchesOf(node).includes(patch)),
  )
  const rivals = onlyHere.flatMap((patch) => patchSources[patch] ?? [])
  if (rivals.length > 0 && revert !== 'fixes') {
    return {
      status: 'ambiguous',
      candidates: [culprit, ...rivals].map((node) => graph.sha(node)),
      byPatch: true,
    }
  }
  const proof: Proof = {
    culprit: evidence.count(culprit),
    parents: parents.map((node) => evidence.count(node)),
    revert,
    patchedOnlyHere: onlyHere.length > 0 || undefined,
  }
  return { status: 'found', culprit: graph.sha(culprit), proof }
}

/** The candidates must hold the culprit, so the verdicts around them are confirmed like a culprit's. */
function proveAmbiguous(evidence: Evidence, narrowed: Narrowed): Step {
  const { graph, rules } = evidence.problem
  const { newest, candidates, untestable } = narrowed
  const borders = [...new Set(candidates.flatMap((node) => graph.parents[node]!))]
    .filter((node) => evidence.side(node) === 'old')
    .slice(-MOST_BORDERS)
  const requests: Request[] = [
    ...untestable.slice(0, 1).flatMap((node) => confirmations(evidence, node, 0)),
    ...[newest, ...borders].flatMap((node) => confirmations(evidence, node, rules.confirm)),
  ]
  if (requests.length > 0) return { requests }
  const shas = candidates.map((node) => graph.sha(node))
  return { finding: { status: 'ambiguous', candidates: shas, stretch: stretchOf(evidence, candidates) } }
}

/** The untestable stretch that `candidates` begin with, if they do. */
export function stretchOf(evidence: Evidence, candidates: Node[]): Stretch | undefined {
  const { graph } = evidence.problem
  const [from, until] = [candidates[0]!, candidates.at(-1)!]
  const trial = evidence.runs(from).at(-1)?.trial
  if (!trial || evidence.standing(from) !== 'untestable') return undefined
  const failsOtherwise = failsPlainly(trial) && evidence.judge(trial) === 'untestable'
  return { from: graph.sha(from), until: graph.sha(until), trial, failsOtherwise }
}
