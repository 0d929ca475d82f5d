import type { CommitNode } from './commits.js'
import { type Borders, fetchExactly } from './exact-range.js'
import { withoutOtherProjects } from './other-projects.js'
import type { Remote } from './remote.js'
import { type Repository, shallowCommits } from './repository.js'

export interface Range {
  /** Ancestors of the new end that are no ancestors of an old end but share one with it, parents before children. */
  commits: CommitNode[]
  /** The old ends, and the parents of `commits` that lie outside the range. */
  outside: CommitNode[]
  /** The latest ancestors that the new end shares with the old ends. */
  mergeBases: string[]
  /** The tips of other projects' histories that were merged in. `commits` do not list them as parents. */
  unrelated: string[]
  /** Those of `outside` that git cannot see to be ancestors of an old end, since the history between is not here. */
  forks: string[]
}

// Each fetch doubles the last. A small start matters where merges make each generation wide.
const FIRST_DEPTH = 32

/** Questions about history that fetch as much of it as their answers need. */
export class History {
  private readonly borders = new Map<string, Promise<Borders | undefined>>()

  constructor(
    readonly repository: Repository,
    readonly remote: Remote | undefined,
  ) {}

  /** The commit that a revision names here, if any. Never fetches. */
  async local(revision: string): Promise<string | undefined> {
    // In a partial clone a mere look at a missing object would fetch it, with all its history.
    const git = this.repository.git.with({ GIT_NO_LAZY_FETCH: '1', GIT_ALLOW_PROTOCOL: 'none' })
    return git.ask(['rev-parse', '--verify', '--quiet', `${revision}^{commit}`])
  }

  /** Deepens the history of `tips` until `look` finds something, or there is no more history. */
  async deepenUntil<T>(tips: string[], look: () => Promise<T | undefined>): Promise<T | undefined> {
    for (let depth = FIRST_DEPTH; ; depth *= 2) {
      const found = await look()
      if (found !== undefined) return found
      const boundary = await this.shallowEnds(tips)
      if (boundary.length === 0) return undefined
      if (!this.remote) {
        throw new Error(
          `The history ends at ${boundary[0]?.sha}: this is a shallow clone with no remote. ` +
            'Add one with "git remote add origin URL", or use a full clone.',
        )
      }
      await this.remote.deepen(
        tips,
        boundary.map(({ sha }) => sha),
        depth,
      )
    }
  }

  /** The last first-parent commit of `tip` before `time` (milliseconds). */
  async before(tip: string, time: number): Promise<string | undefined> {
    const args = ['rev-list', '-1', '--first-parent', `--min-age=${Math.floor(time / 1000)}`, tip, '--']
    return this.deepenUntil([tip], async () => (await this.repository.git.text(args)) || undefined)
  }

  /** The whole range. A shallow boundary inside it would hide suspects. With `isAlone`, nothing older need be fetched. */
  async range(newEnd: string, oldEnds: string[], isAlone = false): Promise<Range> {
    const revisions = [newEnd, ...oldEnds.map((sha) => `^${sha}`)]
    let bases: string[] = []
    const whole = async (): Promise<CommitNode[] | undefined> => {
      const commits = await this.nodes(revisions, ['--topo-order', '--reverse'])
      const shallow = shallowCommits(this.repository)
      if (commits.some(({ sha }) => shallow.has(sha))) return undefined
      // Hidden ancestors of an old end could be in the range, unless they are older than all of it.
      const oldest = commits.reduce((time, commit) => Math.min(time, commit.time), Infinity)
      const hidden = await this.shallowEnds(oldEnds)
      if (this.remote && hidden.some(({ time }) => time > oldest)) return undefined
      const isAncestor = oldEnds.length === 1 && commits.some(({ parents }) => parents.includes(oldEnds[0]!))
      bases = isAncestor ? oldEnds : await this.mergeBases(newEnd, oldEnds)
      return commits.length === 0 || bases.length > 0 ? commits : undefined
    }
    const mayFetch = isAlone && shallowCommits(this.repository).size > 0 && !(await whole())
    const borders = mayFetch ? await this.bordersOf(newEnd, oldEnds) : undefined
    const forks = borders?.forks ?? []
    const here = borders ? undefined : await this.deepenUntil([newEnd, ...oldEnds], whole)
    const all =
      here ??
      (await this.nodes([...revisions, ...forks.map((sha) => `^${sha}`)], ['--topo-order', '--reverse']))
    const mergeBases = borders?.mergeBases ?? (here ? bases : await this.mergeBases(newEnd, oldEnds))
    // Ends that are themselves unrelated are for the caller to refuse.
    const { commits, unrelated } =
      mergeBases.length > 0
        ? await withoutOtherProjects(this.repository.git, all, oldEnds)
        : { commits: all, unrelated: [] }
    const outside = new Set([...oldEnds, ...mergeBases])
    const inside = new Set(commits.map(({ sha }) => sha))
    for (const { parents } of commits) for (const sha of parents) if (!inside.has(sha)) outside.add(sha)
    return { commits, outside: await this.nodes([...outside], ['--no-walk']), mergeBases, unrelated, forks }
  }

  /** Nothing if the range has to be fetched by generations, as from a remote that does not know its ends. */
  private bordersOf(newEnd: string, oldEnds: string[]): Promise<Borders | undefined> {
    const key = [newEnd, ...oldEnds].join()
    if (this.remote && !this.borders.has(key))
      this.borders.set(
        key,
        fetchExactly(this.repository, this.remote, newEnd, oldEnds).catch(() => undefined),
      )
    return this.borders.get(key) ?? Promise.resolve(undefined)
  }

  async mergeBases(commit: string, others: string[]): Promise<string[]> {
    return (await this.repository.git.ask(['merge-base', '--all', commit, ...others]))?.split('\n') ?? []
  }

  async nodes(revisions: string[], flags: string[]): Promise<CommitNode[]> {
    if (revisions.length === 0) return []
    const args = ['log', '--no-notes', '--format=%H %T %ct %P', ...flags, '--stdin', '--']
    const lines = await this.repository.git.lines(args, { input: `${revisions.join('\n')}\n` })
    return lines.map((line) => {
      const [sha = '', tree = '', time, ...parents] = line.trimEnd().split(' ')
      return { sha, tree, time: Number(time), parents }
    })
  }

  async shallowEnds(tips: string[]): Promise<CommitNode[]> {
    const shallow = shallowCommits(this.repository)
    if (shallow.size === 0) return []
    return (await this.nodes(tips, ['--max-parents=0'])).filter(({ sha }) => shallow.has(sha))
  }
}
