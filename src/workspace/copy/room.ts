import { statfsSync } from 'node:fs'
import { isDiskFull, toText } from '../disk.js'
import { canReflink, type Copier } from './copier.js'
import { type Entry, entriesBelow } from './listing.js'

const BLOCK_BYTES = 4096
const MOST_NAMED = 3
const UNITS = ['kB', 'MB', 'GB', 'TB']

function bytesOf({ kind, size, children }: Entry, hasReflinks: boolean): number {
  if (!children) return kind === 'file' && !hasReflinks ? Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES : 0
  let bytes = BLOCK_BYTES
  for (const child of children.values()) bytes += bytesOf(child, hasReflinks)
  return bytes
}

function inWords(bytes: number): string {
  const power = Math.max(0, Math.min(Math.floor(Math.log10(bytes) / 3), UNITS.length) - 1)
  return `${(bytes / 1000 ** (power + 1)).toFixed(1)} ${UNITS[power]}`
}

/** The largest things in `top`. A folder that holds little but one other is named by that one. */
function largestIn(top: Entry): string[] {
  const sized = (folder: Entry, above = ''): { path: string; entry: Entry; bytes: number }[] =>
    [...(folder.children ?? [])]
      .map(([name, entry]) => ({ path: above + name, entry, bytes: bytesOf(entry, false) }))
      .sort((a, b) => b.bytes - a.bytes)
  return sized(top)
    .slice(0, MOST_NAMED)
    .map((found) => {
      for (;;) {
        const [inner] = sized(found.entry, `${found.path}/`)
        if (!inner?.entry.children || inner.bytes < found.bytes * 0.9) break
        found = inner
      }
      return `${toText(found.path)} (${inWords(found.bytes)})`
    })
}

function doesNotFit({ from, to }: Copier, top: Entry, why: string): Error {
  return new Error(
    `A copy of ${from.root} does not fit in ${to.root}: ${why}. No script has run there. ` +
      `The largest parts are ${largestIn(top).join(', ')}. Free some disk space, or list ignored or untracked ones in ` +
      '`share`. Those are not copied, so scripts can change them.',
  )
}

/** Throws unless there is room for that many copies of `top`. Tells `copier` whether the disk has reflinks. */
function requireRoom(copier: Copier, top: Entry, copies: number): void {
  for (const [path, { kind, size }] of entriesBelow(top)) {
    if (kind !== 'file' || size === 0) continue
    copier.hasReflinks = canReflink(copier.from, copier.to, path)
    break
  }
  const { bavail, bsize, blocks } = statfsSync(copier.to.root)
  const [needed, free] = [bytesOf(top, copier.hasReflinks) * copies, bavail * bsize]
  const takes = copies > 1 ? `${copies} of them take` : 'it takes'
  // Some network disks give no size.
  if (blocks > 0 && needed > free)
    throw doesNotFit(copier, top, `${takes} ${inWords(needed)}, and ${inWords(free)} are free`)
}

/** Makes the first of that many copies. */
export async function copyIfItFits(
  copier: Copier,
  top: Entry,
  copies: number,
  signal: AbortSignal,
): Promise<void> {
  requireRoom(copier, top, copies)
  await copier.copyAll(top, signal).catch((error: unknown) => {
    // A quota does not show beforehand.
    throw isDiskFull(error) ? doesNotFit(copier, top, 'the disk ran full') : error
  })
}
