import * as fs from 'node:fs'
import type { Installed } from './checkout/installed.js'
import { ancestorsOf, type BytePath, Disk } from './disk.js'
import { toolFolderOf } from './rescue/ordinary.js'
import type { SetAside } from './rescue/set-aside.js'

export const isSameFile = (a: Pick<fs.Stats, 'ino' | 'size' | 'mtimeMs' | 'ctimeMs'>, b: fs.Stats): boolean =>
  a.ino === b.ino && a.size === b.size && a.mtimeMs === b.mtimeMs && a.ctimeMs === b.ctimeMs

const OUR_SUBMODULE_LINK = /^gitdir: [^]*[/\\]firstbad[/\\]modules[/\\]\w+\n$/

/**
 * The user's work tree. Whatever we remove or overwrite there goes through `remove`, which destroys a file
 * only if its content is known to be in git or among our copies, and otherwise sets it aside.
 */
export class GuardedDisk extends Disk {
  /** The last install, whose packages need no keeping. */
  installed?: Pick<Installed, 'wrote'>
  private readonly inGit = new Map<BytePath, fs.Stats>()

  constructor(
    root: string,
    readonly aside: SetAside,
    private readonly isSaved: (path: BytePath, stats: fs.Stats) => boolean,
  ) {
    super(root)
  }

  /** Says that git has the file as it was when `stats` were taken. */
  vouchFor(path: BytePath, stats: fs.Stats): void {
    this.inGit.set(this.keyOf(path), stats)
  }

  protected override removeFile(path: BytePath, stats: fs.Stats): void {
    const vouched = this.inGit.get(this.keyOf(path))
    this.inGit.delete(this.keyOf(path))
    const isKnown =
      (vouched && isSameFile(vouched, stats)) ||
      this.installed?.wrote(path, stats) === true ||
      (this.aside.isInstalling && toolFolderOf(path) !== undefined) ||
      this.isSaved(path, stats) ||
      this.isOurLink(path, stats)
    // A socket or a pipe has no content.
    if (isKnown || !(stats.isFile() || stats.isSymbolicLink())) super.removeFile(path, stats)
    else this.aside.take(this, path, stats)
  }

  private isOurLink(path: BytePath, stats: fs.Stats): boolean {
    return (
      path.endsWith('/.git') &&
      stats.isFile() &&
      OUR_SUBMODULE_LINK.test(fs.readFileSync(this.path(path), 'utf8'))
    )
  }
}

/** Makes room for a file at `path`. A link in the place of one of its folders is removed, never followed. */
export function makeRoom(disk: Disk, path: BytePath): void {
  disk.remove(ancestorsOf(path).find((folder) => !disk.stat(folder)?.isDirectory()) ?? path)
}
