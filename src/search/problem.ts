import type { Graph, Node, NodeSet } from './graph.js'

/** Where a commit lies: before the change that is hunted, or from it on. */
export type Side = 'old' | 'new'

export interface Rules {
  onTimeout: 'auto' | 'bad' | 'skip'
  retries: number
  retryPolicy: 'any-pass' | 'any-fail' | 'majority' | 'unanimous'
  verifyEnds: boolean
}

/** All that a search knows before its first run. The new end is the graph's head. */
export interface Problem {
  graph: Graph
  oldEnds: Node[]
  /** Those merge bases of the ends that are not ends themselves. */
  mergeBases: Node[]
  /** The commits that touch `paths`, if given. */
  suspects?: NodeSet
  /** Never to be tested. */
  skipped?: NodeSet
  rules: Rules
}
