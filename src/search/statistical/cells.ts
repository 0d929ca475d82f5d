import type { Graph, Node } from '../graph.js'

/**
 * The commits that the runs so far cannot tell apart as culprits: the same tested commits descend from
 * each. The likelihood is computed once for each such cell, which keeps large graphs cheap.
 */
export interface Cells {
  cellOf: Int32Array
  /** One member of each cell. */
  samples: Node[]
}

export function cellsOf(graph: Graph, tested: Iterable<Node>): Cells {
  const cellOf = new Int32Array(graph.size)
  let samples: Node[] = [0]
  for (const node of tested) {
    const below = graph.ancestorsOf(node)
    const renamed = new Int32Array(2 * samples.length).fill(-1)
    samples = []
    for (let other = 0; other < cellOf.length; other++) {
      const key = 2 * cellOf[other]! + below[other]!
      if (renamed[key]! < 0) renamed[key] = samples.push(other) - 1
      cellOf[other] = renamed[key]!
    }
  }
  return { cellOf, samples }
}
