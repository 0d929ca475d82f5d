import * as fs from 'node:fs'
import { isAbsolute, relative, sep, win32 } from 'node:path'

/** A path below a folder, with slashes, one character per byte: file names need not be UTF-8. */
export type BytePath = string

export const toBytePath = (path: string): BytePath => Buffer.from(path).toString('latin1')
export const toText = (path: BytePath): string => Buffer.from(path, 'latin1').toString()
export const parentOf = (path: BytePath): BytePath => path.slice(0, Math.max(0, path.lastIndexOf('/')))

export const nameOf = (path: BytePath): BytePath => path.slice(path.lastIndexOf('/') + 1)
export const childOf = (folder: BytePath, name: BytePath): BytePath => (folder ? `${folder}/${name}` : name)

/** Where `path` lies in `folder`. Empty for the folder itself, and nothing for a path outside it. */
export function pathBelow(folder: string, path: string): BytePath | undefined {
  const below = relative(folder, path)
  return isAbsolute(below) || below.split(sep)[0] === '..'
    ? undefined
    : toBytePath(below.replaceAll(sep, '/'))
}

export const isSameFile = (a: Pick<fs.Stats, 'ino' | 'size' | 'mtimeMs' | 'ctimeMs'>, b: fs.Stats): boolean =>
  a.ino === b.ino && a.size === b.size && a.mtimeMs === b.mtimeMs && a.ctimeMs === b.ctimeMs

export function ancestorsOf(path: BytePath): BytePath[] {
  const parent = parentOf(path)
  return parent === '' ? [] : [...ancestorsOf(parent), parent]
}

/** The folders that lead to any of `paths`. */
export function foldersOf(paths: Iterable<BytePath>): Set<BytePath> {
  const folders = new Set<BytePath>()
  for (const path of paths) {
    for (let folder = parentOf(path); folder && !folders.has(folder); folder = parentOf(folder))
      folders.add(folder)
  }
  return folders
}

/** A symbolic link takes a privilege on Windows. A junction takes none, and is what package managers make there. */
export function linkTypeFor(target: string, platform = process.platform): 'junction' | undefined {
  const isFile = (): boolean => fs.statSync(target, { throwIfNoEntry: false })?.isFile() === true
  return platform === 'win32' && win32.isAbsolute(target) && !isFile() ? 'junction' : undefined
}

export function makeLink(target: Buffer, path: fs.PathLike): void {
  const type = linkTypeFor(target.toString())
  fs.symlinkSync(type ? target.toString() : target, path, type)
}

// On Windows a process that has just been ended, or a virus scanner, holds a file for a moment longer.
const PAUSES_FOR_A_HELD_FILE_MS = process.platform === 'win32' ? [20, 100, 400, 1000] : []

export function onceReleased(work: () => void, pausesMs = PAUSES_FOR_A_HELD_FILE_MS): void {
  for (const pauseMs of pausesMs) {
    try {
      return work()
    } catch (error) {
      if (!/^(EBUSY|EPERM|ENOTEMPTY)$/.test(codeOf(error))) throw error
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauseMs)
    }
  }
  work()
}

/** Renames a file, also to another device. If that fails, the file is still whole at `from`. */
export function moveFile(from: fs.PathLike, to: fs.PathLike): void {
  try {
    onceReleased(() => fs.renameSync(from, to))
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error
    if (fs.lstatSync(from).isSymbolicLink()) makeLink(fs.readlinkSync(from, 'buffer'), to)
    else fs.copyFileSync(from, to)
    fs.unlinkSync(from)
  }
}

/** File operations below one folder. None follows a symbolic link out of it. */
export class Disk {
  private knownToIgnoreCase?: boolean

  constructor(readonly root: string) {}

  /** As the disks of macOS and Windows do. It is known only of a work tree, by its `.git`. */
  get ignoresCase(): boolean {
    return (this.knownToIgnoreCase ??= this.stat('.GIT') !== undefined)
  }

  /** Equal for paths that name the same file here. */
  keyOf(path: BytePath): string {
    return this.ignoresCase ? toText(path).normalize().toLowerCase() : path
  }

  keysOf(paths: Set<BytePath>): Set<string> {
    return this.ignoresCase ? new Set([...paths].map((path) => this.keyOf(path))) : paths
  }

  /** Gives what is here in another case the spelling of `paths`. Git would leave a folder as it is. */
  respell(paths: Set<BytePath>): void {
    const wanted = new Map([...paths].map((path) => [this.keyOf(path), path]))
    for (const waiting = ['']; waiting.length > 0;) {
      for (const { path, isFolder } of this.list(waiting.pop()!)) {
        // A commit from Linux may have both spellings, and they are one folder here.
        const spelling = paths.has(path) ? path : wanted.get(this.keyOf(path))
        if (spelling && spelling !== path) fs.renameSync(this.path(path), this.path(spelling))
        if (spelling && isFolder) waiting.push(spelling)
      }
    }
  }

  path(path: BytePath): Buffer | string {
    // Most names are plain, and a string is quicker.
    if (!/[\x80-\xff]/.test(path)) return `${this.root}/${path}`
    return Buffer.concat([Buffer.from(`${this.root}/`), Buffer.from(path, 'latin1')])
  }

  stat(path: BytePath): fs.Stats | undefined {
    try {
      return fs.lstatSync(this.path(path), { throwIfNoEntry: false })
    } catch {
      return undefined // A parent is a file, or cannot be read.
    }
  }

  list(folder: BytePath): { path: BytePath; isFolder: boolean; isLink: boolean }[] {
    return fs.readdirSync(this.path(folder), { withFileTypes: true, encoding: 'latin1' }).map((entry) => ({
      path: childOf(folder, entry.name),
      isFolder: entry.isDirectory(),
      isLink: entry.isSymbolicLink(),
    }))
  }

  isReadable(path: BytePath): boolean {
    try {
      fs.accessSync(this.path(path), fs.constants.R_OK)
      return true
    } catch {
      return false
    }
  }

  /** Whether nothing is at `path`, and it leads through no file or link. */
  isFree(path: BytePath): boolean {
    return !this.stat(path) && ancestorsOf(path).every((folder) => this.stat(folder)?.isDirectory() ?? true)
  }

  /** Whether `path` leads through real folders only. A script may have put a link where one was. */
  isReachable(path: BytePath): boolean {
    return ancestorsOf(path).every((folder) => this.stat(folder)?.isDirectory())
  }

  /** Makes room for a file at `path`. A link in the place of one of its folders is removed, never followed. */
  makeRoom(path: BytePath): void {
    this.remove(ancestorsOf(path).find((folder) => !this.stat(folder)?.isDirectory()) ?? path)
  }

  /** Makes real folders down to `folder`, replacing whatever else is in their place. */
  makeFolder(folder: BytePath): void {
    if (folder === '') return void fs.mkdirSync(this.root, { recursive: true })
    for (const path of [...ancestorsOf(folder), folder]) {
      if (this.stat(path)?.isDirectory()) continue
      this.remove(path)
      fs.mkdirSync(this.path(path), { recursive: true })
    }
  }

  remove(path: BytePath): void {
    const stats = this.stat(path)
    if (!stats) return
    if (!stats.isDirectory()) return this.removeFile(path, stats)
    // Some tools, Go among them, leave read-only folders.
    if ((stats.mode & 0o700) !== 0o700) fs.chmodSync(this.path(path), 0o700)
    for (const entry of this.list(path)) this.remove(entry.path)
    onceReleased(() => fs.rmdirSync(this.path(path)))
  }

  /** Removes a file whose content git has. */
  discard(path: BytePath): void {
    onceReleased(() => fs.unlinkSync(this.path(path)))
  }

  /** Removes an empty folder that the next commit lacks. */
  putAway(folder: BytePath): void {
    onceReleased(() => fs.rmdirSync(this.path(folder)))
  }

  /** Undoes `putAway`, for a disk that keeps such folders. */
  bringBack?(folders: Set<BytePath>): void

  /** For a disk that keeps what is written over. */
  beforeOverwriting?(path: BytePath, stats: fs.Stats): void

  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  protected removeFile(path: BytePath, _stats: fs.Stats): void {
    this.discard(path)
  }
}

export const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? ''

export const isDiskFull = (error: unknown): boolean =>
  /ENOSPC|EDQUOT|No space left/i.test((error as Error).message)
