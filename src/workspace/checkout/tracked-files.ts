import type { Git } from '../../git/git.js'
import { terminated } from '../../git/objects.js'
import { type BytePath, type Disk, foldersOf, toText } from '../disk.js'
import type { Edit } from '../scripts-git/edits.js'
import { holdsAttributes, watchAttributes } from './attributes.js'
import type { FileTimes } from './file-times.js'
import { type Listing, listTree } from './gitlinks.js'
import type { Layout, Submodules } from './submodules.js'
import { IGNORED } from './survey.js'

export const withoutSlash = (path: BytePath): BytePath => path.replace(/\/$/, '')

// A search ends by going back and forth between a few commits.
const MOST_LISTED = 3

const differing = (a: Listing, b: Listing): BytePath[] => [
  ...[...a].flatMap(([path, entry]) => (b.get(path) === entry ? [] : path)),
  ...[...b.keys()].filter((path) => !a.has(path)),
]

/** The files that are on disk as the index has them. An entry outside a sparse checkout is never looked at. */
export async function unmodifiedIn(git: Git): Promise<Set<BytePath>> {
  const modified = new Set(await git.entries(['ls-files', '-z', '--modified']))
  const present = (await git.entries(['ls-files', '-z', '-t'])).filter((entry) => entry.startsWith('H '))
  return new Set(present.map((entry) => entry.slice(2)).filter((path) => !modified.has(path)))
}

/** The files that git checks out. It does so through an index of ours, and a git directory that no script has changed. */
export class TrackedFiles {
  private hasCheckedOut = false
  private readonly listed = new Map<string, Listing>()

  constructor(
    private git: Git,
    private readonly disk: Disk,
    private readonly submodules: Submodules,
    readonly times: FileTimes,
    /** What the index has. */
    private listing: Listing,
    public paths: Set<BytePath>,
    private emptySubmodules: Set<BytePath>,
  ) {}

  /** What cleaning must leave. Of a submodule that we do not check out, that is the folder alone. */
  get spared(): BytePath[] {
    return [...this.paths].map((path) => (this.emptySubmodules.has(path) ? `${path}/` : path))
  }

  /** Checks out `tree`. Gives the files that have left, and the git directories for the scripts in submodules. */
  async checkOut(
    tree: string,
    signal: AbortSignal,
    mustStay: (path: BytePath) => boolean,
  ): Promise<{ left: BytePath[]; submodules: Edit[] }> {
    if (!this.hasCheckedOut) this.git = await this.git.withoutDoubleLogin()
    this.hasCheckedOut = true
    const steps = [
      Promise.resolve(this.listed.get(tree) ?? listTree(this.git, tree, signal)),
      this.git.entries(['diff-files', '-z', '--name-only', '--ignore-submodules']),
    ] as const
    // If one fails, no other may be at work still.
    await Promise.allSettled(steps)
    const [listing, touched] = await Promise.all(steps)
    this.remember(tree, listing)
    const layout = await this.submodules.layOut(tree, listing, signal)
    const modified = touched.length > 0 || this.places.length > 1 ? await this.modified() : []
    const outer = [...touched, ...differing(this.listing, listing)]
    const inner = layout.submodules.flatMap(({ path: top }) =>
      [...layout.paths].filter((path) => path.startsWith(`${top}/`)),
    )
    const [before, changing] = [this.paths, [...new Set([...outer, ...inner])]]
    const taken = [...layout.paths].find((path) => !before.has(path) && mustStay(path))
    if (taken) throw new Error(`it would overwrite ${toText(taken)}, which is shared or in use`)
    const left = [...before].filter((path) => !layout.paths.has(path))
    const staying = changing.some(holdsAttributes) ? [...before].filter((path) => layout.paths.has(path)) : []
    const outdated = await watchAttributes(this.git, staying)
    let submodules: Edit[] = []
    await this.rewrite(changing, async () => {
      await this.clearTheWay(layout, modified, left)
      // If git fails, the files of both trees may be there.
      this.paths = new Set([...before, ...layout.paths])
      await this.git.text(['read-tree', '--reset', '-u', tree], { signal })
      this.listing = listing
      submodules = await this.submodules.place(layout, signal)
      this.paths = layout.paths
      this.emptySubmodules = layout.empty
    })
    const again = await outdated()
    await this.writeAgain(again, (path) => this.discard(path))
    return { left, submodules }
  }

  /** Undoes what scripts did to the files, apart from those that are to be kept. */
  async undoEdits(isKept: (path: BytePath) => boolean): Promise<void> {
    this.disk.makeFolder('')
    this.submodules.link()
    const touched = (await this.modified()).filter((path) => !isKept(path))
    await this.writeAgain(touched, (path) => this.disk.makeRoom(path))
  }

  async modified(): Promise<BytePath[]> {
    return (await this.list(['--modified'])).filter(
      (path) => !this.paths.has(`${path}/.git`) && !this.emptySubmodules.has(path),
    )
  }

  async unmodified(): Promise<Set<BytePath>> {
    const lists = this.places.map(async ({ git, prefix }) =>
      [...(await unmodifiedIn(git))].map((path) => prefix + path),
    )
    return new Set((await Promise.all(lists)).flat())
  }

  ignored(): Promise<BytePath[]> {
    return this.list(IGNORED)
  }

  private remember(tree: string, listing: Listing): void {
    this.listed.set(tree, listing)
    for (const old of [...this.listed.keys()].slice(0, -MOST_LISTED)) this.listed.delete(old)
  }

  /** Git would destroy whatever is in its way, and remove a folder for the moment in which it is empty. */
  private async clearTheWay(layout: Layout, modified: BytePath[], leaving: BytePath[]): Promise<void> {
    const { disk } = this
    for (const path of modified) disk.makeRoom(path)
    for (const path of leaving) this.discard(path)
    for (const { git, prefix } of this.places) {
      const own = leaving.flatMap((path) => (path.startsWith(prefix) ? path.slice(prefix.length) : []))
      if (own.length > 0)
        await git.text(['update-index', '--force-remove', '-z', '--stdin'], { input: terminated(own) })
    }
    const needed = foldersOf(layout.paths)
    const neededKeys = disk.keysOf(needed)
    for (const folder of [...foldersOf(leaving)].sort().reverse()) {
      if (
        !neededKeys.has(disk.keyOf(folder)) &&
        disk.isReachable(`${folder}/`) &&
        disk.list(folder).length === 0
      )
        disk.putAway(folder)
    }
    const arriving = [...layout.paths].filter((path) => !this.paths.has(path))
    for (const path of arriving) disk.makeRoom(path)
    disk.bringBack?.(needed)
    if (disk.ignoresCase && arriving.length > 0) disk.respell(needed)
  }

  private discard(path: BytePath): void {
    const stats = this.disk.isReachable(path) ? this.disk.stat(path) : undefined
    if (stats?.isDirectory()) this.disk.remove(path)
    else if (stats) this.disk.discard(path)
  }

  private async writeAgain(paths: BytePath[], clear: (path: BytePath) => void): Promise<void> {
    if (paths.length === 0) return
    const wanted = new Set(paths)
    await this.rewrite(paths, async () => {
      paths.forEach(clear)
      for (const { git, prefix } of this.places) {
        const missing = (await git.entries(['ls-files', '-z', '--deleted'])).filter((path) =>
          wanted.has(prefix + path),
        )
        if (missing.length > 0)
          await git.attempt(['checkout-index', '--index', '-z', '--stdin'], { input: terminated(missing) })
      }
    })
  }

  private async rewrite(paths: BytePath[], write: () => Promise<void>): Promise<void> {
    if (!(await this.times.rewrite(paths, write))) return
    for (const { git } of this.places) await git.attempt(['update-index', '-q', '--refresh'])
  }

  private get places(): { git: Git; prefix: BytePath }[] {
    return [{ git: this.git, prefix: '' }, ...this.submodules.places]
  }

  /** What `git ls-files` gives here and in the submodules. */
  private async list(flags: string[]): Promise<BytePath[]> {
    const lists = this.places.map(async ({ git, prefix }) =>
      (await git.entries(['ls-files', '-z', ...flags])).map((path) => prefix + withoutSlash(path)),
    )
    return (await Promise.all(lists)).flat()
  }
}
