import type { Evidence } from './evidence.js'
import type { Finding } from './finding.js'
import type { Narrowed } from './narrowing.js'
import { requestFor, type Step } from './step.js'

/** Concludes a steady search. A culprit is named only if it and its parents were themselves tested. */
export function prove(evidence: Evidence, narrowed: Narrowed): Step {
  const { graph, skipped } = evidence.problem
  const { newest, candidates } = narrowed
  if (candidates.length > 1) return { finding: ambiguous(evidence, narrowed) }

  const parents = graph.parents[newest]!
  const untested = [newest, ...parents].filter(
    (node) => !skipped?.[node] && evidence.standing(node) === 'open',
  )
  if (untested.length > 0) return { requests: untested.map((node) => requestFor(evidence, node, 'confirm')) }

  const doubtful = parents.filter((node) => evidence.side(node) !== 'old')
  if (doubtful.length > 0 || parents.length === 0) {
    return {
      finding: { status: 'ambiguous', candidates: [...doubtful, newest].map((node) => graph.sha(node)) },
    }
  }
  const proof = { culprit: evidence.count(newest), parents: parents.map((node) => evidence.count(node)) }
  return { finding: { status: 'found', culprit: graph.sha(newest), proof } }
}

function ambiguous(evidence: Evidence, { newest, candidates, untestable }: Narrowed): Finding {
  const { graph } = evidence.problem
  const [from] = untestable
  const trial = from === undefined ? undefined : evidence.runs(from).at(-1)?.trial
  const stretch =
    trial && from === candidates[0] ? { from: graph.sha(from!), until: graph.sha(newest), trial } : undefined
  return { status: 'ambiguous', candidates: candidates.map((node) => graph.sha(node)), stretch }
}
