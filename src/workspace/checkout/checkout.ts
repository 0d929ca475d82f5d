import { join } from 'node:path'
import { type Git, OBJECTS_ARE_GONE } from '../../git/git.js'
import type { Repository } from '../../git/repository.js'
import { entriesBelow, entryAt } from '../copy/listing.js'
import type { Originals } from '../copy/originals.js'
import type { Relocation } from '../copy/relocation.js'
import { type BytePath, type Disk, foldersOf, pathBelow, toText } from '../disk.js'
import type { RefList } from '../scripts-git/edits.js'
import { ScriptsGit, type Site } from '../scripts-git/scripts-git.js'
import { BuildEdits } from './build-edits.js'
import { Cleaner } from './cleaner.js'
import { FileTimes } from './file-times.js'
import { linksIn, type Listing, listingOf } from './gitlinks.js'
import { Installed } from './installed.js'
import { standInFor } from './stand-in.js'
import { Submodules } from './submodules.js'
import { IGNORED, ownSubmodules, type Survey } from './survey.js'
import { TrackedFiles, withoutSlash } from './tracked-files.js'

export type Clean = 'none' | 'untracked' | 'all'

/** Stands before a path in the runner's temp folder, among paths of the work tree. */
const IN_TEMP = '$RUNNER_TEMP/'

/** A full path as `removeUntracked` takes it. Nothing for one that lies elsewhere. */
export function nameInCheckout(path: string, root: string, temp: string | undefined): string[] {
  const [inTree, inTemp] = [pathBelow(root, path), temp && pathBelow(temp, path)]
  return inTree ? [toText(inTree)] : inTemp ? [IN_TEMP + toText(inTemp)] : []
}

/** The tree that scripts get: a copy, or the user's own. */
export interface ScriptsTree {
  originals: Originals
  /** The runner's temp folder, or a copy of it. */
  temp?: Originals
  /** Given for a copy. */
  relocation?: Relocation
  site: Site
  indexFile: string
  /** For our own files, outside the work tree. */
  folder: string
  /** Where installs wait that are not in use, on the same disk. */
  parking: string
  /** What was there before the search, and is to be cleaned away as if a run had left it. */
  discarded?: { inTree: BytePath[]; inTemp: BytePath[] }
}

export interface Target {
  commit: string
  /** The commit's own tree, and the one to check out. */
  own: string
  tree: string
  /** Tags that scripts need, and that the clone lacks. */
  tags: RefList
}

/** How the first run of the test found the work tree. */
interface Built {
  /** What the build made or changed. Without a build, nothing that the test could not make again. */
  made: BytePath[]
  inTemp: BytePath[]
  edits?: BuildEdits
}

/** A work tree that moves from commit to commit, around the files that were there before. */
export class Checkout {
  /** What cleaning spares. */
  installed?: Installed
  readonly git: ScriptsGit
  private readonly times: FileTimes
  readonly files: TrackedFiles
  private readonly disk: Disk
  private readonly cleaner: Cleaner
  private readonly temp?: Cleaner
  private isUsed = false
  /** When the work tree was last made ready for a script. */
  private readyMs = 0
  private built: Built = { made: [], inTemp: [] }

  private constructor(
    private readonly repository: Repository,
    survey: Survey,
    readonly tree: ScriptsTree,
    git: Git,
    { listing, committed, empty }: { listing: Listing; committed: Set<BytePath>; empty: Set<BytePath> },
    /** What was ignored before the search. */
    private readonly ignored: BytePath[],
    /** The tracked files with uncommitted edits, which no commit is tested with. */
    readonly edited: BytePath[],
  ) {
    const { originals, temp, relocation, site, folder, discarded } = tree
    const disk = (this.disk = originals.disk)
    this.git = new ScriptsGit(repository, survey, site, folder, relocation ? [disk.root] : [])
    // A repository inside this one may be committed as a link, without being declared as a submodule.
    const isFilled = (path: BytePath): boolean =>
      empty.has(path) && Boolean(entryAt(originals.top, path)?.children?.size)
    this.cleaner = new Cleaner(
      originals.forgetting(discarded?.inTree ?? []),
      new Set([...committed].filter((path) => !isFilled(path))),
      !relocation,
    )
    this.temp = temp && new Cleaner(temp.forgetting(discarded?.inTemp ?? []), new Set(), !relocation)
    this.times = new FileTimes(disk, () => [...this.files.paths, ...originals.top.children!.keys()])
    for (const [path, { mtimeMs }] of entriesBelow(originals.top)) this.times.note(path, mtimeMs)
    const submodules = new Submodules(repository, survey, disk, this.git, join(folder, 'submodules'))
    this.files = new TrackedFiles(git, disk, submodules, this.times, listing, committed, empty)
  }

  static async open(
    repository: Repository,
    survey: Survey,
    tree: ScriptsTree,
    signal: AbortSignal,
  ): Promise<Checkout> {
    const { disk } = tree.originals
    const git = repository.git.at(disk.root, {
      GIT_DIR: repository.gitDirectory,
      GIT_WORK_TREE: disk.root,
      GIT_INDEX_FILE: tree.indexFile,
      ...(survey.hasPointers && { GIT_LFS_SKIP_SMUDGE: '1' }),
    })
    // The user's index may hide edits behind assume-unchanged or skip-worktree; one read from HEAD cannot.
    if ((await git.attempt(['read-tree', 'HEAD'], { signal })).code !== 0)
      await git.text(['read-tree', '--empty'])
    await git.attempt(['update-index', '-q', '--refresh'], { signal })
    const [tracked, edited, ignored] = await Promise.all([
      git.entries(['ls-files', '-z', '--stage']),
      git.entries(['diff-files', '-z', '--name-only', '--ignore-submodules']),
      git.entries(['ls-files', '-z', ...IGNORED]),
    ])
    const listing = listingOf(tracked)
    const committed = new Set(listing.keys())
    const empty = new Set(linksIn(listing).map(({ path }) => path))
    const submodules = ownSubmodules(survey)
    for (const own of submodules)
      for (const path of [...own.committed, `${own.path}/.git`]) committed.add(path)
    for (const { path } of submodules) committed.delete(path)
    return new Checkout(
      repository,
      survey,
      tree,
      git,
      { listing, committed, empty },
      [...ignored, ...submodules.flatMap((own) => own.ignored)].map(withoutSlash),
      [...edited, ...submodules.flatMap((own) => own.edited)].filter((path) => disk.stat(path)),
    )
  }

  get root(): string {
    return this.disk.root
  }

  get usersRoot(): string {
    return this.repository.root
  }

  /** Puts `tree` in the work tree and HEAD at `commit`. Says whether nothing that earlier runs made is left. */
  async switchTo({ commit, own, tree, tags }: Target, clean: Clean, signal: AbortSignal): Promise<boolean> {
    const { files, cleaner, installed } = this
    const { inTree = [], inTemp: fromTemp = [] } = this.tree.discarded ?? {}
    const discards = !this.isUsed && inTree.length + fromTemp.length > 0
    this.disk.makeFolder('')
    if (clean === 'untracked' && this.isUsed) await this.cleanUntracked([])
    const standIn = tree === own ? undefined : await standInFor(this.repository, commit, tree)
    const { left, submodules } = await files.checkOut(tree, signal, (path) => cleaner.isUntouched(path))
    cleaner.bringBack(left, this.spared)
    if (discards || (clean === 'all' && this.isUsed)) {
      for (const path of installed?.additions ?? []) this.disk.remove(path)
      cleaner.clean(this.spared)
    }
    const inTemp = installed?.inTemp ?? []
    if (discards || (clean !== 'none' && this.isUsed)) this.temp?.clean(inTemp)
    const isFresh =
      !this.isUsed ||
      clean === 'all' ||
      (cleaner.isKnownClean(this.spared) &&
        !installed?.additions.length &&
        (clean !== 'none' || (this.temp?.isKnownClean(inTemp) ?? true)))
    this.isUsed = true
    this.built = { made: [], inTemp: [] }
    this.git.checkOut(
      { commit, standIn, indexFile: this.tree.indexFile, tags, submodules },
      installed !== undefined,
    )
    this.readyMs = Date.now() + 1
    return isFresh
  }

  /** Throws if the repository has lost what is to be checked out. That must not pass for a commit that cannot be tested. */
  async requireObjects(commit: string, tree: string): Promise<void> {
    const found = await this.repository.git.text(['cat-file', '--batch-check'], {
      input: `${commit}\n${tree}\n`,
    })
    if (found.includes('missing')) throw new Error(OBJECTS_ARE_GONE)
  }

  /** Undoes what a run of the test did since `markBuilt`, so that the next run starts as the first did. */
  async rewind(clean: Clean): Promise<void> {
    const { made, inTemp, edits } = this.built
    await this.files.undoEdits((path) => edits?.has(path) === true)
    const undone = edits?.undone() ?? []
    await this.times.rewrite(undone, () => undone.forEach((path) => edits?.redo(path)))
    if (clean === 'all') this.cleaner.clean([...this.spared, ...made])
    if (clean === 'untracked') await this.cleanUntracked(made)
    if (clean !== 'none') this.temp?.clean([...(this.installed?.inTemp ?? []), ...inTemp])
    this.git.resume()
    this.readyMs = Date.now() + 1
  }

  /** Call when a run is over. Until then, our own git commands may find the repository as a script left it. */
  endRun(): void {
    this.tree.site.takeBack()
  }

  /** The folders from before the search that scripts have written to since the work tree was made ready. */
  get leftovers(): BytePath[] {
    const { installed, readyMs } = this
    return [
      ...this.cleaner.leftovers(readyMs).filter((path) => !installed?.covers(path)),
      ...(this.temp?.leftovers(readyMs) ?? [])
        .filter((path) => !installed?.inTemp.some((own) => `${own}/`.startsWith(`${path}/`)))
        .map((path) => IN_TEMP + path),
    ]
  }

  tracks(pattern: RegExp): boolean {
    return [...this.files.paths].some((path) => pattern.test(path))
  }

  /** Removes those of `paths` that hold nothing of the commit's, and are not shared. */
  removeUntracked(paths: BytePath[]): void {
    const { disk, files, cleaner, tree } = this
    const folders = foldersOf(files.paths)
    for (const path of paths) {
      if (path.startsWith(IN_TEMP)) tree.temp?.disk.remove(path.slice(IN_TEMP.length))
      else if (
        !files.paths.has(path) &&
        !folders.has(path) &&
        disk.isReachable(path) &&
        !cleaner.isUntouched(path)
      )
        disk.remove(path)
    }
  }

  /** Notes what `install` made. Call it when nothing else has run since a full clean. `before` was made before the search. */
  markInstalled(before: BytePath[] = []): Installed {
    const paths = [...before, ...this.cleaner.changes(this.files.spared)]
    const whole = paths.map((path) => /^(.*?(^|\/)node_modules)\//.exec(path)?.[1] ?? path)
    this.git.markInstalled()
    return (this.installed = new Installed(this.disk, [...new Set(whole)], this.temp?.changes([]) ?? []))
  }

  /** Notes what the build made, for `rewind`. */
  async markBuilt(clean: Clean): Promise<void> {
    const { files, disk, git } = this
    git.markBuilt()
    // What the build staged is lost to a reset, like an edit.
    const scripts = this.repository.git.at(disk.root, { GIT_DIR: this.tree.site.directory })
    const staged = (await scripts.entries(['ls-files', '-z']).catch(() => [])).filter(
      (path) => !files.paths.has(path) && !files.paths.has(`${path}/.git`),
    )
    this.endRun()
    this.built = {
      made: this.cleaner.changes([...this.spared, ...(clean === 'all' ? [] : this.ignored)]),
      inTemp: this.temp?.changes([]) ?? [],
      edits: new BuildEdits(disk, [...(await files.modified()), ...staged]),
    }
    if (!this.tree.relocation) git.resume()
  }

  private get spared(): BytePath[] {
    return [...this.files.spared, ...(this.installed?.changes ?? [])]
  }

  /** Ignored files stay as the runs left them, to keep builds incremental. */
  private async cleanUntracked(kept: BytePath[]): Promise<void> {
    const spared = [...this.spared, ...this.ignored, ...kept]
    if (this.cleaner.changes(spared).length > 0)
      this.cleaner.clean([...spared, ...(await this.files.ignored())])
  }
}
