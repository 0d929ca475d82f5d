import { createHash } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { type BytePath, type Disk, makeLink, moveFile, parentOf } from '../disk.js'

/** The mode, and the hash of the content or of a link's target. */
export type Version = string

const { S_IFMT, S_IFDIR, S_IFLNK } = fs.constants

const modeOf = (version: Version): number => Number.parseInt(version, 8)
export const isFolder = (version: Version): boolean => (modeOf(version) & S_IFMT) === S_IFDIR
export const isLink = (version: Version): boolean => (modeOf(version) & S_IFMT) === S_IFLNK

/** Keeps every version of the watched files that it has been shown. */
export class Versions {
  private readonly known = new Map<BytePath, { stamp: string; version: Version }>()

  constructor(
    private readonly disk: Disk,
    private readonly folder: string,
  ) {}

  /** Stores what is at `path` now. */
  of(path: BytePath): Version | undefined {
    const stats = this.disk.stat(path)
    if (!stats || !(stats.isFile() || stats.isDirectory() || stats.isSymbolicLink())) return undefined
    const stamp = [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join()
    const known = this.known.get(path)
    if (known?.stamp === stamp) return known.version
    const file = this.disk.path(path)
    try {
      const content = stats.isFile()
        ? fs.readFileSync(file)
        : stats.isSymbolicLink()
          ? fs.readlinkSync(file, 'buffer')
          : Buffer.alloc(0)
      const version = this.add(stats.mode, content)
      // A second write within one tick of the clock would have the same stamp.
      if (Date.now() - stats.ctimeMs > 50) this.known.set(path, { stamp, version })
      return version
    } catch (error) {
      if (/^(ENOENT|EACCES)$/.test((error as NodeJS.ErrnoException).code ?? '')) return undefined
      throw error
    }
  }

  fileOf(version: Version): string {
    return join(this.folder, version.slice(version.indexOf('-') + 1))
  }

  read(version: Version | undefined): Buffer {
    return version ? fs.readFileSync(this.fileOf(version)) : Buffer.alloc(0)
  }

  /** A version of a plain file, with the mode of `like`. */
  withContent(like: Version | undefined, content: Buffer): Version {
    return this.add(like && !isFolder(like) && !isLink(like) ? modeOf(like) : 0o100644, content)
  }

  /** Puts `version` at `path`. A folder that is not empty stays. */
  put(path: BytePath, version: Version | undefined): void {
    const { disk } = this
    const [file, now] = [disk.path(path), disk.stat(path)]
    if (version && isFolder(version)) {
      disk.makeFolder(path)
      return fs.chmodSync(file, modeOf(version) & 0o7777)
    }
    if (now?.isDirectory() && disk.list(path).length > 0) return
    if (!version || now?.isDirectory()) disk.remove(path)
    if (!version) return
    const ready = join(this.folder, 'next')
    fs.rmSync(ready, { force: true })
    if (isLink(version)) makeLink(this.read(version), ready)
    else {
      fs.writeFileSync(ready, this.read(version))
      fs.chmodSync(ready, modeOf(version) & 0o7777)
    }
    disk.makeFolder(parentOf(path))
    moveFile(ready, file)
  }

  private add(mode: number, content: Buffer): Version {
    const version = `${mode.toString(8)}-${createHash('sha256').update(content).digest('hex')}`
    const file = this.fileOf(version)
    if (!fs.existsSync(file)) {
      fs.writeFileSync(`${file}.new`, content, { mode: 0o600 })
      fs.renameSync(`${file}.new`, file)
    }
    return version
  }
}
