import type { Evidence } from './evidence.js'
import type { Finding } from './finding.js'
import type { Node } from './graph.js'
import { evenWeights } from './split.js'
import { type Plan, requestFor } from './step.js'
import type { Request, Trial } from './trial.js'

// An install is shared by the commits with the same manifests. But it may hold more than dependencies, as
// `pip install .` does, and then it makes every commit behave as the one that it was made for.

export const sharesInstall = ({ installedFor, tree }: Trial): boolean =>
  installedFor !== undefined && installedFor !== tree

/** Whether some commit had another verdict with a shared install than with another. */
export function hasStaleInstalls(evidence: Evidence): boolean {
  return [...evidence.byNode()].some(([, runs]) =>
    runs.some(
      ({ trial, verdict }) =>
        sharesInstall(trial) &&
        runs.some((other) => other.trial.installedFor !== trial.installedFor && other.verdict !== verdict),
    ),
  )
}

function decidingCommits({ question: { graph } }: Evidence, finding: Finding): Node[] {
  if (finding.status === 'good-fails') return [graph.node(finding.count.commit)]
  if (finding.status !== 'suspect' && finding.status !== 'ambiguous') return []
  const candidates = (finding.status === 'suspect' ? [finding.commit] : finding.candidates).map((sha) =>
    graph.node(sha),
  )
  const hidden = finding.status === 'ambiguous' ? candidates.slice(0, 1) : []
  return [...new Set([candidates.at(-1)!, ...hidden, ...graph.parents[candidates[0]!]!])]
}

/** The runs that a finding needs so as not to rest on a shared install. Two verdicts on one install need none. */
export function runsWithOwnInstall(evidence: Evidence, finding: Finding): Request[] {
  const nodes = decidingCommits(evidence, finding).filter((node) => evidence.runs(node).length > 0)
  const installsOf = (node: Node): (string | undefined)[] =>
    evidence.runs(node).map(({ trial }) => trial.installedFor)
  const differOnOne =
    finding.status === 'suspect' &&
    installsOf(nodes[0]!).some((install) => nodes.every((node) => installsOf(node).includes(install)))
  return nodes
    .filter((node) => !differOnOne && evidence.runs(node).every(({ trial }) => sharesInstall(trial)))
    .map((node) => ({ ...requestFor(evidence, node, 'retry', true), ownInstall: true }))
}

/** The commits that halve the candidates in as few steps as the best one does. */
export function equallyGood({ evidence, candidates }: Plan): Node[] {
  const { graph, skipped, suspects, mainline } = evidence.question
  if (suspects ?? mainline) return []
  const left = candidates()
  const most = 2 ** (Math.ceil(Math.log2(left.length)) - 1)
  const below = graph.roughAncestorSums(evenWeights(graph, left))
  return left.filter(
    (node) =>
      Math.max(below[node]!, left.length - below[node]!) <= most &&
      !skipped?.[node] &&
      evidence.runs(node).length === 0,
  )
}
