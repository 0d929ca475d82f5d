import * as fs from 'node:fs'

/** A path below a folder, with slashes, one character per byte: file names need not be UTF-8. */
export type BytePath = string

export const toBytePath = (path: string): BytePath => Buffer.from(path).toString('latin1')
export const toText = (path: BytePath): string => Buffer.from(path, 'latin1').toString()
export const parentOf = (path: BytePath): BytePath => path.slice(0, Math.max(0, path.lastIndexOf('/')))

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

/** File operations below one folder. None follows a symbolic link out of it. */
export class Disk {
  constructor(readonly root: string) {}

  path(path: BytePath): Buffer {
    return Buffer.concat([Buffer.from(`${this.root}/`), Buffer.from(path, 'latin1')])
  }

  stat(path: BytePath): fs.Stats | undefined {
    try {
      return fs.lstatSync(this.path(path), { throwIfNoEntry: false })
    } catch {
      return undefined // A parent is a file, or cannot be read.
    }
  }

  list(folder: BytePath): { path: BytePath; isFolder: boolean }[] {
    return fs.readdirSync(this.path(folder), { withFileTypes: true, encoding: 'latin1' }).map((entry) => ({
      path: folder ? `${folder}/${entry.name}` : entry.name,
      isFolder: entry.isDirectory(),
    }))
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
    if (!stats.isDirectory()) return fs.unlinkSync(this.path(path))
    // Some tools, Go among them, leave read-only folders.
    if ((stats.mode & 0o700) !== 0o700) fs.chmodSync(this.path(path), 0o700)
    for (const entry of this.list(path)) this.remove(entry.path)
    fs.rmdirSync(this.path(path))
  }

  /** Moves a file, a link or a folder to the same path on another disk. */
  move(path: BytePath, to: Disk): void {
    to.makeFolder(parentOf(path))
    to.remove(path)
    try {
      fs.renameSync(this.path(path), to.path(path))
    } catch {
      this.copy(path, to) // They are on different devices.
      this.remove(path)
    }
  }

  copy(path: BytePath, to: Disk): void {
    const stats = this.stat(path)
    if (stats?.isDirectory()) {
      to.makeFolder(path)
      for (const entry of this.list(path)) this.copy(entry.path, to)
    } else if (stats?.isSymbolicLink()) {
      fs.symlinkSync(fs.readlinkSync(this.path(path), 'buffer'), to.path(path))
    } else if (stats?.isFile()) {
      fs.copyFileSync(this.path(path), to.path(path), fs.constants.COPYFILE_FICLONE)
    }
  }
}
