import * as fs from 'node:fs'
import { setImmediate as yieldToSignals } from 'node:timers/promises'
import {
  type BytePath,
  cloneFile,
  copyFile,
  type Disk,
  linkFile,
  makeLink,
  moveFile,
  parentOf,
} from '../disk.js'
import { isSameFile } from '../guarded-disk.js'
import type { Mirror } from './mirror.js'

/** One thing that was in the work tree before the search. Part of the saved workspace's format. */
export interface Entry {
  path: BytePath
  /** `foreign` is not copied: a socket, another worktree, a file that something is writing, a mirrored folder. */
  kind: 'file' | 'symlink' | 'folder' | 'foreign'
  /** `committed` is as in HEAD; `edited` is in HEAD but differs. */
  role: 'committed' | 'edited' | 'untracked' | 'ignored'
  mode: number
  size: number
  mtimeMs: number
  ctimeMs: number
  ino: number
  /** Saved as a hard link, which survives removal and replacement but not a write in place. */
  linked?: boolean
}

// Beyond these, copying would take long and could fill a runner's disk. Edits and untracked files always count.
const MOST_COPIED_BYTES = { committed: 2 ** 30, ignored: 2 ** 26 }

export const isSource = ({ role }: Entry): boolean => role === 'committed' || role === 'edited'

function stamp({ mode, size, mtimeMs, ctimeMs, ino }: fs.Stats): Omit<Entry, 'path' | 'kind' | 'role'> {
  return { mode, size, mtimeMs, ctimeMs, ino }
}

function kindOf(tree: Disk, path: BytePath, stats: fs.Stats): Entry['kind'] {
  if (stats.isSymbolicLink()) return 'symlink'
  if (!tree.isReadable(path)) return 'foreign'
  if (stats.isDirectory()) return 'folder'
  return stats.isFile() ? 'file' : 'foreign'
}

/** A copy of every file in the work tree, so that putting it back needs neither git nor the network. */
export class Snapshot {
  /** Parents come before their contents. */
  readonly entries: Map<BytePath, Entry>
  private byKey?: Map<string, Entry>

  constructor(
    private readonly copies: Disk,
    entries: Entry[],
    readonly mirrors: Mirror[],
  ) {
    this.entries = new Map(entries.map((entry) => [entry.path, entry]))
  }

  static async take(
    tree: Disk,
    copies: Disk,
    mirrors: Mirror[],
    roleOf: (path: BytePath) => Entry['role'],
    isForeign: (path: BytePath, stats: fs.Stats) => boolean,
    signal: AbortSignal,
  ): Promise<Snapshot> {
    const entries: Entry[] = []
    const visit = (folder: BytePath): void => {
      copies.makeFolder(folder)
      for (const { path } of tree.list(folder)) {
        const stats = tree.stat(path)
        if (!stats) continue
        const kind = isForeign(path, stats) ? 'foreign' : kindOf(tree, path, stats)
        entries.push({ path, kind, role: roleOf(path), ...stamp(stats) })
        if (kind === 'folder') visit(path)
      }
    }
    visit('')

    const files = entries.filter(({ kind }) => kind === 'file' || kind === 'symlink')
    const left: Partial<Record<Entry['role'], number>> = { ...MOST_COPIED_BYTES }
    for (const [count, entry] of files.sort((a, b) => a.size - b.size).entries()) {
      const [from, to] = [tree.path(entry.path), copies.path(entry.path)]
      const isTooLarge = (left[entry.role] = (left[entry.role] ?? Infinity) - entry.size) < 0
      try {
        // Runners follow links, and stop at one that leads nowhere, so only the target's name is kept.
        if (entry.kind === 'symlink') fs.writeFileSync(to, fs.readlinkSync(from, 'buffer'))
        else if (!isTooLarge || !(cloneFile(from, to) || (entry.linked = linkFile(from, to))))
          copyFile(from, to)
      } catch (error) {
        // It may have been deleted since it was listed.
        if (tree.stat(entry.path)) throw error
      }
      if (count % 200 === 0 || entry.size > 2 ** 24) await yieldToSignals(undefined, { signal })
    }
    return new Snapshot(copies, entries, mirrors)
  }

  /** The files and folders that are saved only as hard links, which a write in place would change too. */
  get unprotected(): BytePath[] {
    return [
      ...this.mirrors.flatMap(({ record }) => (record.cloned ? [] : `${record.path}/`)),
      ...[...this.entries.values()].flatMap(({ path, linked }) => (linked ? path : [])),
    ]
  }

  /** Whether the file at `path` in the work tree has a copy here. */
  holds(tree: Disk, path: BytePath, stats: fs.Stats): boolean {
    if (tree.ignoresCase)
      this.byKey ??= new Map([...this.entries.values()].map((each) => [tree.keyOf(each.path), each]))
    const entry = (this.byKey ?? this.entries).get(tree.keyOf(path))
    if (entry && entry.kind !== 'foreign')
      return isUnchanged(entry, stats) && this.copies.stat(entry.path) !== undefined
    const mirror = this.mirrors.find(({ record }) => path.startsWith(`${record.path}/`))
    return mirror?.holds(tree, path, stats) ?? false
  }

  isIntact(tree: Disk, entry: Entry): boolean {
    if (entry.kind === 'foreign') return true
    const now = tree.stat(entry.path)
    if (entry.kind === 'folder') return now?.isDirectory() === true && now.mode === entry.mode
    return now !== undefined && isUnchanged(entry, now)
  }

  /** Whether a script wrote into a file that was too large to copy. */
  isSpoiled(entry: Entry): boolean {
    const now = entry.linked ? this.copies.stat(entry.path) : undefined
    return now !== undefined && (now.mtimeMs !== entry.mtimeMs || now.size !== entry.size)
  }

  /** Puts one entry back. The `last` time the copy is moved, which needs no space and can be repeated after a kill. */
  putBack(tree: Disk, entry: Entry, last = false): void {
    const { path } = entry
    if (entry.kind === 'folder') {
      tree.makeFolder(path)
      fs.chmodSync(tree.path(path), entry.mode & 0o7777)
      return
    }
    const copy = this.copies.stat(path)
    if (!copy) return
    tree.makeFolder(parentOf(path))
    const [from, to] = [this.copies.path(path), tree.path(path)]
    // Sources get a new time, so that no build tool takes output built from an old commit for current.
    const time = (isSource(entry) ? Date.now() : entry.mtimeMs) / 1000
    const isLink = entry.kind === 'symlink' && copy.isFile()
    // The copy is made ready aside and then linked, so that nothing that is saved meanwhile is overwritten.
    const ready = last || entry.linked ? from : `${this.copies.root}.next`
    if (ready !== from) {
      fs.rmSync(ready, { force: true })
      copyFile(from, ready)
    }
    if (isSource(entry) || !entry.linked) fs.lutimesSync(ready, time, time)
    const expected = fs.lstatSync(ready)
    tree.remove(path)
    if (isLink) makeLink(fs.readFileSync(from), to)
    else if (!linkFile(ready, to)) placeWithoutLink(tree, path, ready, last)
    if (last || ready !== from) fs.rmSync(ready, { force: true })
    const now = fs.lstatSync(to)
    if (!entry.linked && (isLink || now.mtimeMs === expected.mtimeMs)) Object.assign(entry, stamp(now))
  }
}

const isUnchanged = (entry: Entry, now: fs.Stats): boolean =>
  entry.linked ? now.ino === entry.ino : isSameFile(entry, now)

function placeWithoutLink(tree: Disk, path: BytePath, from: fs.PathLike, last: boolean): void {
  tree.remove(path)
  if (last) return moveFile(from, tree.path(path))
  const { mtimeMs } = fs.lstatSync(from)
  copyFile(from, tree.path(path))
  fs.utimesSync(tree.path(path), mtimeMs / 1000, mtimeMs / 1000)
}
