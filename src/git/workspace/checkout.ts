import { readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Git } from '../git.js'
import type { Repository } from '../repository.js'
import { ancestorsOf, type BytePath, Disk, foldersOf, toText } from './disk.js'
import { removeLocks } from './restore.js'
import type { Entry, Snapshot } from './snapshot.js'
import { Submodules } from './submodules.js'
import type { Survey } from './survey.js'
import { strays } from './sweep.js'

export type Clean = 'none' | 'untracked' | 'all'

/** The user's files in a work tree, and what to do around them. A temporary worktree has none. */
export interface Originals {
  snapshot: Snapshot
  /** Takes the changed version of an untracked file before the original is put back. */
  displaced: Disk
  expectHead: (commit: string) => void
}

const NOTHING_BUILT = { made: new Set<BytePath>(), edited: new Set<BytePath>() }

/** A work tree that moves from commit to commit, around the files that were there before. */
export class Checkout {
  private readonly disk: Disk
  /** The originals that HEAD did not track. They stay, unless a commit has a file of that name. */
  private readonly own: Entry[]
  private readonly submodules: Submodules
  private tracked = new Set<BytePath>()
  private shadowed = new Set<Entry>()
  /** What the build made. Without a build, nothing that the test could not make again. */
  private built = NOTHING_BUILT

  constructor(
    readonly repository: Pick<Repository, 'git' | 'root' | 'gitDirectory'>,
    private readonly survey: Survey,
    private readonly originals?: Originals,
  ) {
    this.submodules = new Submodules(repository, survey)
    this.disk = new Disk(repository.root)
    const entries = [...(originals?.snapshot.entries.values() ?? [])]
    const isOwn = ({ role, kind }: Entry): boolean =>
      role === 'untracked' || role === 'ignored' || kind === 'foreign'
    this.own = entries.filter(isOwn)
    for (const entry of entries) if (!isOwn(entry) && entry.kind !== 'folder') this.tracked.add(entry.path)
  }

  /** Puts `tree` in the work tree and HEAD at `commit`. Says whether nothing that earlier runs made is left. */
  async switchTo(commit: string, tree: string, clean: Clean, signal: AbortSignal): Promise<boolean> {
    const { git } = this.repository
    removeLocks(this.repository) // A script that was killed may have left one.
    if (clean !== 'none') await this.sweep(clean, this.tracked)
    this.originals?.expectHead(commit)
    // HEAD first: from here on, nothing can move the user's branch.
    await this.detachAt(commit)
    this.built = NOTHING_BUILT
    const layout = await this.submodules.layOut(tree, signal)
    const next = layout.paths
    const returning = this.shadowed
    const shadowed = this.shadowedBy(next)
    const unsaved = [...shadowed].find(({ kind }) => kind === 'foreign')
    if (unsaved) throw new Error(`it would overwrite ${toText(unsaved.path)}, which is in use`)
    this.shadowed = shadowed
    for (const entry of this.shadowed) if (!returning.has(entry)) this.rescueIfChanged(entry)
    try {
      this.submodules.vacate(this.tracked, layout)
      const env = this.survey.hasPointers ? { GIT_LFS_SKIP_SMUDGE: '1' } : undefined
      await git.text(['read-tree', '--reset', '-u', tree], { signal, env })
      await this.submodules.place(layout, signal)
    } catch (error) {
      for (const entry of returning) this.shadowed.add(entry)
      throw error
    }
    this.tracked = next
    const intact = this.putOriginalsBack(clean, returning)
    return intact && strays(this.disk, this.own, this.tracked).length === 0
  }

  /** Notes what the build made, for `rewind`. */
  async markBuilt(): Promise<void> {
    const [made, edited] = await Promise.all([
      this.list(['--others', '--directory']),
      this.list(['--modified']),
    ])
    this.built = { made: new Set(made), edited: new Set(edited) }
  }

  /** Undoes what a run of the test did since `markBuilt`, so that the next run starts as the first did. */
  async rewind(clean: Clean): Promise<void> {
    if (clean === 'none') return
    const { made, edited } = this.built
    removeLocks(this.repository)
    await this.sweep(clean, new Set([...this.tracked, ...made]))
    for (const [git, prefix] of this.gits) {
      const touched = (await git.entries(['ls-files', '-z', '--modified'])).filter(
        (path) => !edited.has(prefix + path),
      )
      if (touched.length === 0) continue
      const input = Buffer.from(`${touched.join('\0')}\0`, 'latin1')
      await git.attempt(['checkout-index', '--force', '--index', '-z', '--stdin'], { input })
    }
  }

  /** A HEAD that is a detached one in a plain file is rewritten directly, which saves starting git. */
  private async detachAt(commit: string): Promise<void> {
    const { git, gitDirectory } = this.repository
    const head = join(gitDirectory, 'HEAD')
    if (!/^[0-9a-f]+\n$/.test(readFileSync(head, 'utf8'))) {
      return void (await git.text(['update-ref', '--no-deref', '-m', 'firstbad', 'HEAD', commit]))
    }
    writeFileSync(`${head}.lock`, `${commit}\n`)
    renameSync(`${head}.lock`, head)
  }

  private get gits(): [Git, BytePath][] {
    // A script may have removed a submodule.
    return [[this.repository.git, ''], ...this.submodules.gits.filter(([, prefix]) => this.disk.stat(prefix))]
  }

  /** What `git ls-files` gives here and in the submodules. */
  private async list(flags: string[]): Promise<BytePath[]> {
    const lists = this.gits.map(async ([git, prefix]) =>
      (await git.entries(['ls-files', '-z', ...flags])).map((path) => prefix + withoutSlash(path)),
    )
    return (await Promise.all(lists)).flat()
  }

  private async sweep(clean: Clean, wanted: Set<BytePath>): Promise<void> {
    let found = strays(this.disk, this.own, wanted)
    if (found.length > 0 && clean === 'untracked') {
      const ignored = await this.list(['--others', '--ignored', '--exclude-standard', '--directory'])
      found = strays(this.disk, this.own, new Set([...wanted, ...ignored]))
    }
    for (const path of found) this.disk.remove(path)
  }

  private shadowedBy(tracked: Set<BytePath>): Set<Entry> {
    const folders = foldersOf(tracked)
    const isInTheWay = ({ path, kind }: Entry): boolean =>
      tracked.has(path) ||
      (kind !== 'folder' && folders.has(path)) ||
      ancestorsOf(path).some((up) => tracked.has(up))
    return new Set(this.own.filter(isInTheWay))
  }

  private rescueIfChanged(entry: Entry): void {
    if (!this.originals || entry.kind === 'folder' || !this.disk.stat(entry.path)) return
    const { snapshot, displaced } = this.originals
    if (entry.role === 'untracked' && !snapshot.isIntact(entry)) this.disk.move(entry.path, displaced)
  }

  /** Ignored originals that a build changed stay changed until a full clean, to keep builds incremental. */
  private putOriginalsBack(clean: Clean, returning: Set<Entry>): boolean {
    if (!this.originals) return true
    const { snapshot, displaced } = this.originals
    let intact = true
    for (const entry of this.own) {
      if (this.shadowed.has(entry) || snapshot.isIntact(entry)) continue
      const untracked = entry.role === 'untracked'
      if (returning.has(entry) || clean === 'all' || (clean === 'untracked' && untracked)) {
        snapshot.putBack(entry, { displaced: untracked ? displaced : undefined })
      } else intact = false
    }
    return intact
  }

  /** Where a changed original goes at the end. What git put in its place needs no keeping. */
  displacedFor(entry: Entry): Disk | undefined {
    return entry.role === 'untracked' && !this.shadowed.has(entry) ? this.originals?.displaced : undefined
  }
}

const withoutSlash = (path: BytePath): BytePath => path.replace(/\/$/, '')
