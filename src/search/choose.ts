import type { Candidates } from './candidates.js'
import type { Evidence } from './evidence.js'
import type { Graph, Node } from './graph.js'
import { bestSplit, evenWeights } from './split.js'

/** Whether the search has yet to find the merge that it will then look into. */
export function isOnMainline(evidence: Evidence, left: Candidates): boolean {
  const { mainline } = evidence.question
  return mainline !== undefined && openAmong(evidence, left).some((node) => mainline[node])
}

function openAmong(evidence: Evidence, { candidates, newest }: Candidates): Node[] {
  const { skipped } = evidence.question
  return candidates.filter((node) => node !== newest && !skipped?.[node] && evidence.runs(node).length === 0)
}

/** The commit at which CI turned red, while a run there can narrow the candidates. */
export function turnedRedAmong(evidence: Evidence, left: Candidates): Node | undefined {
  const { graph, ci } = evidence.question
  return ci?.turnedRed
    ? openAmong(evidence, left).find((node) => graph.sha(node) === ci.turnedRed)
    : undefined
}

/** The next commit to test in a steady search, or nothing if no run can narrow the candidates further. */
export function chooseCommit(evidence: Evidence, left: Candidates): Node | undefined {
  const { graph, mainline, known = [] } = evidence.question
  const open = known.length > 0 ? openAmong(evidence, left) : []
  const reported = known
    .filter((node) => left.candidates.includes(node))
    .flatMap((node) => [node, ...graph.parents[node]!])
    .find((node) => open.includes(node))
  if (reported !== undefined) return reported
  const red = turnedRedAmong(evidence, left)
  if (red !== undefined) return red
  const onMainline = (nodes: Node[]): Node[] => nodes.filter((node) => mainline?.[node])
  const { candidates, untestable } = left
  const first =
    mainline &&
    chooseAmong(evidence, {
      ...left,
      candidates: onMainline(candidates),
      untestable: onMainline(untestable),
    })
  return first ?? chooseAmong(evidence, left)
}

function chooseAmong(evidence: Evidence, left: Candidates): Node | undefined {
  const { graph, suspects, clueWeights } = evidence.question
  const { candidates, newest, untestable } = left
  const open = openAmong(evidence, left)
  if (open.length === 0) return undefined
  if (untestable.length > 0) {
    const openSuspects = open.filter((node) => suspects?.[node])
    return aroundUntestable(graph, left, openSuspects.length > 0 ? openSuspects : open)
  }

  const favoured = suspects ? candidates.filter((node) => suspects[node]) : []
  if (favoured.length > 0) {
    const choices = open.filter((node) => suspects?.[node])
    const parents = new Set(graph.parents[newest])
    // The last suspect standing is the culprit only if its own parents pass, suspects or not.
    const next =
      bestSplit(graph, evenWeights(graph, favoured, clueWeights), choices) ??
      choices[0] ??
      open.find((node) => parents.has(node))
    if (next !== undefined) return next
  }
  return bestSplit(graph, evenWeights(graph, candidates, clueWeights), open) ?? open[0]
}

/**
 * Untestable commits tend to come in stretches. Their edges are bisected, and the inside only sampled,
 * in case it hides commits that can be tested.
 */
export function aroundUntestable(
  graph: Graph,
  { candidates, untestable }: Pick<Candidates, 'candidates' | 'untestable'>,
  open: Node[],
): Node | undefined {
  const [after, before] = [graph.descendants(untestable), graph.ancestors(untestable)]
  const lower = open.filter((node) => !after[node])
  const upper = open.filter((node) => after[node] && !before[node])
  const edge = lower.length >= upper.length ? lower : upper
  if (edge.length > 0) return bestSplit(graph, evenWeights(graph, edge), edge) ?? edge[0]

  // Finding both edges hits about log2(n) untestable commits. As many again are spent inside.
  if (untestable.length >= 2 * Math.ceil(Math.log2(candidates.length)) + 2) return undefined
  const gaps = untestable
    .slice(1)
    .map((end, index) => open.filter((node) => node > untestable[index]! && node < end))
  const widest = gaps.reduce((a, b) => (b.length > a.length ? b : a), [])
  return widest[widest.length >> 1]
}
