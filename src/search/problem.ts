import type { Graph, Node, NodeSet } from './graph.js'

/** Where a commit lies: before the change that is hunted, or from it on. */
export type Side = 'old' | 'new'

export interface Rules {
  find: 'regression' | 'fix'
  onTimeout: 'auto' | 'bad' | 'skip'
  retries: number
  retryPolicy: 'any-pass' | 'any-fail' | 'majority' | 'unanimous'
  sameFailure: boolean
  /** Runs give a value to compare, rather than a verdict. */
  metric: boolean
  threshold?: number
  strategy: 'auto' | 'git' | 'statistical'
  confidence: number
  verifyEnds: boolean
  /** How often an end that should fail may pass before that is the answer. */
  triesToReproduce: number
  /** One clean failure at the good end is believed. */
  trustsFailingGood?: boolean
  confirm: number
  revertCheck: boolean
}

/** All that a search knows before its first run. The new end is the graph's head. */
export interface Problem {
  graph: Graph
  oldEnds: Node[]
  /** Those merge bases of the ends that are not ends themselves. */
  mergeBases: Node[]
  /** The commits that touch `paths`, if given. */
  suspects?: NodeSet
  /** The first-parent line, if it is to be searched before the branches that it merges. */
  mainline?: NodeSet
  /** Extra weight from clues, which changes only the order of runs. */
  hunches?: Float64Array
  /** Never to be tested. */
  skipped?: NodeSet
  /** Verdicts from a replayed log. They stand until the commit is run. */
  given?: Map<Node, Side>
  /** For each patch, the commit it was taken from, if that is in the range. */
  patchSources?: (Node | undefined)[]
  rules: Rules
}
