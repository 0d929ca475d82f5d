import type { Evidence } from './evidence.js'
import type { Node } from './graph.js'

/** What the verdicts leave of the range. */
export interface Candidates {
  /** The oldest commit known to be on the new side. It is the last of the candidates. */
  newest: Node
  candidates: Node[]
  /** Candidates that were run and gave no usable verdict, after the good ends that did the same. */
  untestable: Node[]
  /** Commits on the new side although a descendant is on the old: an earlier failure that was fixed. */
  fixed: Node[]
}

export function candidatesLeft(evidence: Evidence): Candidates {
  const { graph, oldEnds, mergeBases } = evidence.question
  const olds = evidence.tested.filter((node) => evidence.side(node) === 'old' && node !== graph.head)
  const news = evidence.tested.filter((node) => evidence.side(node) === 'new')
  const cleared = graph.ancestors(olds).fill(1, 0, graph.first)
  const fixed = news.filter((node) => cleared[node])

  // A branch that forked while that earlier failure lasted fails too, and says nothing about ours.
  const inherits = new Set<Node>()
  for (const origin of fixed) {
    const heirs = graph.descendants([origin])
    const cures = olds.filter((node) => heirs[node])
    const cured = graph.descendants(origin < graph.first ? [...cures, ...oldEnds, ...mergeBases] : cures)
    for (const node of news) if (heirs[node] && !cured[node]) inherits.add(node)
  }

  const newest = news.reduce(
    (oldest, node) => (cleared[node] || inherits.has(node) ? oldest : Math.min(oldest, node)),
    graph.head,
  )
  const below = graph.ancestors([newest])
  const candidates = graph.where((node) => below[node] && !cleared[node])
  const untestable = evidence.tested.filter(
    (node) => below[node] && !cleared[node] && node !== newest && evidence.standing(node) !== 'open',
  )
  // An untestable good end is the start of a stretch, unless a later commit has passed.
  const isInStretch = (end: Node): boolean =>
    evidence.standing(end) === 'untestable' && !graph.ancestors(olds)[end]
  const ends = untestable.length > 0 ? oldEnds.filter(isInStretch) : []
  return { newest, candidates, untestable: [...ends, ...untestable.sort((a, b) => a - b)], fixed }
}
