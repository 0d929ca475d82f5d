import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, rmdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Git } from '../../git/git.js'
import { borrowObjects, initBare, type Repository, shallowCommits } from '../../git/repository.js'
import { ancestorsOf, type BytePath, type Disk, toText } from '../disk.js'
import type { Place } from './git-state.js'
import { addressesOf, declaredIn, listTree } from './gitlinks.js'
import type { Survey } from './survey.js'

interface Placed {
  path: BytePath
  commit: string
  gitDirectory: string
}

/** What checking out a tree puts on disk. */
export interface Layout {
  /** Every file, those of submodules included. */
  paths: Set<BytePath>
  /** Outer ones first. */
  submodules: Placed[]
}

/** Moves submodules along with their tree, through git directories of our own: the user's are only read. */
export class Submodules {
  private placed: Placed[] = []
  private readonly beyondReach = new Set<string>()

  constructor(
    private readonly repository: Pick<Repository, 'git' | 'root' | 'gitDirectory' | 'commonDirectory'>,
    private readonly survey: Survey,
    private readonly disk: Disk,
  ) {}

  /** The submodules in place, each with the prefix of its paths. */
  get places(): (Place & { prefix: BytePath })[] {
    return this.placed.map((placed) => ({
      git: this.gitIn(placed),
      gitDirectory: placed.gitDirectory,
      prefix: `${placed.path}/`,
    }))
  }

  /** Fetches what `tree` needs. Throws if a submodule's commit cannot be had. */
  async layOut(tree: string, signal: AbortSignal): Promise<Layout> {
    const layout: Layout = { paths: new Set(), submodules: [] }
    const { submodules: own } = this.survey
    const isWanted = [...own.values()].some(Boolean)
    const visit = async (
      git: Git,
      revision: string,
      above: { name: string; path: BytePath; url?: string },
    ): Promise<void> => {
      const { paths, links } = await listTree(git, revision, signal)
      for (const path of paths) layout.paths.add(above.path + path)
      for (const link of isWanted || own.size === 0 ? await declaredIn(git, revision, links) : []) {
        const [name, path] = [above.name + link.name, above.path + link.path]
        if (own.get(name) === null) continue
        const urls = addressesOf(link.url, above.url)
        const placed = {
          path,
          commit: link.commit,
          gitDirectory: await this.directoryFor(name, path, link.commit),
        }
        const inner = this.repository.git.at(placed.gitDirectory, { GIT_DIR: placed.gitDirectory })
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
        layout.paths.add(`${path}/.git`)
        layout.submodules.push(placed)
        await visit(inner, link.commit, { name: `${name}/`, path: `${path}/`, url: urls[0] })
      }
    }
    await visit(this.repository.git, tree, { name: '', path: '', url: this.survey.url })
    return layout
  }

  /** Removes the files of the submodules in place that `next` lacks. Git itself would leave them. */
  vacate(tracked: Set<BytePath>, next: Layout): void {
    const own = [...this.survey.submodules.values()].flatMap((submodule) => submodule ?? [])
    const prefixes = [...own, ...this.placed].map(({ path }) => `${path}/`)
    for (const path of prefixes.length > 0 ? tracked : []) {
      if (next.paths.has(path) || !prefixes.some((prefix) => path.startsWith(prefix))) continue
      // A script may have put a link where a folder was, and it must not be followed.
      if (!ancestorsOf(path).every((folder) => this.disk.stat(folder)?.isDirectory())) continue
      if (!this.disk.stat(path)?.isDirectory()) this.disk.remove(path)
      for (const folder of ancestorsOf(path).reverse()) {
        if (this.disk.list(folder).length > 0) break
        rmdirSync(this.disk.path(folder))
      }
    }
  }

  async place({ submodules }: Layout, signal: AbortSignal): Promise<void> {
    this.placed = submodules
    for (const placed of submodules) {
      const link = `${placed.path}/.git`
      this.disk.makeFolder(placed.path)
      if (!this.disk.stat(link)?.isDirectory()) {
        this.disk.remove(link)
        writeFileSync(this.disk.path(link), `gitdir: ${placed.gitDirectory}\n`)
      }
      await this.gitIn(placed).text(['update-ref', '--no-deref', 'HEAD', placed.commit])
      await this.gitIn(placed).text(['read-tree', '--reset', '-u', placed.commit], { signal })
    }
  }

  /** Whether the user's checkout does without the submodule's history and tags, or without its own if it lacks that. */
  private isShallow(name: string): boolean {
    return shallowCommits(this.survey.submodules.get(name) ?? this.repository).size > 0
  }

  private gitIn({ path, gitDirectory }: Placed): Git {
    const top = join(this.repository.root, toText(path))
    const lfs = this.survey.hasPointers ? { GIT_LFS_SKIP_SMUDGE: '1' } : undefined
    return this.repository.git.at(top, { GIT_DIR: gitDirectory, GIT_WORK_TREE: top, ...lfs })
  }

  private async directoryFor(name: string, path: BytePath, commit: string): Promise<string> {
    const key = createHash('sha256').update(`${name}\0${path}`).digest('hex').slice(0, 16)
    const directory = join(this.repository.gitDirectory, 'firstbad', 'modules', key)
    if (existsSync(directory)) return directory
    mkdirSync(directory, { recursive: true })
    const git = this.repository.git.at(directory, { GIT_DIR: directory })
    await initBare(git, commit)
    await git.text(['config', 'core.bare', 'false'])
    const own = this.survey.submodules.get(name)
    if (own) {
      borrowObjects(directory, own.commonDirectory)
      // A build may ask for them, as `git describe` does.
      const refs = await own.git.text([
        'for-each-ref',
        '--format=%(if)%(symref)%(then)%(else)create %(refname) %(objectname)%0a%(end)',
        'refs/tags',
        'refs/heads',
        'refs/remotes',
      ])
      await git.attempt(['update-ref', '--stdin'], { input: `${refs}\n`.replace(/^\n/gm, '') })
      if (own.url) await git.text(['config', 'remote.origin.url', own.url])
    }
    return directory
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
