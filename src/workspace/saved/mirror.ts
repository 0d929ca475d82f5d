import * as fs from 'node:fs'
import { setImmediate as yieldToSignals } from 'node:timers/promises'
import {
  type BytePath,
  cloneFile,
  copyFile,
  type Disk,
  foldersOf,
  linkFile,
  makeLink,
  parentOf,
} from '../disk.js'

/** What the saved workspace records of a mirror. */
export interface MirrorRecord {
  path: BytePath
  /** Its files are copies that share their blocks, and not hard links. */
  cloned: boolean
  /** The mode of each folder in it, parents first. */
  folders: [path: BytePath, mode: number][]
}

type IsTracked = (path: BytePath, orLeadsToOne: boolean) => boolean

export function isAmong(tracked: Set<BytePath>): IsTracked {
  const folders = foldersOf(tracked)
  return (path, orLeadsToOne) => tracked.has(path) || (orLeadsToOne && folders.has(path))
}

const MOST_RECORD_BYTES = 2 ** 24
const FOLDERS_BETWEEN_SIGNALS = 100

const stampOf = (stats: fs.Stats | undefined): string =>
  stats?.isDirectory() ? `${stats.ino} ${stats.ctimeMs}` : ''

/**
 * Saves a large ignored folder, such as node_modules, without copying it or listing its files. Removing or
 * replacing a file changes its folder, so looking at the folders is enough to tell that all is still there.
 */
export class Mirror {
  private readonly stamps = new Map<BytePath, string>()

  constructor(
    private readonly store: Disk,
    readonly record: MirrorRecord,
  ) {}

  static async take(tree: Disk, store: Disk, path: BytePath, signal: AbortSignal): Promise<Mirror> {
    const mirror = new Mirror(store, { path, cloned: true, folders: [] })
    const waiting = [path]
    store.makeFolder(parentOf(path))
    for (const [count, folder] of waiting.entries()) {
      const stats = tree.stat(folder)
      if (!stats?.isDirectory()) continue
      fs.mkdirSync(store.path(folder))
      if (!tree.isReadable(folder)) continue
      mirror.record.folders.push([folder, stats.mode & 0o7777])
      mirror.stamps.set(folder, stampOf(stats))
      for (const entry of tree.list(folder)) {
        if (entry.isFolder) waiting.push(entry.path)
        else mirror.duplicate(entry.path, entry.isLink, tree, store)
      }
      if (count % FOLDERS_BETWEEN_SIGNALS === 0) await yieldToSignals(undefined, { signal })
    }
    return mirror
  }

  /** Whether the file at `path` in the work tree is the one that is saved here. */
  holds(tree: Disk, path: BytePath, stats: fs.Stats): boolean {
    const saved = this.store.stat(path)
    if (!saved || saved.mode !== stats.mode || stats.isDirectory()) return false
    if (stats.isSymbolicLink())
      return fs.readlinkSync(tree.path(path)) === fs.readlinkSync(this.store.path(path))
    // A copy's time is set with less than a millisecond's precision.
    return (
      saved.ino === stats.ino || (saved.size === stats.size && Math.abs(saved.mtimeMs - stats.mtimeMs) < 1)
    )
  }

  isIntact(tree: Disk): boolean {
    return this.record.folders.every(([folder]) => stampOf(tree.stat(folder)) === this.stamps.get(folder))
  }

  /** Makes the folder what it was, apart from the paths that `isTracked` claims for the commit. */
  putBack(tree: Disk, isTracked: IsTracked = () => false): void {
    const { store, record } = this
    const taken: BytePath[] = []
    for (const [folder, mode] of record.folders) {
      if (isTracked(folder, false)) taken.push(`${folder}/`)
      if (taken.some((prefix) => `${folder}/`.startsWith(prefix))) continue
      // A clone can be written into without its folder changing, and unlike a link it can then be put back.
      if (!record.cloned && folder !== record.path && stampOf(tree.stat(folder)) === this.stamps.get(folder))
        continue
      tree.makeFolder(folder)
      const saved = new Map(store.list(folder).map((entry) => [entry.path, entry]))
      if ((tree.stat(folder)!.mode & 0o700) !== 0o700) fs.chmodSync(tree.path(folder), 0o700)
      for (const { path } of tree.list(folder))
        if (
          !saved.has(path) &&
          !isTracked(path, true) &&
          (!tree.stat(path)?.isFile() || tree.isReadable(path))
        )
          tree.remove(path)
      for (const { path, isFolder, isLink } of saved.values()) {
        if (isFolder) {
          if (!isTracked(path, false) && !tree.stat(path)?.isDirectory()) tree.makeFolder(path)
          continue
        }
        const now = tree.stat(path)
        if (isTracked(path, true) || (now && this.holds(tree, path, now))) continue
        tree.remove(path)
        this.duplicate(path, isLink, store, tree)
      }
      if ((tree.stat(folder)!.mode & 0o7777) !== mode) fs.chmodSync(tree.path(folder), mode)
      this.stamps.set(folder, stampOf(tree.stat(folder)))
    }
  }

  private duplicate(path: BytePath, isLink: boolean, source: Disk, target: Disk): void {
    const [from, to] = [source.path(path), target.path(path)]
    if (isLink) return makeLink(fs.readlinkSync(from, 'buffer'), to)
    // Opening a pipe would block.
    if (this.record.cloned && source.stat(path)?.isFile()) this.record.cloned = cloneFile(from, to)
    // Package managers write their own records in place, and keep them at the top of the folder.
    const isRecord =
      parentOf(path) === this.record.path &&
      (source.stat(path)?.size ?? 0) <= MOST_RECORD_BYTES &&
      /\/\.[^/]+$|\.cfg$/.test(path)
    if (!isRecord && !(this.record.cloned && target.stat(path)) && linkFile(from, to)) return
    const stats = source.stat(path)
    if (!stats?.isFile()) return
    if (!source.isReadable(path)) return
    if (!target.stat(path)) copyFile(from, to)
    fs.utimesSync(to, stats.atimeMs / 1000, stats.mtimeMs / 1000)
  }
}
