import type { CommitNode } from '../git/commits.js'
import type { History, Range } from '../git/history.js'
import { isAncestor } from '../git/landmarks.js'
import type { Landmark } from '../options/refs.js'
import type { Settings } from '../options/table.js'
import { short } from '../report/words.js'
import type { Refs } from './refs.js'

/** The ends by the user's names for them. */
export interface Ends {
  good: string[]
  bad: string
}

/** The ends by their age, and what lies between. For a regression, `bad` is the new end. */
export interface SearchRange extends Range {
  oldEnds: string[]
  newEnd: string
}

export type SkipRule = { revisions: string[]; walk: boolean } | { message: RegExp }

/** Resolves every ref of the options. Wrong ones are left with `refs`, to be reported together. */
export async function resolveRefs(
  refs: Refs,
  options: Settings<'good' | 'bad' | 'skip'>,
  failedCommit: string | undefined,
): Promise<Ends & { landmarks: Landmark[]; skips: SkipRule[] }> {
  const bad = await refs.resolve(
    'bad',
    failedCommit && options.bad.text === 'HEAD' ? { text: failedCommit } : options.bad,
  )
  const good = new Set<string | undefined>()
  const landmarks: Landmark[] = []
  for (const ref of options.good) {
    if (typeof ref === 'string') landmarks.push(ref)
    else good.add(await refs.resolve('good', ref, bad))
  }
  const skips: SkipRule[] = []
  for (const skip of options.skip) {
    if ('message' in skip) skips.push(skip)
    else if ('ref' in skip)
      skips.push({ revisions: [`${await refs.resolve('skip', skip.ref, bad)}`], walk: false })
    else {
      const [from, to] = [
        await refs.resolve('skip', skip.from, bad),
        await refs.resolve('skip', skip.to, bad),
      ]
      skips.push({ revisions: [`${to}`, `^${from}`], walk: true })
    }
  }
  return { bad: bad!, good: [...good] as string[], landmarks, skips }
}

/** Two ends that came in either order: the ancestor is good. Of two branches it is the older, and never HEAD. */
export async function byAge(history: History, { good: [good], bad }: Ends): Promise<Ends | undefined> {
  if (!good || !bad || good === bad) return undefined
  const [{ time: goodTime }, { time: badTime }] = (await history.nodes(
    [good, bad],
    ['--no-walk=unsorted'],
  )) as [CommitNode, CommitNode]
  const swapped = { good: [bad], bad: good }
  // The likelier way round first, since the other may fetch in vain.
  if (goodTime <= badTime && (await isAncestor(history, good, bad, goodTime))) return undefined
  if (await isAncestor(history, bad, good, badTime)) return swapped
  if (goodTime > badTime && (await isAncestor(history, good, bad, goodTime))) return undefined
  const head = await history.local('HEAD')
  return good === head || (bad !== head && goodTime > badTime) ? swapped : undefined
}

/** `passes` tests `bad`. It is set in the search for a fix, whose ends may come in either order. */
export async function loadRange(
  history: History,
  { good, bad }: Ends,
  passes?: () => Promise<boolean>,
): Promise<SearchRange> {
  if (good.includes(bad)) {
    throw new Error(
      `good and bad are the same commit, ${short(bad)}. Give as \`good\` an older commit where the test passes.`,
    )
  }
  const range = await history.range(bad, good, true)
  const [only] = passes && good.length === 1 ? good : []
  const turned = async (newEnd: string): Promise<SearchRange> => ({
    ...(await history.range(newEnd, [bad])),
    oldEnds: [bad],
    newEnd,
  })
  if (range.commits.length === 0) {
    if (only) return turned(only)
    throw new Error(
      `good and bad are swapped: bad (${short(bad)}) is an ancestor of good (${good.map(short).join(', ')}). ` +
        'Exchange them, or set find: fix to look for a fix.',
    )
  }
  for (const commit of good) {
    if (good.length > 1 && (await history.deepenUntil([bad, commit], () => sharedAncestor(commit)))) continue
    if (good.length === 1 && range.mergeBases.length > 0) continue
    throw new Error(
      `good (${short(commit)}) and bad (${short(bad)}) are unrelated: they have no common ancestor. ` +
        'Give as `good` a commit from the history of bad.',
    )
  }
  // Neither of two branches is the newer. The fix is on the one that passes.
  if (only && !range.mergeBases.includes(only) && !(await passes?.())) return turned(only)
  return { ...range, oldEnds: good, newEnd: bad }

  async function sharedAncestor(commit: string): Promise<string | undefined> {
    return (await history.mergeBases(bad, [commit]))[0]
  }
}
