import * as fs from 'node:fs'
import { type BytePath, childOf, codeOf, type Disk, makeLink } from '../disk.js'
import { type Entry, entryOf, pausing } from './listing.js'
import type { Relocation } from './relocation.js'

const { COPYFILE_EXCL, COPYFILE_FICLONE, COPYFILE_FICLONE_FORCE } = fs.constants

// Up to this size a file is read and written. That is quicker than `copyFile`, after which ext4 flushes each one.
const SMALL_BYTES = 2 ** 16
const IS_ROOT = process.getuid?.() === 0

/** No script can write into one of these through a hard link, unless it runs as root. */
const isReadOnlyObject = (path: BytePath, { mode }: Entry): boolean =>
  !IS_ROOT &&
  process.platform !== 'win32' &&
  (mode & 0o222) === 0 &&
  /^\.git\/(modules\/.+\/)?objects\//.test(path)

function succeeds(work: () => void): boolean {
  try {
    work()
    return true
  } catch {
    return false
  }
}

/** Whether the two disks can share the blocks of a file. It tries that with `path`. */
export function canReflink(from: Disk, to: Disk, path: BytePath): boolean {
  const trial = to.path('firstbad-reflink')
  const can = succeeds(() => fs.copyFileSync(from.path(path), trial, COPYFILE_FICLONE_FORCE))
  fs.rmSync(trial, { force: true })
  return can
}

export function setAttributes(path: fs.PathLike, { kind, mode, mtimeMs, uid, gid }: Entry): void {
  // In a container job, the checkout belongs to another user.
  if (IS_ROOT && uid + gid > 0) succeeds(() => fs.lchownSync(path, uid, gid))
  if (kind !== 'link') fs.chmodSync(path, mode & 0o7777)
  fs.lutimesSync(path, mtimeMs / 1000, mtimeMs / 1000)
}

// These two make fewer system calls than Node's own, which shows with a whole node_modules.

function read(path: fs.PathLike, size: number): Buffer {
  const [file, content] = [fs.openSync(path, 'r'), Buffer.allocUnsafe(size + 1)]
  try {
    return fs.readSync(file, content) === size ? content.subarray(0, size) : fs.readFileSync(path)
  } finally {
    fs.closeSync(file)
  }
}

function write(path: fs.PathLike, content: Buffer, { mode, mtimeMs, uid, gid }: Entry): void {
  const file = fs.openSync(path, 'wx', 0o600)
  try {
    fs.writeFileSync(file, content)
    if (IS_ROOT && uid + gid > 0) succeeds(() => fs.fchownSync(file, uid, gid))
    fs.fchmodSync(file, mode & 0o7777)
    fs.futimesSync(file, mtimeMs / 1000, mtimeMs / 1000)
  } finally {
    fs.closeSync(file)
  }
}

/** Copies files with their modes, times and links. Every copy of the user's files is made by one of these. */
export class Copier {
  /** Set if the disk has them. */
  hasReflinks = false

  constructor(
    readonly from: Disk,
    readonly to: Disk,
    /** Given for a copy that scripts run in. */
    private readonly relocation?: Relocation,
  ) {}

  get isForScripts(): boolean {
    return this.relocation !== undefined
  }

  /**
   * Copies all that `top` lists. A file that has vanished is struck from it, and one that cannot be read is marked.
   * Afterwards it describes the tree that scripts get.
   */
  async copyAll(top: Entry, signal?: AbortSignal): Promise<void> {
    const pause = pausing(signal)
    const byInode = new Map<string, BytePath>()
    const linked: [BytePath, Entry][] = []
    const copyChild = (path: BytePath, entry: Entry): void => {
      const inode = entry.nlink > 1 && entry.kind === 'file' && `${entry.ino} ${entry.ctimeMs}`
      const twin = inode && byInode.get(inode)
      if (!twin || !succeeds(() => fs.linkSync(this.to.path(twin), this.to.path(path))))
        this.copy(path, entry)
      if (inode) byInode.set(inode, path)
      if (this.isForScripts && inode) linked.push([path, entry])
      else if (this.isForScripts) this.restamp(path, entry)
    }
    const copyFolder = async (folder: BytePath, { children }: Entry): Promise<void> => {
      for (const [name, entry] of children!) {
        const path = childOf(folder, name)
        if (entry.children) {
          fs.mkdirSync(this.to.path(path))
          await copyFolder(path, entry)
          setAttributes(this.to.path(path), entry)
        } else if (entry.kind !== 'untouched') {
          try {
            copyChild(path, entry)
          } catch (error) {
            if (!this.from.stat(path)) children!.delete(name)
            else if (!this.from.isReadable(path) || codeOf(error) === 'EBUSY') entry.kind = 'untouched'
            else throw error
          }
          const paused = pause()
          if (paused) await paused
        }
      }
    }
    await copyFolder('', top)
    // Each new link has changed the others.
    for (const [path, entry] of linked) this.restamp(path, entry)
  }

  /** Copies a file or a link to a path that is free. */
  copy(path: BytePath, entry: Entry): void {
    const [from, to] = [this.from.path(path), this.to.path(path)]
    if (entry.kind === 'link') {
      const target = fs.readlinkSync(from, 'buffer')
      makeLink(this.relocation?.link(target, path, this.from, this.to) ?? target, to)
      return setAttributes(to, entry)
    }
    if (isReadOnlyObject(path, entry) && succeeds(() => fs.linkSync(from, to)))
      return void Object.assign(entry, entryOf(fs.lstatSync(to)))
    const isWritten = entry.size <= SMALL_BYTES && !this.hasReflinks
    const isSearched = this.relocation?.mayHoldPaths(path, entry.size)
    const content = isWritten || isSearched ? read(from, entry.size) : undefined
    const moved = isSearched ? this.relocation!.content(content!) : content
    if (moved && (isWritten || moved !== content)) return write(to, moved, entry)
    fs.copyFileSync(from, to, COPYFILE_FICLONE | COPYFILE_EXCL)
    setAttributes(to, entry)
  }

  restamp(path: BytePath, entry: Entry): void {
    Object.assign(entry, entryOf(this.to.stat(path)!))
  }
}

const CHUNK_BYTES = 2 ** 20

/** Whether two disks have the same file, or the same link, at `path`. */
export function hasSameContent(one: Disk, other: Disk, path: BytePath): boolean {
  const [a, b] = [one.stat(path), other.stat(path)]
  if (a?.isSymbolicLink() && b?.isSymbolicLink())
    return fs.readlinkSync(one.path(path), 'latin1') === fs.readlinkSync(other.path(path), 'latin1')
  if (!a?.isFile() || !b?.isFile() || a.size !== b.size || !one.isReadable(path) || !other.isReadable(path))
    return false
  const files = [one, other].map((disk) => fs.openSync(disk.path(path), 'r'))
  try {
    for (let at = 0; at < a.size; at += CHUNK_BYTES) {
      const [mine, theirs] = files.map((file) => {
        const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, a.size - at))
        return chunk.subarray(0, fs.readSync(file, chunk, 0, chunk.length, at))
      })
      if (!mine!.equals(theirs!)) return false
    }
    return true
  } finally {
    for (const file of files) fs.closeSync(file)
  }
}
