import type { Stats } from 'node:fs'
import { setImmediate as yieldToSignals } from 'node:timers/promises'
import { type BytePath, childOf, type Disk, nameOf } from '../disk.js'

type Stamp = Pick<Stats, 'mode' | 'size' | 'mtimeMs' | 'ctimeMs' | 'ino' | 'nlink' | 'uid' | 'gid'>

/** A file, link or folder as it was found. */
export interface Entry extends Stamp {
  /** What is `untouched` is never copied, put back or removed. */
  kind: 'file' | 'link' | 'folder' | 'untouched'
  children?: Map<BytePath, Entry>
}

/** Says what is not to be copied. What is `left-out` is not listed at all. */
export type Exceptions = (path: BytePath, stats: Stats) => 'untouched' | 'left-out' | undefined

const MS_BETWEEN_SIGNALS = 50

/** For long work without a pause, which would not hear a cancellation. */
export function pausing(signal?: AbortSignal): () => Promise<void> | undefined {
  let last = performance.now()
  return () => {
    if (performance.now() - last < MS_BETWEEN_SIGNALS) return undefined
    last = performance.now()
    return yieldToSignals(undefined, { signal })
  }
}

export function entryOf(stats: Stats, isUntouched = false): Entry {
  const { mode, size, mtimeMs, ctimeMs, ino, nlink, uid, gid } = stats
  // Opening a pipe would block, and the copy of a socket is dead.
  const own = stats.isFile() ? 'file' : stats.isSymbolicLink() ? 'link' : stats.isDirectory() && 'folder'
  const kind = (!isUntouched && own) || 'untouched'
  const children = kind === 'folder' ? new Map<BytePath, Entry>() : undefined
  return { kind, mode, size, mtimeMs, ctimeMs, ino, nlink, uid, gid, children }
}

/** Everything in `disk`. */
export async function listAll(disk: Disk, exceptions: Exceptions, signal?: AbortSignal): Promise<Entry> {
  const [top, pause] = [entryOf(disk.stat('')!), pausing(signal)]
  for (const waiting: [BytePath, Entry][] = [['', top]]; waiting.length > 0; await pause()) {
    const [folder, { children }] = waiting.pop()!
    for (const { path } of disk.list(folder)) {
      const stats = disk.stat(path)
      const exception = stats && exceptions(path, stats)
      if (!stats || exception === 'left-out') continue
      const entry = entryOf(
        stats,
        exception === 'untouched' || (stats.isDirectory() && !disk.isReadable(path)),
      )
      children!.set(nameOf(path), entry)
      if (entry.children) waiting.push([path, entry])
    }
  }
  return top
}

/** All that lies below `folder`, parents first. */
export function* entriesBelow({ children }: Entry, folder: BytePath = ''): Generator<[BytePath, Entry]> {
  for (const [name, entry] of children ?? []) {
    yield [childOf(folder, name), entry]
    if (entry.children) yield* entriesBelow(entry, childOf(folder, name))
  }
}

export function untouchedIn(top: Entry): BytePath[] {
  const paths: BytePath[] = []
  for (const [path, { kind }] of entriesBelow(top)) if (kind === 'untouched') paths.push(path)
  return paths
}

export function entryAt(top: Entry, path: BytePath): Entry | undefined {
  let entry: Entry | undefined = top
  for (const name of path ? path.split('/') : []) entry = entry?.children?.get(name)
  return entry
}

/** `folder` without the files in `paths`, and unless it `keepsFolders`, without those that held nothing else. */
export function without(
  folder: Entry,
  paths: Set<BytePath>,
  folders: Set<BytePath>,
  keepsFolders = false,
  at: BytePath = '',
): Entry {
  const children = new Map<BytePath, Entry>()
  for (const [name, entry] of folder.children!) {
    const path = childOf(at, name)
    const rest =
      entry.children && folders.has(path) ? without(entry, paths, folders, keepsFolders, path) : entry
    if (!paths.has(path) && (keepsFolders || rest === entry || rest.children!.size > 0))
      children.set(name, rest)
  }
  return { ...folder, children }
}
