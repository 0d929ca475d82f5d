import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import type { Git } from '../../git/git.js'
import { borrowObjects, initBare, type Repository, shallowCommits } from '../../git/repository.js'
import type { Config } from '../../git/settings.js'
import { type BytePath, Disk, toText } from '../disk.js'
import { apply, borrowing, copyOf, type Edit, looseRefs, refFiles, within } from '../scripts-git/edits.js'
import { type ScriptsGit, SUBMODULES } from '../scripts-git/scripts-git.js'
import { addressesOf, declaredIn, linksIn, type Listing, listTree } from './gitlinks.js'
import { readRefs, type Survey } from './survey.js'

interface Placed {
  name: string
  path: BytePath
  commit: string
  /** The git directory through which we check it out. Scripts get another. */
  store: string
}

/** What checking out a tree puts on disk. */
export interface Layout {
  /** Every file, those of submodules included. */
  paths: Set<BytePath>
  /** Those of `paths` that are submodules, and stay empty unless a script fills them. */
  empty: Set<BytePath>
  /** Outer ones first. */
  submodules: Placed[]
}

/** Moves submodules along with their tree, through git directories of our own: the user's are only read. */
export class Submodules {
  private placed: Placed[] = []
  private readonly beyondReach = new Set<string>()

  constructor(
    private readonly repository: Repository,
    private readonly survey: Survey,
    private readonly disk: Disk,
    private readonly scriptsGit: ScriptsGit,
    /** For the stores. */
    private readonly folder: string,
  ) {}

  /** The submodules in place, each with the prefix of its paths. A script may have removed one. */
  get places(): { git: Git; prefix: BytePath }[] {
    return this.placed
      .filter(({ path }) => this.disk.isReachable(`${path}/.git`))
      .map((placed) => ({ git: this.gitIn(placed), prefix: `${placed.path}/` }))
  }

  /** Fetches what `tree`, whose listing is `outer`, needs. Throws if a submodule's commit cannot be had. */
  async layOut(tree: string, outer: Listing, signal: AbortSignal): Promise<Layout> {
    const layout: Layout = { paths: new Set(), empty: new Set(), submodules: [] }
    const { submodules: own } = this.survey
    const isWanted = [...own.values()].some(Boolean)
    const visit = async (
      git: Git,
      revision: string,
      above: { name: string; path: BytePath; url?: string },
    ): Promise<void> => {
      const listing = above.path ? await listTree(git, revision, signal) : outer
      const links = linksIn(listing)
      for (const path of listing.keys()) layout.paths.add(above.path + path)
      for (const { path } of links) layout.empty.add(above.path + path)
      for (const link of isWanted || own.size === 0 ? await declaredIn(git, revision, links) : []) {
        const [name, path] = [above.name + link.name, above.path + link.path]
        if (own.get(name) === null) continue
        const urls = addressesOf(link.url, above.url)
        const placed = {
          name,
          path,
          commit: link.commit,
          store: await this.storeFor(name, path, link.commit),
        }
        const inner = this.repository.git.at(placed.store, { GIT_DIR: placed.store })
        // A checkout with no submodules does not show whether old commits need theirs, so those are optional.
        if (!isWanted && this.beyondReach.has(name)) continue
        const refusal = await bring(
          inner,
          link.commit,
          { ownUrl: own.get(name)?.url, urls, isShallow: this.isShallow(name) },
          signal,
        )
        if (refusal !== undefined) {
          if (isWanted || refusal.isReached)
            throw new Error(
              `the commit ${link.commit} of the submodule ${toText(path)} cannot be fetched (${refusal.reason})`,
            )
          this.beyondReach.add(name)
          continue
        }
        layout.paths.delete(path)
        layout.empty.delete(path)
        layout.paths.add(`${path}/.git`)
        layout.submodules.push(placed)
        await visit(inner, link.commit, { name: `${name}/`, path: `${path}/`, url: urls[0] })
      }
    }
    await visit(this.repository.git, tree, { name: '', path: '', url: this.survey.url })
    return layout
  }

  /** Checks them out, and gives the git directories that scripts get for them. */
  async place({ submodules }: Layout, signal: AbortSignal): Promise<Edit[]> {
    this.placed = submodules
    this.link()
    const edits: Edit[] = []
    for (const placed of submodules) {
      const { name, commit, store } = placed
      const git = this.gitIn(placed)
      await git.text(['read-tree', '--reset', '-u', commit], { signal })
      const format: Config = [
        ['core.repositoryformatversion', '1'],
        ['extensions.objectformat', commit.length === 64 ? 'sha256' : 'sha1'],
      ]
      const settings = this.survey.submodules.get(name)?.settings ?? {
        ...this.survey.settings,
        local: format,
      }
      const path = `${SUBMODULES}/${basename(store)}`
      const own = [
        borrowing(store),
        this.scriptsGit.configuration(path, settings),
        ...refFiles(await readRefs(git)),
        ...looseRefs([['HEAD', commit]]),
        ...['index', 'shallow'].map((file) => copyOf(join(store, file), file)),
      ]
      edits.push(...within(path, own))
    }
    return edits
  }

  /** Gives each its folder, and the file that leads to its git directory. */
  link(): void {
    for (const { path, store } of this.placed) {
      this.disk.makeFolder(path)
      if (this.disk.stat(`${path}/.git`)?.isFile()) this.disk.discard(`${path}/.git`)
      else this.disk.remove(`${path}/.git`)
      const directory = join(this.scriptsGit.site.directory, SUBMODULES, basename(store))
      writeFileSync(this.disk.path(`${path}/.git`), `gitdir: ${directory}\n`)
    }
  }

  /** Whether the user's checkout does without the submodule's history and tags, or without its own if it lacks that. */
  private isShallow(name: string): boolean {
    return shallowCommits(this.survey.submodules.get(name) ?? this.repository).size > 0
  }

  private gitIn({ path, store }: Placed): Git {
    const top = join(this.disk.root, toText(path))
    const lfs = this.survey.hasPointers ? { GIT_LFS_SKIP_SMUDGE: '1' } : undefined
    return this.repository.git.at(top, { GIT_DIR: store, GIT_WORK_TREE: top, ...lfs })
  }

  private async storeFor(name: string, path: BytePath, commit: string): Promise<string> {
    const store = join(
      this.folder,
      createHash('sha256').update(`${name}\0${path}`).digest('hex').slice(0, 16),
    )
    if (existsSync(store)) return store
    mkdirSync(store, { recursive: true })
    const git = this.repository.git.at(store, { GIT_DIR: store, GIT_DEFAULT_REF_FORMAT: 'files' })
    await initBare(git, commit)
    await git.text(['config', 'core.bare', 'false'])
    const own = this.survey.submodules.get(name)
    if (own) {
      borrowObjects(store, own.commonDirectory)
      // A build may ask for them, as `git describe` does.
      apply(new Disk(store), refFiles(own.refs))
      if (own.url) await git.text(['config', 'remote.origin.url', own.url])
    }
    return store
  }
}

/** Gives git's reason if the commit cannot be had. `isReached`: its repository is there, and no longer has it. */
async function bring(
  git: Git,
  commit: string,
  { ownUrl, urls, isShallow }: { ownUrl?: string; urls: string[]; isShallow: boolean },
  signal: AbortSignal,
): Promise<{ reason: string; isReached: boolean } | undefined> {
  const isHere = async (): Promise<boolean> =>
    (await git.attempt(['cat-file', '-e', `${commit}^{tree}`])).code === 0
  if (await isHere()) return undefined
  let [reason, isReached] = ['', false]
  for (const url of new Set([ownUrl ?? [], urls].flat())) {
    // As for "git submodule", an address from a commit may use only the safe protocols.
    const env = { GIT_PROTOCOL_FROM_USER: url === ownUrl ? '1' : '0' }
    for (const wanted of [
      [isShallow ? '--depth=1' : '--tags', '--', url, commit],
      ['--', url, '+refs/heads/*:refs/remotes/origin/*'],
    ]) {
      const { stderr, code } = await git.attempt(
        ['fetch', '--quiet', '--no-tags', '--no-recurse-submodules', ...wanted],
        {
          env,
          signal,
        },
      )
      if (await isHere()) return undefined
      isReached ||= code === 0
      reason ||= stderr
        .trim()
        .replace(/\s*\n\s*/g, ' ')
        .replace(/(?<=:\/\/)[^/\s]*@/g, '')
    }
  }
  return { reason: reason || 'it has no address', isReached }
}
