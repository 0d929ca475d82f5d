import { entriesBelow, entryAt } from '../copy/listing.js'
import { filesInUse } from '../copy/open-files.js'
import { type Originals, Spared } from '../copy/originals.js'
import { ancestorsOf, type BytePath, childOf, foldersOf } from '../disk.js'
import { leftoversAmong } from './leftovers.js'

// To look at more at every run would take longer than many a test.
const MOST_LOOKED_AT = 3000

/** Removes what runs have left in a folder, and puts back what was there before the search. */
export class Cleaner {
  /** Without what HEAD tracks, which comes and goes with the commits. */
  private readonly own: Originals
  private readonly ownFolders: BytePath[] = []
  private readonly inUse: BytePath[]

  constructor(all: Originals, committed: Set<BytePath>, isInPlace: boolean) {
    this.own = all.without(committed)
    const tracked = foldersOf(committed)
    for (const folder of ['', ...tracked])
      for (const [name, { children }] of entryAt(this.own.top, folder)?.children ?? [])
        if (children && name !== '.git' && !tracked.has(childOf(folder, name)))
          this.ownFolders.push(childOf(folder, name))
    // A database server of an earlier step would not survive its files being changed under it.
    const open = isInPlace ? filesInUse(all.disk.root) : []
    this.inUse = open.flatMap((path) =>
      committed.has(path) ? [] : committed.size > 0 ? path : path.split('/')[0]!,
    )
  }

  changes(spared: Iterable<BytePath>): BytePath[] {
    return this.own.changes(this.sparing(spared))
  }

  clean(spared: Iterable<BytePath>): void {
    this.own.restore(this.sparing(spared))
  }

  isKnownClean(spared: Iterable<BytePath>): boolean {
    return this.own.isKnownIntact(this.sparing(spared), MOST_LOOKED_AT)
  }

  /** Puts back what had to make way for the files that have now `left`. */
  bringBack(left: BytePath[], spared: Iterable<BytePath>): void {
    const { own } = this
    const outermost = (path: BytePath): BytePath =>
      ancestorsOf(path).find((up) => !own.disk.stat(up)?.isDirectory()) ?? path
    const isOwn = own.disk.ignoresCase
      ? this.bySpelling()
      : (path: BytePath) => entryAt(own.top, path) && path
    const tops = new Set(left.flatMap((path) => isOwn(outermost(path)) ?? []))
    const sparing = tops.size > 0 && this.sparing(spared)
    if (sparing) for (const path of tops) own.restore(sparing, path)
  }

  /** The folders from before the search that scripts have written to since `timeMs`. */
  leftovers(timeMs: number): BytePath[] {
    const folders = this.ownFolders.filter((path) => !this.inUse.includes(path))
    return leftoversAmong(this.own.disk, folders, timeMs)
  }

  /** Whether `path` is or lies in something that is neither copied nor put back. */
  isUntouched(path: BytePath): boolean {
    return [...ancestorsOf(path), path].some((each) => entryAt(this.own.top, each)?.kind === 'untouched')
  }

  private bySpelling(): (path: BytePath) => BytePath | undefined {
    const { disk, top } = this.own
    const paths = new Map([...entriesBelow(top)].map(([path]) => [disk.keyOf(path), path]))
    return (path) => paths.get(disk.keyOf(path))
  }

  private sparing(paths: Iterable<BytePath>): Spared {
    const { disk } = this.own
    const open = this.inUse.filter((path) => disk.stat(path))
    return new Spared(disk, ['.git', ...paths, ...open])
  }
}
