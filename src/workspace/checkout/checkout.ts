import type { Stats } from 'node:fs'
import { join } from 'node:path'
import type { Git } from '../../git/git.js'
import { terminated } from '../../git/objects.js'
import type { Repository } from '../../git/repository.js'
import type { Borrowed } from '../borrowed.js'
import { ancestorsOf, type BytePath, Disk, foldersOf, toText } from '../disk.js'
import { makeRoom } from '../guarded-disk.js'
import { toolFolderOf, wasWritten } from '../rescue/ordinary.js'
import { isAmong } from '../saved/mirror.js'
import type { Entry } from '../saved/snapshot.js'
import { strays } from '../sweep.js'
import { holdsAttributes, watchAttributes } from './attributes.js'
import { BuildEdits } from './build-edits.js'
import { CLOCK_TICK_MS, FileTimes } from './file-times.js'
import {
  awaitLocks,
  detachAt,
  type GitState,
  headOf,
  type Place,
  putHeadBack,
  putIndexBack,
  readGitState,
  readIndex,
} from './git-state.js'
import { Installed } from './installed.js'
import { leftoversAmong } from './leftovers.js'
import { protecting } from './own-branch.js'
import { endOperations } from './operations.js'
import { standIn } from './stand-in.js'
import { type Layout, Submodules } from './submodules.js'
import type { Survey } from './survey.js'

// A checkout is refused if a file is saved in the moment before it.
const MOST_TRIES = 5

export type Clean = 'none' | 'untracked' | 'all'

export interface Target {
  commit: string
  /** The commit's own tree, and the one to check out. */
  own: string
  tree: string
  /** HEAD is to be on the user's branch, which stays where it is. `folder` is for the files that this takes. */
  onBranch?: { folder: string }
}

/** How the first run of the test found the work tree. */
interface Start {
  states: GitState[]
  /** What the build made. Without a build, nothing that the test could not make again. */
  made: BytePath[]
  edits?: BuildEdits
  /** The originals that the build changed. */
  changed?: Set<Entry>
}

/** A work tree that moves from commit to commit, around the files that were there before. */
export class Checkout {
  /** What scripts need in their environment for the tree that is checked out. */
  environment: Record<string, string> = {}
  /** What cleaning spares. */
  installed?: Installed
  readonly times: FileTimes
  private readonly disk: Disk
  /** The originals that HEAD did not track. They stay, unless a commit has a file of that name. */
  private readonly own: Entry[]
  private readonly submodules: Submodules
  private tracked = new Set<BytePath>()
  private shadowed = new Set<Entry>()
  private checkedOut: GitState[] = []
  private hasPlaced = false
  /** For the commands that write files, which may start git-lfs. */
  private writer?: Git
  /** When the work tree was last made ready for a script. */
  private readyMs = 0
  private start: Start = { states: [], made: [] }

  constructor(
    readonly repository: Pick<Repository, 'git' | 'root' | 'gitDirectory' | 'commonDirectory'>,
    readonly survey: Survey,
    /** Missing for a temporary worktree, which holds nothing of the user's. */
    private readonly borrowed?: Borrowed,
  ) {
    this.disk = borrowed?.tree ?? new Disk(repository.root)
    this.submodules = new Submodules(repository, survey, this.disk)
    const entries = borrowed?.manifest.entries ?? []
    const isOwn = ({ role, kind }: Entry): boolean =>
      role === 'untracked' || role === 'ignored' || kind === 'foreign'
    this.own = entries.filter(isOwn)
    for (const entry of entries) if (!isOwn(entry) && entry.kind !== 'folder') this.tracked.add(entry.path)
    const untracked = this.own.filter(({ role }) => role === 'untracked').map(({ path }) => path)
    this.times = new FileTimes(this.disk, () => [...this.tracked, ...untracked])
    for (const { path, mtimeMs } of entries) this.times.note(path, mtimeMs)
  }

  /** Puts `tree` in the work tree and HEAD at `commit`. Says whether nothing that earlier runs made is left. */
  async switchTo(target: Target, clean: Clean, signal: AbortSignal): Promise<boolean> {
    const { branch } = this.survey
    const tip =
      target.onBranch &&
      branch &&
      (await this.repository.git.ask(['rev-parse', '--verify', '--quiet', branch]))
    const { commit, own, tree } = tip ? { ...target, commit: tip, own: undefined } : target
    await this.undoGitWork(this.checkedOut.splice(0), `switch ${clean}`)
    if (clean !== 'none') await this.sweep(clean, this.spared)
    if (clean === 'all') for (const path of this.installed?.additions ?? []) this.disk.remove(path)
    this.borrowed?.saved.expectHead(commit)
    // HEAD first: from here on, nothing can move the user's branch.
    await detachAt(this.repository, commit)
    const layingOut = this.submodules.layOut(tree, signal)
    const steps = [
      layingOut,
      tree === own ? Promise.resolve({}) : standIn(this.repository, commit, tree),
      this.changingFor(tree, layingOut),
    ] as const
    // If one fails, no other may be at work still.
    await Promise.allSettled(steps)
    const [layout, environment, changing] = await Promise.all(steps)
    this.environment = environment
    const next = layout.paths
    const returning = this.shadowed
    const shadowed = this.shadowedBy(next)
    const mirrored = new Set(this.borrowed?.snapshot.mirrors.map(({ record }) => record.path))
    const unsaved = [...shadowed].find(({ kind, path }) => kind === 'foreign' && !mirrored.has(path))
    if (unsaved) throw new Error(`it would overwrite ${toText(unsaved.path)}, which is in use`)
    this.shadowed = shadowed
    const leaving = [...this.tracked].filter((path) => !next.has(path))
    try {
      this.writer ??= await this.git.withoutDoubleLogin()
      const staying = changing.some(holdsAttributes) ? [...this.tracked].filter((path) => next.has(path)) : []
      const outdated = await watchAttributes(this.git, this.disk, staying)
      await this.rewrite(changing, async () => {
        await this.write(commit, tree, layout, leaving, signal)
        this.tracked = next
      })
      await this.writeAgain(await outdated())
    } catch (error) {
      for (const entry of returning) this.shadowed.add(entry)
      throw error
    }
    if (tip) {
      Object.assign(
        this.environment,
        protecting({ branch, tip }, this.repository.gitDirectory, target.onBranch!.folder),
      )
      await this.repository.git.text(['symbolic-ref', 'HEAD', branch])
    }
    await this.showIndex()
    this.checkedOut = await Promise.all(this.places.map(readGitState))
    this.start = { states: [...this.checkedOut], made: [] }
    const intact = [this.putOriginalsBack(this.own, clean, returning), this.putMirrorsBack(clean, leaving)]
    this.borrowed?.tree.aside.prune()
    this.borrowed?.tree.aside.noteInstalling(false)
    this.readyMs = Date.now()
    return (
      intact.every(Boolean) &&
      strays(this.disk, this.own, this.spared).length === 0 &&
      !this.installed?.additions.length
    )
  }

  /** The folders from before the search that scripts have written to since the work tree was made ready. */
  get leftovers(): BytePath[] {
    const large = this.borrowed?.snapshot.mirrors.map(({ record }) => record.path) ?? []
    return leftoversAmong(this.disk, this.own, large, this.readyMs).filter(
      (path) => !this.installed?.covers(path),
    )
  }

  tracks(pattern: RegExp): boolean {
    return [...this.tracked].some((path) => pattern.test(path))
  }

  beginInstall(): void {
    this.borrowed?.tree.aside.noteInstalling(true)
  }

  async markInstallFailed(): Promise<void> {
    this.borrowed?.tree.aside.notePrepared(await this.modified())
  }

  /** Notes what `install` made. Call it when nothing else has run since a full clean. */
  async markInstalled(): Promise<void> {
    const { disk, borrowed, own, tracked } = this
    const changed = own.filter(
      (entry) => !this.shadowed.has(entry) && !borrowed?.snapshot.isIntact(disk, entry),
    )
    const mirrors = borrowed?.snapshot.mirrors.filter((mirror) => !mirror.isIntact(disk)) ?? []
    const paths = [
      ...strays(disk, own, tracked),
      ...changed.map(({ path }) => path),
      ...mirrors.map(({ record }) => record.path),
    ]
    const whole = paths.map((path) => /^(.*?(^|\/)node_modules)\//.exec(path)?.[1] ?? path)
    this.useInstall(new Installed(disk, whole))
    borrowed?.tree.aside.noteInstalling(false)
    borrowed?.tree.aside.notePrepared([...new Set(whole), ...(await this.modified())])
  }

  /** Removes those of `paths` that hold nothing of the commit's. */
  removeUntracked(paths: BytePath[]): void {
    const folders = foldersOf(this.tracked)
    const isBehindLink = (path: BytePath): boolean =>
      !ancestorsOf(path).every((up) => this.disk.stat(up)?.isDirectory())
    for (const path of paths)
      if (!this.tracked.has(path) && !folders.has(path) && !isBehindLink(path)) this.disk.remove(path)
  }

  useInstall(installed: Installed): void {
    this.installed = installed
    if (this.borrowed) this.borrowed.tree.installed = installed
  }

  /** Where installs wait that are not in use. Test runners do not enter a folder of this name. */
  get parking(): string {
    const base = this.borrowed?.saved.directory ?? `${this.repository.root}-parked`
    return join(base, 'installs', 'node_modules')
  }

  private get spared(): Set<BytePath> {
    return this.installed ? new Set([...this.tracked, ...this.installed.paths]) : this.tracked
  }

  /** Notes what the build made, for `rewind`. */
  async markBuilt(): Promise<void> {
    const [states, present, edited] = await Promise.all([
      Promise.all(this.places.map(readGitState)),
      // In a temporary worktree, the build may have staged what it made.
      this.list(['--cached', '--others', '--directory']),
      this.list(['--modified']),
    ])
    const made = present.filter((path) => !this.tracked.has(path) && !this.tracked.has(`${path}/.git`))
    // What the build staged is lost to a reset, like an edit.
    const staged = (await this.repository.git.entries(['ls-files', '-z'])).filter(
      (path) => !this.tracked.has(path) && !this.isSubmodule(path),
    )
    const changed = new Set(this.own.filter((entry) => !this.borrowed?.snapshot.isIntact(this.disk, entry)))
    const aside = this.borrowed?.tree.aside
    // The first build may stay the only one.
    if (aside?.checkouts.length === 1)
      aside.notePrepared([
        ...edited,
        ...made.filter((path) => !this.borrowed!.snapshot.entries.has(path)),
        ...[...changed].map(({ path }) => path),
      ])
    this.start = { states, made, edits: new BuildEdits(this.disk, [...edited, ...staged]), changed }
  }

  /** Undoes what a run of the test did since `markBuilt`, so that the next run starts as the first did. */
  async rewind(clean: Clean): Promise<void> {
    const { states, made, edits, changed } = this.start
    await this.undoGitWork(states, `rewind ${clean}`)
    for (const state of states) await putHeadBack(state)
    const touched = (await this.modified()).filter((path) => !edits?.has(path))
    await this.rewrite(touched, async () => {
      for (const path of touched) makeRoom(this.disk, path)
      if (touched.length > 0) await this.writeMissing((path) => !edits?.has(path))
    })
    const undone = edits?.undone() ?? []
    await this.times.rewrite(undone, () => undone.forEach((path) => edits?.redo(path)))
    await this.showIndex(states[0])
    this.readyMs = Date.now()
    if (clean === 'none') return
    await this.sweep(clean, new Set([...this.spared, ...made]))
    const wanted = this.own.filter(
      (entry) => (clean === 'all' || entry.role === 'untracked') && !changed?.has(entry),
    )
    this.putOriginalsBack(wanted, clean, new Set())
    this.borrowed?.tree.aside.prune()
  }

  /** Puts indexes back and ends what was left half done, after noting where HEAD has been moved. */
  private async undoGitWork(states: GitState[], kind: string): Promise<void> {
    const { repository } = this
    const aside = this.borrowed?.tree.aside
    const last = aside?.checkouts.at(-1)
    await awaitLocks(repository)
    if (aside && last) {
      aside.beginCleanUp(kind)
      aside.noteWritten(await this.ignoredAndWritten())
      const head = await headOf(repository)
      if (head && head !== last.commit) aside.noteHead(head)
    }
    for (const place of this.places) await endOperations(place, (commit) => aside?.noteHead(commit))
    for (const state of states.slice(aside ? 1 : 0)) putIndexBack(state)
  }

  private async ignoredAndWritten(): Promise<BytePath[]> {
    const since = this.readyMs - CLOCK_TICK_MS
    return (await this.ignored()).filter(
      (path) => !toolFolderOf(`${path}/`) && wasWritten(this.disk, path, since),
    )
  }

  private ignored(): Promise<BytePath[]> {
    return this.list(['--others', '--ignored', '--exclude-standard', '--directory'])
  }

  /** Lets scripts see our index, or the one that the build made of it. */
  private async showIndex(built?: GitState): Promise<void> {
    const { borrowed } = this
    const isOwn = built?.index?.bytes.equals(this.checkedOut[0]?.index?.bytes ?? Buffer.alloc(0)) ?? true
    await borrowed?.index.replace(
      isOwn ? readIndex(borrowed.saved.workIndex) : built?.index,
      borrowed.tree.aside.checkouts.at(-1)?.tree,
    )
  }

  /** Checks out `tree`. Git is never forced: whatever is in its way is cleared first, through our disk. */
  private async write(
    commit: string,
    tree: string,
    layout: Layout,
    leaving: BytePath[],
    signal: AbortSignal,
  ): Promise<void> {
    const { disk, borrowed, git } = this
    const arriving = [...layout.paths].filter((path) => !this.tracked.has(path) && !path.endsWith('/.git'))
    let hasGaps = false
    for (let tries = 1; ; tries++) {
      const before = leaving.map((path) => [path, disk.stat(path)] as const)
      const modified = new Set(await this.modified())
      for (const [path, stats] of before)
        if (stats && !modified.has(path) && this.hasPlaced) borrowed?.tree.vouchFor(path, stats)
      // Until then, the user's own submodules are in place, which no index of ours describes.
      const unseen = this.hasPlaced ? [] : this.changedInSubmodules()
      for (const path of [...modified, ...unseen, ...arriving])
        if (!this.isSubmodule(path)) makeRoom(disk, path)
      hasGaps ||= modified.size > 0
      this.submodules.vacate(this.tracked, layout)
      if (disk.ignoresCase && arriving.length > 0) disk.respell(foldersOf(layout.paths))
      if (tries === 1) borrowed?.tree.aside.beginCheckout(commit, tree)
      try {
        await git.text(['read-tree', '-m', '-u', tree], { signal, env: this.lfsSettings })
        break
      } catch (error) {
        if (signal.aborted || tries === MOST_TRIES) throw error
        // A file that was only touched stops git too.
        await git.attempt(['update-index', '-q', '--refresh'])
      }
    }
    await this.submodules.place(layout, signal)
    this.hasPlaced = true
    if (hasGaps) await this.writeMissing(() => true)
  }

  private async writeAgain(files: Map<BytePath, Stats>): Promise<void> {
    if (files.size === 0) return
    await this.rewrite([...files.keys()], async () => {
      for (const [path, stats] of files) {
        // The checkout has found it unedited since then.
        this.borrowed?.tree.vouchFor(path, stats)
        makeRoom(this.disk, path)
      }
      await this.writeMissing(() => true)
    })
  }

  private async writeMissing(isWanted: (path: BytePath) => boolean): Promise<void> {
    for (const { git, prefix } of this.places) {
      const missing = (await git.entries(['ls-files', '-z', '--deleted'])).filter((path) =>
        isWanted(prefix + path),
      )
      if (missing.length === 0) continue
      await git.attempt(['checkout-index', '--index', '-z', '--stdin'], {
        input: terminated(missing),
        env: this.lfsSettings,
      })
    }
  }

  private async modified(): Promise<BytePath[]> {
    return (await this.list(['--modified'])).filter((path) => !this.isSubmodule(path))
  }

  private isSubmodule(path: BytePath): boolean {
    return this.disk.stat(path)?.isDirectory() === true && this.disk.stat(`${path}/.git`) !== undefined
  }

  private changedInSubmodules(): BytePath[] {
    const tops = [...this.survey.submodules.values()].flatMap((own) => (own ? `${own.path}/` : []))
    const { entries = [] } = tops.length > 0 ? (this.borrowed?.manifest ?? {}) : {}
    return entries
      .filter((entry) => this.tracked.has(entry.path) && tops.some((top) => entry.path.startsWith(top)))
      .flatMap((entry) => (this.borrowed!.snapshot.isIntact(this.disk, entry) ? [] : entry.path))
  }

  private get git(): Git {
    return this.writer ?? this.borrowed?.git ?? this.repository.git
  }

  private get lfsSettings(): Record<string, string> | undefined {
    return this.survey.hasPointers ? { GIT_LFS_SKIP_SMUDGE: '1' } : undefined
  }

  /** The paths that checking out `tree` may write or remove. */
  private async changingFor(tree: string, layout: Promise<Layout>): Promise<BytePath[]> {
    const args = ['diff-index', '-z', '--name-only', '--no-renames', '--ignore-submodules', tree, '--']
    const outer = await this.git.entries(args)
    const { paths, submodules } = await layout
    const inner = submodules.flatMap(({ path: top }) =>
      [...paths].filter((path) => path.startsWith(`${top}/`)),
    )
    return [...outer, ...inner]
  }

  private async rewrite(paths: BytePath[], write: () => Promise<void>): Promise<void> {
    if (!(await this.times.rewrite(paths, write))) return
    for (const { git } of this.places) await git.attempt(['update-index', '-q', '--refresh'])
  }

  private get places(): (Place & { prefix: BytePath })[] {
    // A script may have removed a submodule.
    const inner = this.submodules.places.filter(({ prefix }) => this.disk.stat(prefix))
    return [{ ...this.repository, git: this.git, prefix: '' }, ...inner]
  }

  /** What `git ls-files` gives here and in the submodules. */
  private async list(flags: string[]): Promise<BytePath[]> {
    const lists = this.places.map(async ({ git, prefix }) =>
      (await git.entries(['ls-files', '-z', ...flags])).map((path) => prefix + withoutSlash(path)),
    )
    return (await Promise.all(lists)).flat()
  }

  private async sweep(clean: Clean, wanted: Set<BytePath>): Promise<void> {
    let found = strays(this.disk, this.own, wanted)
    if (found.length > 0 && clean === 'untracked') {
      found = strays(this.disk, this.own, new Set([...wanted, ...(await this.ignored())]))
    }
    for (const path of found) this.disk.remove(path)
  }

  private shadowedBy(paths: Set<BytePath>): Set<Entry> {
    const tracked = this.disk.keysOf(paths)
    const folders = foldersOf(tracked)
    const isInTheWay = (key: string, kind: Entry['kind']): boolean =>
      tracked.has(key) ||
      (kind !== 'folder' && folders.has(key)) ||
      ancestorsOf(key).some((up) => tracked.has(up))
    return new Set(this.own.filter(({ path, kind }) => isInTheWay(this.disk.keyOf(path), kind)))
  }

  /** Ignored originals that a build changed stay changed until a full clean, to keep builds incremental. */
  private putOriginalsBack(entries: Entry[], clean: Clean, returning: Set<Entry>): boolean {
    if (!this.borrowed) return true
    const { snapshot, tree } = this.borrowed
    let intact = true
    for (const entry of entries) {
      if (this.shadowed.has(entry) || this.installed?.covers(entry.path) || snapshot.isIntact(tree, entry))
        continue
      if (returning.has(entry) || clean === 'all' || (clean === 'untracked' && entry.role === 'untracked'))
        snapshot.putBack(tree, entry)
      else intact = false
    }
    return intact
  }

  /** The same for large ignored folders, in which an old commit may have tracked files that have now `left`. */
  private putMirrorsBack(clean: Clean, left: BytePath[]): boolean {
    let intact = true
    for (const mirror of this.borrowed?.snapshot.mirrors ?? []) {
      const { path } = mirror.record
      if (this.installed?.covers(path) || ancestorsOf(path).some((folder) => this.tracked.has(folder)))
        continue
      const wasInTheWay = left.some(
        (file) => `${file}/`.startsWith(`${path}/`) || path.startsWith(`${file}/`),
      )
      if (clean === 'all' || wasInTheWay) mirror.putBack(this.disk, isAmong(this.tracked))
      else intact &&= mirror.isIntact(this.disk)
    }
    return intact
  }
}

const withoutSlash = (path: BytePath): BytePath => path.replace(/\/$/, '')
