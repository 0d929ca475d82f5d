/** What a set of pieces does: has the change, lacks it, cannot be tested, or has yet to be tried. */
export type Effect = 'new' | 'old' | 'untestable' | 'open'

export interface Minimising {
  /** The smallest set known to have the change. */
  smallest: number[]
  /** The sets to try next, the most telling first. None once `smallest` is minimal. */
  next: number[][]
}

// Trying every pair is worth it only for a few pieces.
const MOST_FOR_PAIRS = 6

const sorted = (groups: number[][]): number[] => groups.flat().sort((a, b) => a - b)

/** The whole numbers between two bounds, in the order in which halving would reach them. */
export function halvingOrder(low: number, high: number, most: number): number[] {
  const [order, spans] = [[] as number[], [[low, high] as const]]
  for (const [from, to] of spans) {
    if (to - from < 2 || order.length === most) continue
    const middle = (from + to) >> 1
    order.push(middle)
    spans.push([from, middle], [middle, to])
  }
  return order
}

/** The same for the whole numbers below `length`. */
export const halving = (length: number, most: number): number[] => halvingOrder(-1, length, most)

/** Finds the groups that are needed, one at a time, each as the end of the shortest run of them that still fails. */
function reduce(groups: number[][], effectOf: (pieces: number[]) => Effect, width: number): Minimising {
  const needed: number[][] = []
  for (let rest = groups; rest.length > 0;) {
    const upTo = (count: number): number[] => sorted([...needed, ...rest.slice(0, count)])
    const alone = needed.length > 0 ? effectOf(upTo(0)) : 'old'
    if (alone === 'new') break
    let high = 1
    while (high < rest.length && effectOf(upTo(high)) !== 'new') high++
    let low = high - 1
    while (low > 0 && effectOf(upTo(low)) === 'open') low--
    const counts = [...(alone === 'open' ? [0] : []), ...halvingOrder(low, high, width)]
    if (counts.length > 0) return { smallest: upTo(high), next: counts.map(upTo) }
    needed.push(rest[high - 1]!)
    rest = rest.slice(0, high - 1)
  }
  return { smallest: sorted(needed), next: [] }
}

/** Drops whatever can still go. A piece may have been kept only so that another, since dropped, would build. */
function prune(pieces: number[], effectOf: (pieces: number[]) => Effect): Minimising {
  const without = (...dropped: number[]): number[] => pieces.filter((piece) => !dropped.includes(piece))
  const singles = pieces.map((piece) => without(piece))
  const entangled =
    pieces.length <= MOST_FOR_PAIRS ? pieces.filter((piece) => effectOf(without(piece)) === 'untestable') : []
  const pairs = entangled.flatMap((a, index) => entangled.slice(index + 1).map((b) => without(a, b)))
  const trials = [...singles, ...pairs].filter((set) => set.length > 0)
  const smaller = trials.find((set) => effectOf(set) === 'new')
  return smaller
    ? prune(smaller, effectOf)
    : { smallest: pieces, next: trials.filter((set) => effectOf(set) === 'open') }
}

/**
 * Delta debugging by binary search: files first, then their pieces. All pieces together have the change,
 * and none do not. `width` sets can be tried at once.
 */
export function minimise(
  files: number[][],
  effectOf: (pieces: number[]) => Effect,
  width: number,
): Minimising {
  const byFile = reduce(files, effectOf, width)
  if (byFile.next.length > 0) return byFile
  const isOnePieceEach = files.every((file) => file.length === 1 || !byFile.smallest.includes(file[0]!))
  const byPiece = isOnePieceEach
    ? byFile
    : reduce(
        byFile.smallest.map((piece) => [piece]),
        effectOf,
        width,
      )
  return byPiece.next.length > 0 ? byPiece : prune(byPiece.smallest, effectOf)
}
