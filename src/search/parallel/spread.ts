import type { Graph, Node } from '../graph.js'
import { best, bestSplit, evenWeights } from '../split.js'

/** Candidates that the chosen commits do not tell apart, oldest first, and how many more may divide them. */
interface Part {
  nodes: Node[]
  picks: number
}

function divide(graph: Graph, nodes: Node[], at: Node): [Node[], Node[]] {
  const below = graph.hasMerges ? graph.ancestors([at]) : undefined
  const isBelow = (node: Node): boolean => (below ? below[node] === 1 : node <= at)
  return [nodes.filter(isBelow), nodes.filter((node) => !isBelow(node))]
}

function pick(graph: Graph, nodes: Node[], share: number, isOpen: (node: Node) => boolean): Node | undefined {
  if (graph.hasMerges) return bestSplit(graph, evenWeights(graph, nodes), nodes.filter(isOpen), share)
  const ideal = Math.max(0, Math.round(share * nodes.length) - 1)
  for (let away = 0; away < nodes.length; away++) {
    const near = [ideal - away, ideal + away].find(
      (index) => index >= 0 && index < nodes.length - 1 && isOpen(nodes[index]!),
    )
    if (near !== undefined) return nodes[near]
  }
  return undefined
}

/**
 * Up to `count` commits that, with those `taken`, cut `candidates` into even parts. The most central come
 * first, so that the first few are a good choice for fewer machines too.
 */
export function* spread(
  graph: Graph,
  candidates: Node[],
  isOpen: (node: Node) => boolean,
  taken: Node[],
  count: number,
): Generator<Node> {
  const cells = taken.reduce(
    (all, at) => all.flatMap((nodes) => divide(graph, nodes, at)).filter((nodes) => nodes.length > 1),
    [candidates],
  )
  const parts: Part[] = cells.map((nodes) => ({ nodes, picks: 0 }))
  for (let left = count; left > 0 && parts.length > 0; left--)
    best(parts, 1, ({ nodes, picks }) => nodes.length / (picks + 1))[0]!.picks++
  parts.sort((a, b) => b.nodes.length - a.nodes.length)
  for (let part = parts.shift(); part; part = parts.shift()) {
    const picks = Math.min(part.picks, part.nodes.length - 1)
    const lower = (picks - 1) >> 1
    const node = picks > 0 ? pick(graph, part.nodes, (lower + 1) / (picks + 1), isOpen) : undefined
    if (node === undefined) continue
    yield node
    const [below, above] = divide(graph, part.nodes, node)
    parts.push({ nodes: above, picks: picks - 1 - lower }, { nodes: below, picks: lower })
  }
}
