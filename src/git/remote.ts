import { setTimeout as sleep } from 'node:timers/promises'
import { type Git, GitError } from './git.js'
import { type Repository, shallowCommits } from './repository.js'
import type { Config } from './settings.js'

export interface Access {
  token: string
  /** The token goes to this server and no other. */
  serverUrl: string
  signal: AbortSignal
  log: (message: string) => void
}

// A command line on Windows holds about twice as many.
const MOST_TIPS = 250
const RETRY_DELAYS_MS = [500, 2000, 5000]
// A transfer that has all but stood still for a minute is given up, and so tried again.
const STALL = { GIT_HTTP_LOW_SPEED_LIMIT: '10', GIT_HTTP_LOW_SPEED_TIME: '60' }

/** Every try failed. Each login may have failed for a reason of its own, and all of them are given. */
class Refused extends Error {
  constructor(
    remote: string,
    readonly reasons: string,
  ) {
    super(
      `Could not fetch from ${remote}: ${reasons}\n` +
        'Check the network. For a private repository, `token` needs the permission "contents: read".',
    )
  }
}

/** The remote that the checkout came from. Fetching writes objects only: no refs, no configuration. */
export class Remote {
  private constructor(
    private readonly repository: Repository,
    readonly name: string,
    readonly url: string,
    private readonly access: Access,
    /** The ways to sign in, the one in use first. */
    private readonly logins: Config[],
  ) {
    this.signIn()
  }

  static async open(repository: Repository, access: Access): Promise<Remote | undefined> {
    const names = await repository.git.lines(['remote'])
    const name = names.includes('origin') ? 'origin' : names[0]
    if (name === undefined) return undefined
    const key = `http.${new URL(access.serverUrl).origin}/.extraheader`
    // The empty value drops the header that checkout persisted: GitHub refuses a request with two.
    const login = (header: string): Config => [
      [key, ''],
      [key, header],
    ]
    const persisted = await repository.git.ask(['config', '--get', key])
    const basic = Buffer.from(`x-access-token:${access.token}`).toString('base64')
    const withToken = access.token ? [login(`AUTHORIZATION: basic ${basic}`)] : []
    // What checkout persisted comes first: it may be for a repository that our token cannot read.
    const logins = persisted ? [login(persisted), ...withToken] : [...withToken, []]
    const url = await repository.git.text(['remote', 'get-url', name])
    return new Remote(repository, name, url, access, logins)
  }

  /** `owner/name`, if the remote is on the GitHub server. */
  get slug(): string | undefined {
    const [, host, slug] =
      /^(?:\w+:\/\/)?(?:[^@/]*@)?([^/:]+)(?::\d+)?[:/]([\w.-]+\/[\w.-]+?)(?:\.git)?\/?$/.exec(this.url) ?? []
    return host === new URL(this.access.serverUrl).hostname ? slug : undefined
  }

  /** Full ref names and their commits, tags peeled. */
  async list(patterns: string[]): Promise<Map<string, string>> {
    return new Map(
      [...(await this.listUnpeeled(patterns))].map(([name, sha]) => [name.replace(/\^\{\}$/, ''), sha]),
    )
  }

  /** As `ls-remote` gives them: an annotated tag comes again with ^{} after its name, and its commit. */
  async listUnpeeled(patterns: string[]): Promise<Map<string, string>> {
    const refs = new Map<string, string>()
    for (const line of (await this.call(['ls-remote', '--', this.name, ...patterns])).split('\n')) {
      const [sha, name] = line.split('\t')
      if (sha && name) refs.set(name, sha)
    }
    return refs
  }

  /** Brings commits that are missing here: alone in a shallow clone, else with their history. */
  async bring(commits: string[], retry = true): Promise<void> {
    await this.fetch(commits, shallowCommits(this.repository).size > 0 ? ['--depth=1'] : [], retry)
  }

  /** Adds `depth` generations to the history of `tips`, whose shallow ends are `boundary`. */
  async deepen(tips: string[], boundary: string[], depth: number): Promise<void> {
    this.tell(`Fetching up to ${depth} more generations of history`)
    const stuck = (): string[] => {
      const shallow = shallowCommits(this.repository)
      return boundary.filter((commit) => shallow.has(commit))
    }
    // A commit made here is unknown there, so its shallow ends stand in for it.
    await this.fetch(boundary, [`--deepen=${depth}`, ...this.having(tips)])
    // --deepen passes over history that no ref of the remote reaches, such as a replaced merge commit.
    if (stuck().length === boundary.length) await this.fetch(boundary, [`--depth=${depth + 1}`])
    if (stuck().length === boundary.length) {
      throw new Error(
        `${this.name} has no history before ${boundary[0]}: it is a shallow clone itself. ` +
          'Use a remote with the whole history, or a later good commit.',
      )
    }
  }

  /** The flags by which the remote learns of commits that are here, though no ref leads to them. */
  having(commits: string[]): string[] {
    return commits.slice(0, MOST_TIPS).map((commit) => `--negotiation-tip=${commit}`)
  }

  tell(doing: string): void {
    this.access.log(`${doing} from ${this.name}.`)
  }

  /** Fetches the commits of `tips` without their trees into another repository. It is tried once. */
  async fetchCommitsInto(git: Git, tips: string[], flags: string[]): Promise<void> {
    const args = [
      'fetch',
      '--quiet',
      '--no-tags',
      '--no-recurse-submodules',
      '--no-auto-gc',
      '--filter=tree:0',
    ]
    await git.with(STALL, [['protocol.version', '2']]).text([...args, ...flags, '--stdin', '--', this.name], {
      input: `${tips.join('\n')}\n`,
      signal: this.access.signal,
    })
  }

  async fetch(commits: string[], flags: string[], retry = true): Promise<void> {
    const args = [
      'fetch',
      '--quiet',
      '--no-tags',
      '--no-recurse-submodules',
      '--no-write-fetch-head',
      '--stdin',
    ]
    await this.call([...args, ...flags, '--', this.name], `${commits.join('\n')}\n`, retry)
  }

  /** Pushes `commit` as a new branch. The empty lease makes the remote refuse if the branch exists. */
  async createBranch(ref: string, commit: string): Promise<void> {
    const args = [
      'push',
      '--quiet',
      '--no-follow-tags',
      '--recurse-submodules=no',
      `--force-with-lease=${ref}:`,
      '--',
      this.url,
      `${commit}:${ref}`,
    ]
    await this.call(args, undefined, false).catch((error: Error) => {
      if (!(error instanceof Refused)) throw error
      const advice = /\bworkflows?\b/i.test(error.reasons)
        ? 'GITHUB_TOKEN can never change a workflow. Revert by hand, or give as `token` one of a person or an app that can'
        : 'Check that the token has the permission "contents: write", and that no rule forbids the branch'
      throw new Error(`The push failed: ${error.reasons}\n${advice}`)
    })
  }

  private async call(args: string[], input?: string, retry = true): Promise<string> {
    const { signal, log } = this.access
    const git = this.repository.git.with(STALL, [['protocol.version', '2']])
    const delays = RETRY_DELAYS_MS.slice(0, retry ? undefined : 1)
    const reasons = new Set<string>()
    for (;;) {
      try {
        return await git.text(args, { input, signal })
      } catch (error) {
        if (!(error instanceof GitError)) throw error
        const delay = delays.shift()
        // Git's first line often only names the remote.
        const reason = error.stderr.trim() || 'git gave no reason'
        reasons.add(reason)
        if (delay === undefined) throw new Refused(this.name, [...reasons].join('\n'))
        log(`Talking to ${this.name} failed, and is tried again: ${reason}`)
        this.logins.push(...this.logins.splice(0, 1))
        this.signIn()
        await sleep(delay, undefined, { signal })
      }
    }
  }

  private signIn(): void {
    this.repository.credentials.splice(0, Infinity, ...(this.logins[0] ?? []))
  }
}
