import { distance } from 'fastest-levenshtein'
import type { History } from './history.js'

export interface Surroundings {
  /** Set where the job holds secrets and a fork caused the event. */
  fork?: { event: string; repository?: string; commits: string[] }
  /** Asks the server for a short SHA's commit, which git cannot fetch by. */
  expandSha?: (short: string) => Promise<string | undefined>
}

/** A ref that names nothing. The message follows the option's name and the ref. */
export class UnknownRef extends Error {}

const SHA = /^[0-9a-f]{4,64}$/i
const FULL_SHA = /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/i
const COMMIT_URL = /^https?:\/\/.*\/commits?\/([0-9a-f]{4,64})(?:\.patch|\.diff)?\/?(?:[?#].*)?$/i
const PULL_REF = /^(?:refs\/)?(?:remotes\/)?pull\//

/** Turns what users call a commit into its SHA, fetching what a shallow clone lacks. */
export class Resolver {
  constructor(
    private readonly history: History,
    private readonly surroundings: Surroundings,
    /** HEAD as the user left it. The real one moves with the search. */
    private readonly head: string | undefined,
  ) {}

  async resolve(text: string): Promise<string> {
    const revision = COMMIT_URL.exec(text)?.[1] ?? text
    const [, name = '', steps = ''] = /^([^~^]*)(.*)$/s.exec(revision) ?? []
    const base =
      (await this.named(name)) ?? (SHA.test(name) ? await this.bySha(name.toLowerCase()) : undefined)
    if (base === undefined) throw new UnknownRef(await this.explainUnknown(name))
    const commit = steps
      ? await this.history.deepenUntil([base], () => this.history.local(base + steps))
      : base
    if (commit === undefined) {
      throw new UnknownRef(`does not exist: the history of ${name} has no such ancestor. Go back less far.`)
    }
    this.refuseFork(commit)
    return commit
  }

  /** A branch, a tag or anything else that git knows here or the remote lists. */
  async named(name: string): Promise<string | undefined> {
    if (name === 'HEAD' || name === '@') return this.head
    this.refuseFork(name)
    const { remote } = this.history
    const local =
      (await this.history.local(name)) ??
      (remote && (await this.history.local(`refs/remotes/${remote.name}/${name}`)))
    if (local || !remote || FULL_SHA.test(name) || /[*?[\\]/.test(name)) return local
    const bare = name.replace(/^(refs\/)?remotes\//, '')
    const branch = bare.startsWith(`${remote.name}/`) ? bare.slice(remote.name.length + 1) : bare
    const spellings = [
      name,
      `refs/${bare}`,
      `refs/tags/${name}`,
      `refs/heads/${name}`,
      `refs/heads/${branch}`,
    ]
    if (branch === 'HEAD') spellings.push('HEAD')
    const listed = await remote.list(spellings.flatMap((spelling) => [spelling, `${spelling}^{}`]))
    const commit = spellings.map((spelling) => listed.get(spelling)).find(Boolean)
    if (commit === undefined) return undefined
    this.refuseFork(commit)
    if (!(await this.history.local(commit))) await remote.bring([commit])
    return this.history.local(commit)
  }

  private async bySha(sha: string): Promise<string | undefined> {
    const { remote } = this.history
    if (!remote) return undefined
    // GitHub serves a fork's commits by SHA too, so after a fork's event only branches and tags are followed.
    if (!this.surroundings.fork) {
      const full = FULL_SHA.test(sha) ? sha : await this.surroundings.expandSha?.(sha).catch(() => undefined)
      // If this fails, the search below either gets there too or reports what is wrong with the remote.
      if (full) await remote.bring([full], false).catch(() => undefined)
    }
    const look = (): Promise<string | undefined> => this.history.local(sha)
    const near = await this.history.deepenUntil(this.head ? [this.head] : [], look)
    if (near) return near
    const tips = [...new Set((await remote.list(['refs/heads/*', 'refs/tags/*'])).values())]
    // Without a depth, so that no history that is here already gets cut.
    if (tips.length > 0) await remote.fetch(tips, [])
    return this.history.deepenUntil(tips, look)
  }

  private refuseFork(name: string): void {
    const { fork } = this.surroundings
    const isTheirs = (sha: string): boolean => SHA.test(name) && sha.startsWith(name.toLowerCase())
    if (fork && (PULL_REF.test(name) || fork.commits.some(isTheirs))) {
      throw new UnknownRef(
        `${fork.repository ? `is code from the fork ${fork.repository}` : "may be a fork's code"}. Under ${fork.event} it would run with this repository's ` +
          'token and secrets, so it is refused. Bisect forks from a pull_request workflow.',
      )
    }
  }

  private async explainUnknown(name: string): Promise<string> {
    const { remote, repository } = this.history
    const { fork } = this.surroundings
    const refs = [
      ...(await repository.git.lines(['for-each-ref', '--format=%(refname)', 'refs/heads', 'refs/tags'])),
      ...((await remote?.list(['refs/heads/*', 'refs/tags/*']))?.keys() ?? []),
    ]
    const names = new Set(['HEAD', ...refs.map((ref) => ref.replace(/^refs\/\w+\//, ''))])
    const typed = name.replace(`${remote?.name}/`, '').toLowerCase()
    const nearest = [...names]
      .map((known) => ({ known, gap: distance(typed, known.toLowerCase()) }))
      .filter(({ known, gap }) => gap <= Math.max(2, typed.length / 3) || known.toLowerCase().includes(typed))
      .sort((a, b) => Number(b.known.startsWith(typed)) - Number(a.known.startsWith(typed)) || a.gap - b.gap)
      .slice(0, 3)
      .map(({ known }) => `"${known}"`)
    let advice = 'Give a branch, a tag, a SHA, HEAD~50, a commit URL, or a date such as 2026-11-01.'
    if (nearest.length > 0) advice = `Did you mean ${nearest.join(' or ')}?`
    else if (fork && SHA.test(name)) advice = `Under ${fork.event}, the commits of a fork are refused.`
    else if (SHA.test(name) && !FULL_SHA.test(name)) advice = 'If several commits start so, give more digits.'
    return `is not a branch, tag or commit of ${remote?.name ?? 'this repository'}. ${advice}`
  }
}
