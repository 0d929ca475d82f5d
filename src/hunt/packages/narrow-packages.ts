import { managerNamed } from '../../packages/managers/index.js'
import { changesSource } from '../../packages/sources.js'
import { isDirectMove, updateOf } from '../../packages/updates.js'
import { describeUpdate } from '../../report/packages.js'
import { some } from '../../report/words.js'
import type { Searcher } from '../../search/searcher.js'
import { Evidence } from '../../search/evidence.js'
import { isUpdate, type Move, neededBy, type Package, packageOf } from '../../search/packages/moves.js'
import { type Narrowed, type Narrowing, narrowPackages } from '../../search/packages/plan-narrowing.js'
import type { Question } from '../../search/question.js'

export const hasPins = (move: Move): boolean => managerNamed(packageOf(move).manager)?.pins !== undefined

/** Those of `moves` whose pins, in these commits and in the runs so far, fetch nothing from another place. */
export function safeToPin({ world }: Searcher, commits: string[], moves: Move[]): Promise<Move[]> {
  const reasons = new Set(world.trials.map(({ reason }) => reason))
  const refused = new Set(moves.map(packageOf).filter(({ name }) => reasons.has(changesSource(name))))
  // Each of a registry's other packages would cost a run to learn the same.
  const sources = new Set([...refused].flatMap(({ source }) => source ?? []))
  const left = moves.filter(
    (move) => !refused.has(packageOf(move)) && !sources.has(packageOf(move).source ?? ''),
  )
  return world.keepingTheirSource(commits, left)
}

/** Narrows the moves that can be pinned in `commits`. The others stay as they are after the move, and a note names them. */
export async function narrowByPins(
  searcher: Searcher,
  question: Question,
  narrowing: Narrowing,
  { commits, packages }: { commits: string[]; packages: Package[] },
): Promise<Narrowed> {
  let moves = await safeToPin(searcher, commits, narrowing.moves.filter(hasPins))
  let narrowed: Narrowed
  // A manager may show only in a run that it would fetch a package from elsewhere.
  for (;;) {
    narrowed = await searcher.ask(question, (trials) =>
      narrowPackages(new Evidence(question, trials), { ...narrowing, moves }),
    )
    const count = moves.length
    moves = await safeToPin(searcher, [], moves)
    if (moves.length === count) break
  }
  const searched = new Set(moves)
  const leftOut = narrowing.moves.filter((move) => isUpdate(move) && hasPins(move) && !searched.has(move))
  if (leftOut.length === 0) return narrowed
  const named = (listed: Move[]): string => some(listed.map(updateOf).map(describeUpdate), 8)
  const lead = `Left out of the search for a responsible package, because a pin could change where it comes from: ${named(leftOut)}.`
  if (typeof narrowed === 'string') {
    searcher.note(`${lead} The cause may lie there.`)
    return narrowed
  }
  // Holding a package back can take what it needs back too.
  const isInDoubt = leftOut.map(packageOf).some(neededBy(packages, narrowed.map(packageOf)))
  searcher.note(
    isInDoubt ? `${lead} The cause lies there or in ${named(narrowed)}, which depends on it.` : lead,
  )
  return isInDoubt ? 'other-cause' : narrowed
}

/**
 * Narrows the project's own dependencies first, with the manager free to choose what they bring, and then what the
 * responsible ones bring. Hundreds of indirect packages at mixed versions seldom work together.
 */
export async function narrowOwnFirst(
  searcher: Searcher,
  question: Question,
  narrowing: Narrowing,
  context: { commits: string[]; packages: Package[] },
): Promise<Narrowed> {
  const { moves } = narrowing
  const own = await safeToPin(
    searcher,
    context.commits,
    moves.filter(isDirectMove).filter(isUpdate).filter(hasPins),
  )
  const isSplit = own.length > 1 && moves.some((move) => isUpdate(move) && !isDirectMove(move))
  const responsible = isSplit
    ? await searcher.ask(question, (trials) =>
        narrowPackages(new Evidence(question, trials), { ...narrowing, moves: own }),
      )
    : 'other-cause'
  if (typeof responsible === 'string') return narrowByPins(searcher, question, narrowing, context)
  const isNeeded = neededBy(context.packages, responsible.map(packageOf))
  const brought = moves.filter((move) => !own.includes(move) && isNeeded(packageOf(move)))
  if (!brought.some(isUpdate)) return responsible
  const cleared = own.filter((move) => !responsible.includes(move))
  const within = { ...narrowing, moves: [...responsible, ...brought], cleared }
  const narrowed = await narrowByPins(searcher, question, within, context)
  return narrowed === 'untestable' ? responsible : narrowed
}
