import * as fs from 'node:fs'
import { join } from 'node:path'
import * as v from 'valibot'
import { ancestorsOf, type BytePath, type Disk, moveFile } from '../disk.js'
import { Recurrences } from './recurrence.js'

const Line = v.union([
  v.object({
    file: v.number(),
    path: v.string(),
    size: v.number(),
    from: v.picklist(['file', 'link', 'index']),
  }),
  v.object({ cleanUp: v.string() }),
  v.object({ commit: v.string(), tree: v.string() }),
  v.object({ head: v.string() }),
  v.object({ prepared: v.array(v.string()) }),
  v.object({ isInstalling: v.boolean() }),
  v.object({ written: v.array(v.string()) }),
])
type Line = v.InferOutput<typeof Line>

/** One version of a file that was taken out of the work tree or the index. */
export interface Version {
  path: BytePath
  size: number
  from: 'file' | 'link' | 'index'
  /** Where its content is. */
  stored: string
  /** How many checkouts had begun. */
  checkout: number
}

// What is kept of the files that scripts seem to make at every run: of their last versions, and of earlier ones.
const MOST_LAST = { files: 100, bytes: 2 ** 27 }
const MOST_EARLIER = { files: 100, bytes: 2 ** 21 }

/**
 * Holds what had to leave the work tree and may be a person's, until the search ends. Each step is logged
 * before it is taken, so a recovery finds all of it. The files have numbers for names, which no test runner takes.
 */
export class SetAside {
  /** Oldest first. */
  versions: Version[] = []
  readonly checkouts: { commit: string; tree: string }[] = []
  /** Where others had moved HEAD to. */
  readonly heads = new Set<string>()
  readonly recurrences: Recurrences
  /** `install` has begun, and has neither succeeded nor been cleaned up after. */
  isInstalling = false
  private readonly prepared = new Set<BytePath>()
  private readonly log: string
  private count = 0

  constructor(
    private readonly directory: string,
    isProjectFolder: (path: BytePath) => boolean,
  ) {
    this.recurrences = new Recurrences(isProjectFolder)
    this.log = join(directory, 'log')
    fs.mkdirSync(directory, { recursive: true })
    const text = fs.existsSync(this.log) ? fs.readFileSync(this.log, 'utf8') : ''
    for (const line of text.split('\n').filter(Boolean)) {
      try {
        this.apply(v.parse(Line, JSON.parse(line)))
      } catch {
        // A kill or a full disk cut it short, so its step was never taken.
      }
    }
    this.versions = this.versions.filter(({ stored }) => fs.existsSync(stored))
  }

  /** Starts the clean-up after a run. Those of one `kind` look for the same files. */
  beginCleanUp(kind: string): void {
    this.record({ cleanUp: kind })
  }

  beginCheckout(commit: string, tree: string): void {
    this.record({ commit, tree })
  }

  noteHead(head: string): void {
    if (!this.heads.has(head)) this.record({ head })
  }

  /** Notes what changed while a script ran that is not repeated, so that its work cannot be told by repetition. */
  notePrepared(paths: BytePath[]): void {
    const prepared = paths.filter((path) => !this.prepared.has(path))
    if (prepared.length > 0) this.record({ prepared })
  }

  noteInstalling(isInstalling: boolean): void {
    if (isInstalling !== this.isInstalling) this.record({ isInstalling })
  }

  wasPrepared(path: BytePath): boolean {
    return [path, ...ancestorsOf(path)].some((each) => this.prepared.has(each))
  }

  /** Notes the ignored files and folders that the last run wrote, which stay where they are until the end. */
  noteWritten(paths: BytePath[]): void {
    this.record({ written: paths })
  }

  /** Moves a file or a link out of `disk`, and gives where it is now. */
  take(disk: Disk, path: BytePath, stats: fs.Stats): string {
    const stored = this.reserve(path, stats.size, stats.isFile() ? 'file' : 'link')
    if (stats.isFile()) moveFile(disk.path(path), stored)
    else {
      fs.writeFileSync(stored, fs.readlinkSync(disk.path(path), 'buffer'))
      fs.unlinkSync(disk.path(path))
    }
    return stored
  }

  addStaged(path: BytePath, content: Buffer): void {
    fs.writeFileSync(this.reserve(path, content.length, 'index'), content)
  }

  /** Drops the versions that are beyond the bounds, newest and then smallest last. */
  prune(): void {
    const made = this.versions.filter(({ path }) => this.recurrences.of(path) === 'always')
    const last = new Set(new Map(made.map((version) => [version.path, version])).values())
    const dropped = new Set<Version>()
    for (const [isLast, most] of [
      [true, MOST_LAST],
      [false, MOST_EARLIER],
    ] as const) {
      const left = { ...most }
      const its = made.filter((version) => last.has(version) === isLast)
      for (const version of its.sort((a, b) => b.checkout - a.checkout || a.size - b.size)) {
        if (left.files === 0 || version.size > left.bytes) dropped.add(version)
        else Object.assign(left, { files: left.files - 1, bytes: left.bytes - version.size })
      }
    }
    for (const { stored } of dropped) fs.rmSync(stored, { force: true })
    this.versions = this.versions.filter((version) => !dropped.has(version))
  }

  private reserve(path: BytePath, size: number, from: Version['from']): string {
    this.record({ file: this.count + 1, path, size, from })
    return this.versions.at(-1)!.stored
  }

  private record(line: Line): void {
    // The line end comes first, so that a line that was cut short spoils no other.
    fs.appendFileSync(this.log, `\n${JSON.stringify(line)}`)
    this.apply(line)
  }

  private apply(line: Line): void {
    if ('cleanUp' in line) this.recurrences.beginCleanUp(line.cleanUp)
    else if ('commit' in line) this.checkouts.push(line)
    else if ('head' in line) this.heads.add(line.head)
    else if ('isInstalling' in line) this.isInstalling = line.isInstalling
    else if ('written' in line) this.recurrences.seeWritten(line.written)
    else if ('prepared' in line) for (const path of line.prepared) this.prepared.add(path)
    else {
      const { file, ...version } = line
      this.count = file
      this.recurrences.see(line.path)
      this.versions.push({
        ...version,
        stored: join(this.directory, String(file)),
        checkout: this.checkouts.length,
      })
    }
  }
}
