export interface GraphCommit {
  sha: string
  tree: string
  parents: string[]
}

/** A commit's place in a graph. Parents have lower numbers than their children. */
export type Node = number

/** One byte per node, 1 for its members. */
export type NodeSet = Uint8Array

const MOST_REMEMBERED_BYTES = 2 ** 25

/**
 * The range, and the commits just outside it. Nodes are numbered by a depth-first walk from the head
 * that takes first parents first, so the commits that a merge brings in are one run of numbers.
 */
export class Graph {
  readonly shas: string[] = []
  readonly trees: string[] = []
  readonly parents: Node[][] = []
  /** Nodes below this are outside the range: the old ends and their ancestors. */
  readonly first: Node
  readonly head: Node
  readonly hasMerges: boolean
  /** The nodes from here up to a node are that node and what it alone adds to its first parent. */
  private readonly addsFrom: Node[] = []
  private remembered: (NodeSet | undefined)[] = []
  private rememberedCount = 0
  private readonly nodes = new Map<string, Node>()
  private readonly heirs = new Map<Node, NodeSet>()
  private readonly twins = new Map<string, Node[]>()

  constructor(head: string, range: GraphCommit[], outside: GraphCommit[]) {
    for (const commit of outside) this.add(commit, [], this.size)
    this.first = this.size
    const commits = new Map(range.map((commit) => [commit.sha, commit]))
    const stack = [{ commit: commits.get(head)!, next: 0, addsFrom: this.size }]
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (top.next <= 1) top.addsFrom = this.size
      const parent = top.commit.parents[top.next++]
      if (parent === undefined) {
        stack.pop()
        this.add(
          top.commit,
          top.commit.parents.map((sha) => this.node(sha)),
          top.addsFrom,
        )
      } else if (!this.nodes.has(parent)) stack.push({ commit: commits.get(parent)!, next: 0, addsFrom: 0 })
    }
    this.head = this.size - 1
    this.hasMerges = this.parents.some((parents) => parents.length > 1)
  }

  get size(): number {
    return this.shas.length
  }

  has(sha: string): boolean {
    return this.nodes.has(sha)
  }

  node(sha: string): Node {
    const node = this.nodes.get(sha)
    if (node === undefined) throw new Error(`${sha} is not in the graph.`)
    return node
  }

  sha(node: Node): string {
    return this.shas[node]!
  }

  /** Makes each commit stand for its own tree, so that no two share their runs. */
  keepTwinsApart(): void {
    this.twins.clear()
    for (const [node, sha] of this.shas.entries()) this.twins.set((this.trees[node] = sha), [node])
  }

  withTree(tree: string): Node[] {
    return this.twins.get(tree) ?? []
  }

  /** `nodes` and their ancestors. */
  ancestors(nodes: Node[]): NodeSet {
    const set = this.setOf(nodes)
    for (let node = this.head; node >= this.first; node--) {
      if (set[node]) for (const parent of this.parents[node]!) set[parent] = 1
    }
    return set
  }

  /** As `ancestors`, for a node that is asked about again and again. The result must not be changed. */
  ancestorsOf(node: Node): NodeSet {
    let set = this.remembered[node]
    if (!set) {
      set = this.ancestors([node])
      if (++this.rememberedCount * this.size > MOST_REMEMBERED_BYTES)
        [this.remembered, this.rememberedCount] = [[], 1]
      this.remembered[node] = set
    }
    return set
  }

  /** `nodes` and their descendants. */
  descendants(nodes: Node[]): NodeSet {
    const set = this.setOf(nodes)
    for (let node = this.first; node <= this.head; node++) {
      for (const parent of this.parents[node]!) if (set[parent]) set[node] = 1
    }
    return set
  }

  /** As `descendants`, for one of the few nodes that are asked about again and again. The result must not be changed. */
  descendantsOf(node: Node): NodeSet {
    if (!this.heirs.has(node)) this.heirs.set(node, this.descendants([node]))
    return this.heirs.get(node)!
  }

  setOf(nodes: Iterable<Node>): NodeSet {
    const set = new Uint8Array(this.size)
    for (const node of nodes) set[node] = 1
    return set
  }

  /** The commits of the range that are in `set`, oldest first. */
  shasOf(set: NodeSet): string[] {
    return this.where((node) => set[node]).map((node) => this.sha(node))
  }

  /** The nodes of the range that pass `test`, oldest first. */
  where(test: (node: Node) => unknown): Node[] {
    const found: Node[] = []
    for (let node = this.first; node <= this.head; node++) if (test(node)) found.push(node)
    return found
  }

  /**
   * For every node, the sum of `values` over it and its ancestors, in one pass. Exact on the mainline and
   * on plain side branches; it misses what a side branch merged from commits that were numbered earlier.
   */
  roughAncestorSums(values: Float64Array): Float64Array {
    const below = new Float64Array(this.size + 1)
    const sums = new Float64Array(this.size)
    for (let node = this.first; node <= this.head; node++) {
      below[node + 1] = below[node]! + values[node]!
      const parent = this.parents[node]![0]
      sums[node] =
        (parent === undefined ? 0 : sums[parent]!) + below[node + 1]! - below[this.addsFrom[node]!]!
    }
    return sums
  }

  private add(commit: GraphCommit, parents: Node[], addsFrom: Node): void {
    const node = this.size
    this.nodes.set(commit.sha, node)
    const twins = this.twins.get(commit.tree)
    if (twins) twins.push(node)
    else this.twins.set(commit.tree, [node])
    this.shas.push(commit.sha)
    this.trees.push(commit.tree)
    this.parents.push(parents)
    this.addsFrom.push(addsFrom)
  }
}

export function sumOver(set: NodeSet, values: Float64Array): number {
  let sum = 0
  for (let node = 0; node < set.length; node++) if (set[node]) sum += values[node]!
  return sum
}
