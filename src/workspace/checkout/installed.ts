import * as fs from 'node:fs'
import { join, sep } from 'node:path'
import { ancestorsOf, type BytePath, type Disk, parentOf } from '../disk.js'

/** Where tools keep their caches in `node_modules`. */
export const CACHE_FOLDERS = ['.cache', '.vite', '.vitest', '.vite-temp']

export const isCacheFolder = (path: string): boolean =>
  CACHE_FOLDERS.some((name) => path.endsWith(`node_modules${sep}${name}`))

const isInCache = (path: BytePath): boolean => CACHE_FOLDERS.some((name) => path.includes(`/${name}/`))

/** What one run of `install` made or changed in the work tree. It stays while other things are cleaned away. */
export class Installed {
  readonly paths: Set<BytePath>
  /** The same, and what is directly in those that are folders. */
  private readonly parts: Set<BytePath>
  private readonly endedMs = Date.now()
  private parkedIn?: string

  constructor(
    private readonly disk: Disk,
    /** With what it removed. */
    readonly changes: BytePath[],
    /** What it changed in the runner's temp folder. */
    readonly inTemp: BytePath[],
  ) {
    this.paths = new Set(changes.filter((path) => disk.stat(path)))
    this.parts = new Set([...this.paths, ...this.inside()])
  }

  covers(path: BytePath): boolean {
    return this.paths.has(path) || ancestorsOf(path).some((folder) => this.paths.has(folder))
  }

  get isWhole(): boolean {
    return [...this.parts].every((path) => this.disk.stat(path))
  }

  /** What scripts have put directly into its folders since, such as node_modules/.cache. */
  get additions(): BytePath[] {
    return this.inside().filter((path) => !this.parts.has(path))
  }

  /** Moves it to `folder`, to be used again. Only whole, untouched folders of JavaScript packages can be. */
  park(folder: string): boolean {
    const { disk } = this
    const paths = [...this.paths]
    if (
      !this.isWhole ||
      this.inTemp.length > 0 ||
      !paths.every((path) => /(^|\/)node_modules$/.test(path) && disk.stat(path)?.isDirectory())
    )
      return false
    const newer: BytePath[] = []
    for (const waiting = [...paths]; waiting.length > 0;) {
      for (const { path, isFolder } of disk.list(waiting.pop()!)) {
        if (isFolder) waiting.push(path)
        else if ((disk.stat(path)?.mtimeMs ?? 0) > this.endedMs) newer.push(path)
      }
    }
    if (newer.some((path) => !isInCache(path))) return false
    for (const path of newer) disk.remove(path)
    try {
      fs.mkdirSync(folder, { recursive: true })
      for (const [index, path] of paths.entries()) fs.renameSync(disk.path(path), join(folder, `${index}`))
    } catch {
      return false // It is on another disk, or in use.
    }
    this.parkedIn = folder
    return true
  }

  /** Moves it back, over whatever has taken its place. */
  unpark(): void {
    for (const [index, path] of [...this.paths].entries()) {
      this.disk.makeFolder(parentOf(path))
      this.disk.remove(path)
      fs.renameSync(join(this.parkedIn!, `${index}`), this.disk.path(path))
    }
  }

  private inside(): BytePath[] {
    const folders = [...this.paths].filter((path) => this.disk.stat(path)?.isDirectory())
    return folders.flatMap((folder) => this.disk.list(folder).map(({ path }) => path))
  }
}
