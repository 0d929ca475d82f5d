import { createHash } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { isInToolFolder } from '../checkout/leftovers.js'
import { hasSameContent } from '../copy/copier.js'
import { type BytePath, Disk, foldersOf, moveFile, nameOf, parentOf } from '../disk.js'
import type { Backup } from './backup.js'

// A larger file is taken to differ from every other.
const MOST_HASHED_BYTES = 2 ** 26
const HOLDS_A_COMMIT = /^\.git\/(HEAD$|refs\/(heads\/|stash$))/

const hashOf = (content: string | Buffer): string => createHash('sha256').update(content).digest('hex')

/**
 * The user's own work tree, while scripts run in it. Its folders last, since a process or a mount follows the folder and
 * not its path. Where a person may be at work, no file is destroyed unless the backup or git has it.
 */
export class WorkspaceDisk extends Disk {
  /** Tells a file that is as we wrote it. */
  isOurs: (path: BytePath) => boolean = () => false
  /** Where the branches that were set aside pointed. */
  readonly commits = new Set<string>()
  private readonly kept = new Set<string>()
  private untouched = new Set<BytePath>()
  private aboveUntouched = new Set<BytePath>()

  constructor(
    root: string,
    private readonly backup: Backup,
    private readonly setsAside: boolean,
  ) {
    super(root)
  }

  /** The backup lacks these, so we never remove them. */
  leaveAlone(paths: BytePath[]): void {
    this.untouched = new Set(paths)
    this.aboveUntouched = foldersOf(paths)
  }

  override remove(path: BytePath): void {
    if (this.untouched.has(path)) return
    if (!this.aboveUntouched.has(path) || !this.stat(path)?.isDirectory()) return super.remove(path)
    for (const inner of this.list(path)) this.remove(inner.path)
    if (this.list(path).length === 0) super.remove(path)
  }

  override putAway(folder: BytePath): void {
    const place = this.placeFor(folder)
    if (!this.backup.tree.stat(folder)?.isDirectory() || fs.existsSync(place)) return super.putAway(folder)
    try {
      fs.mkdirSync(this.backup.path('folders'), { recursive: true })
      fs.renameSync(this.path(folder), place)
    } catch {
      super.putAway(folder) // The backup is on another disk.
    }
  }

  override bringBack(folders: Set<BytePath>): void {
    const waiting = new Disk(this.backup.path('folders'))
    if (!waiting.stat('') || waiting.list('').length === 0) return
    for (const folder of [...folders].sort()) {
      const own = new Disk(this.placeFor(folder))
      if (!own.stat('')) continue
      // A script may have made another in its place.
      this.makeFolder(folder)
      for (const { path } of this.list(folder)) fs.renameSync(this.path(path), own.path(nameOf(path)))
      fs.rmdirSync(this.path(folder))
      fs.renameSync(own.root, this.path(folder))
    }
  }

  override beforeOverwriting(path: BytePath, stats: fs.Stats): void {
    const place = this.placeAside(path, stats)
    if (place) fs.copyFileSync(this.path(path), place, fs.constants.COPYFILE_FICLONE)
  }

  protected override removeFile(path: BytePath, stats: fs.Stats): void {
    const place = this.placeAside(path, stats)
    if (place) moveFile(this.path(path), place)
    else this.discard(path)
  }

  private placeFor(folder: BytePath): string {
    return join(this.backup.path('folders'), hashOf(folder))
  }

  /** Where to keep a file that is about to go. Nothing if there is no need to. */
  private placeAside(path: BytePath, stats: fs.Stats): fs.PathLike | undefined {
    const hasContent = stats.isFile() || stats.isSymbolicLink()
    if (!this.setsAside || !hasContent || isInToolFolder(path) || this.isOurs(path)) return undefined
    if (hasSameContent(this, this.backup.tree, path)) return undefined
    if (stats.isFile() && stats.size <= MOST_HASHED_BYTES && this.isReadable(path)) {
      const content = fs.readFileSync(this.path(path))
      const version = `${hashOf(content)} ${path}`
      if (this.kept.has(version)) return undefined
      this.kept.add(version)
      if (HOLDS_A_COMMIT.test(path) && /^[0-9a-f]+\n$/.test(String(content)))
        this.commits.add(String(content).trim())
    }
    for (let count = 1; ; count++) {
      const aside = new Disk(join(this.backup.path('aside'), String(count)))
      if (!aside.isFree(path)) continue
      aside.makeFolder('')
      aside.makeFolder(parentOf(path))
      return aside.path(path)
    }
  }
}
