import type { Git } from './git.js'

const parentOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')))

/** The paths that a sparse, partial clone does not hold, and whose content must not be fetched. One character per byte. */
export class LeftOut {
  private constructor(
    /** Whether each file of the index is checked out, and whether anything in each folder is. */
    private readonly isThere = new Map<string, boolean>(),
    /** The folders that hold something that is left out. */
    private readonly partial = new Set<string>(),
  ) {}

  static readonly NOTHING = new LeftOut()

  static async read(git: Git): Promise<LeftOut> {
    const keys = '^(core\\.sparsecheckout|remote\\..*\\.promisor|extensions\\.partialclone)$'
    const settings = (await git.ask(['config', '--get-regexp', keys])) ?? ''
    if (!/^core\S+ true$/m.test(settings) || !/^(remote|extensions)\./m.test(settings)) return LeftOut.NOTHING
    const found = new LeftOut()
    for (const entry of await git.entries(['ls-files', '-z', '-t'])) {
      const isThere = !entry.startsWith('S')
      for (let path = entry.slice(2); path; path = parentOf(path)) {
        found.isThere.set(path, isThere || found.isThere.get(path) === true)
        if (!isThere) found.partial.add(parentOf(path))
      }
    }
    return found
  }

  get isEmpty(): boolean {
    return this.partial.size === 0
  }

  /** The outermost file or folder that is left out and holds `path`, if there is one. */
  topOf(path: string): string | undefined {
    const parent = parentOf(path)
    return this.isEmpty
      ? undefined
      : (parent && this.folderAbove(parent)) || (this.isThere.get(path) === false ? path : undefined)
  }

  /** What is left out, and differs between two trees. */
  differing(git: Git, ...sides: string[]): Promise<string[]> {
    return this.among(git, ['diff-tree', '-r', ...sides])
  }

  /** What is left out, and changes in the commits of `walk`. */
  changedIn(git: Git, walk: string[]): Promise<string[]> {
    return this.among(git, ['log', '--format=', ...walk])
  }

  private async among(git: Git, [command = '', ...args]: string[]): Promise<string[]> {
    if (this.isEmpty) return []
    const paths = await git.entries([command, '-z', '--name-only', '--no-renames', ...args])
    const tops = new Set(paths.flatMap((path) => this.topOf(path) ?? []))
    return [...tops].map((top) => Buffer.from(top, 'latin1').toString())
  }

  private folderAbove(folder: string): string | undefined {
    const parent = parentOf(folder)
    // A folder that only old commits have is like those beside it that were not asked for.
    const isOut = !(this.isThere.get(folder) ?? !this.partial.has(parent))
    return (parent && this.folderAbove(parent)) || (isOut ? folder : undefined)
  }
}

export const excluding = (paths: string[]): string[] => paths.map((path) => `:(top,literal,exclude)${path}`)
