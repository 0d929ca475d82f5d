import * as fs from 'node:fs'
import { type BytePath, childOf, type Disk, foldersOf, isSameFile, nameOf, parentOf } from '../disk.js'
import { type Copier, hasSameContent, setAttributes } from './copier.js'
import { type Entry, entryAt, entryOf, untouchedIn, without } from './listing.js'

/** Paths that are to stay as they are, with all that is in them. */
export class Spared {
  private readonly paths: Set<string>
  private readonly folders: Set<string>

  constructor(
    private readonly disk: Disk,
    paths: Iterable<BytePath> = [],
  ) {
    this.paths = disk.keysOf(new Set(paths))
    this.folders = foldersOf(this.paths)
  }

  has(path: BytePath): boolean {
    return this.paths.has(this.disk.keyOf(path))
  }

  hasBelow(folder: BytePath): boolean {
    return this.folders.has(this.disk.keyOf(folder))
  }
}

// Any build tool takes a file of this age for out of date.
const LONG_AGO_MS = Date.UTC(1990, 0)

/** What was in a tree before any script ran there. It can be put back from the other tree, which no script touches. */
export class Originals {
  readonly disk: Disk

  /** `top` describes the files of `copier.to`. */
  constructor(
    private readonly copier: Copier,
    readonly top: Entry,
  ) {
    this.disk = copier.to
  }

  /** The same, for a tree in which these files come and go. */
  without(paths: Set<BytePath>): Originals {
    return new Originals(this.copier, without(this.top, paths, foldersOf(paths)))
  }

  /** The same, as if these had not been there. What has no copy in the other tree is not given up. */
  forgetting(paths: BytePath[]): Originals {
    const isCopied = (path: BytePath): boolean => {
      const entry = entryAt(this.top, path)
      return entry !== undefined && entry.kind !== 'untouched' && untouchedIn(entry).length === 0
    }
    const gone = new Set(paths.filter(isCopied))
    return gone.size > 0 ? new Originals(this.copier, without(this.top, gone, foldersOf(gone), true)) : this
  }

  /** What is new, changed or gone in `from`, by as few paths as cover it. */
  changes(spared: Spared, from: BytePath = ''): BytePath[] {
    const found: BytePath[] = []
    this.compare(from, entryAt(this.top, from), spared, found, { left: Infinity })
    return found
  }

  /** Whether nothing has changed, as far as a look at `most` files can show that. */
  isKnownIntact(spared: Spared, most: number): boolean {
    const [found, budget] = [[] as BytePath[], { left: most }]
    this.compare('', this.top, spared, found, budget)
    return found.length === 0 && budget.left > 0
  }

  /** Undoes `changes`. One that cannot be undone does not hold up the others. Gives the files that it put back. */
  putBack(changes: BytePath[], spared: Spared): BytePath[] {
    const [written, faults] = [[] as BytePath[], [] as unknown[]]
    const undo = (path: BytePath): void => {
      const entry = entryAt(this.top, path)
      try {
        this.inWritableFolder(path, () => {
          if (!entry) this.disk.remove(path)
          else if (entry.children) this.disk.makeFolder(path)
          else this.putFileBack(path, entry)
        })
        if (!entry?.children) return void (entry && written.push(path))
        fs.chmodSync(this.disk.path(path), 0o700)
        const inner: BytePath[] = []
        this.compareChildren(path, entry, spared, inner, { left: Infinity })
        inner.forEach(undo)
        setAttributes(this.disk.path(path), entry)
      } catch (error) {
        faults.push(error)
      }
    }
    // What is removed first makes room on a full disk.
    const isNew = (path: BytePath): number => Number(!entryAt(this.top, path))
    changes.toSorted((a, b) => isNew(b) - isNew(a)).forEach(undo)
    if (faults.length > 0) throw faults[0]
    return written
  }

  restore(spared: Spared, from: BytePath = ''): BytePath[] {
    return this.putBack(this.changes(spared, from), spared)
  }

  /** Makes what `from` holds now the original, in the other tree too. */
  adopt(from: BytePath, back: Copier): void {
    const take = (path: BytePath): void => {
      const [stats, siblings] = [this.disk.stat(path), entryAt(this.top, parentOf(path))!.children!]
      const entry = stats && entryOf(stats, !this.disk.isReadable(path))
      back.to.remove(path)
      if (!entry) return void siblings.delete(nameOf(path))
      siblings.set(nameOf(path), entry)
      if (entry.children) {
        fs.mkdirSync(back.to.path(path))
        for (const inner of this.disk.list(path)) take(inner.path)
      } else if (entry.kind !== 'untouched') {
        back.copy(path, entry)
        this.copier.restamp(path, entry)
      }
    }
    this.changes(new Spared(this.disk), from).forEach(take)
  }

  private compare(
    path: BytePath,
    entry: Entry | undefined,
    spared: Spared,
    found: BytePath[],
    budget: { left: number },
  ): void {
    if (entry?.kind === 'untouched' || spared.has(path) || budget.left-- <= 0) return
    const now = this.disk.stat(path)
    if (!now?.isDirectory()) {
      if (now ? !entry || entry.children || !isSameFile(entry, now) : entry) found.push(path)
    } else if (entry?.children ? now.mode === entry.mode : spared.hasBelow(path))
      this.compareChildren(path, entry, spared, found, budget)
    else found.push(path)
  }

  private compareChildren(
    folder: BytePath,
    entry: Entry | undefined,
    spared: Spared,
    found: BytePath[],
    budget: { left: number },
  ): void {
    const { disk } = this
    const children = entry?.children ?? new Map<BytePath, Entry>()
    const names = disk.ignoresCase ? disk.keysOf(new Set(children.keys())) : children
    for (const name of fs.readdirSync(disk.path(folder), 'latin1'))
      if (!names.has(disk.keyOf(name))) this.compare(childOf(folder, name), undefined, spared, found, budget)
    for (const [name, child] of children) this.compare(childOf(folder, name), child, spared, found, budget)
  }

  private inWritableFolder(path: BytePath, work: () => void): void {
    const folder = this.disk.path(parentOf(path))
    const mode = this.disk.stat(parentOf(path))?.mode ?? 0o700
    if ((mode & 0o700) === 0o700) return work()
    fs.chmodSync(folder, 0o700)
    try {
      work()
    } finally {
      fs.chmodSync(folder, mode & 0o7777)
    }
  }

  private putFileBack(path: BytePath, entry: Entry): void {
    const { copier, disk } = this
    const [source, now] = [copier.from.stat(path), disk.stat(path)]
    // A person who goes on working beside a copy may have removed the file, or saved or built it anew.
    const latest = source && entryOf(source)
    if (latest?.kind !== entry.kind) return disk.remove(path)
    const isNewer = copier.isForScripts && Math.abs(latest.mtimeMs - entry.mtimeMs) > 1
    const wanted = isNewer ? { ...latest, mtimeMs: LONG_AGO_MS } : entry
    if (!copier.isForScripts && (hasSameContent(copier.from, disk, path) || this.overwrite(path, entry, now)))
      setAttributes(disk.path(path), wanted)
    else {
      disk.remove(path)
      copier.copy(path, wanted)
    }
    copier.restamp(path, entry)
  }

  /** A server that has the file open, or a container that has it mounted, would not see a new one. */
  private overwrite(path: BytePath, entry: Entry, now: fs.Stats | undefined): boolean {
    // The number of a deleted file may have gone to one in a package manager's store, which is now linked here.
    const isOwn = now?.isFile() && now.ino === entry.ino && (now.nlink === 1 || entry.nlink > 1)
    if (!now || !isOwn || entry.kind !== 'file' || now.ino === this.copier.from.stat(path)?.ino) return false
    try {
      this.disk.beforeOverwriting?.(path, now)
      fs.accessSync(this.disk.path(path), fs.constants.W_OK)
      fs.copyFileSync(this.copier.from.path(path), this.disk.path(path))
      return true
    } catch {
      return false // It is read-only, or a program that is running.
    }
  }
}
