import type { ArtifactService } from './artifact-service.js'

export const repository = 'octo/widgets'

export type Permission = `${'contents' | 'issues' | 'pull-requests' | 'actions'}: ${'read' | 'write'}`

export interface StoredComment {
  id: number
  repository: string
  /** The number of the issue or pull request. */
  issue: number
  author: string
  body: string
}

export interface StoredPullRequest {
  number: number
  title: string
  /** An ISO date. Without one it is open. */
  mergedAt?: string
}

/** With `head`, a pull request. */
export interface StoredIssue {
  number: number
  author: string
  state: 'open' | 'closed'
  title: string
  body: string
  labels?: string[]
  head?: string
  /** The commit of a pull request from a fork. */
  forkSha?: string
}

/** A workflow run. A higher id is newer. By default it is green, on main, and of nightly.yml. */
export interface StoredRun {
  id: number
  sha: string
  branch?: string
  workflow?: string
  conclusion?: string
  isFork?: boolean
  /** Conclusions by the step's name. */
  steps?: Record<string, string>
  event?: string
  /** In place of the one job with `steps`. Those of all attempts, the oldest first. */
  jobs?: { run_attempt?: number }[]
}

/** What the server knows. Tests read and change it freely. */
export interface GitHubState {
  /** Whose token it is. A login that ends in `[bot]` makes it an installation's token. */
  login: string
  comments: StoredComment[]
  issues: StoredIssue[]
  runs: StoredRun[]
  /** The jobs of the run that is going on. It is called for each request, so that it can be late. */
  jobs?: () => { id: number }[]
  /** Where each finished job's log is, by its id. Others have expired. */
  logs?: Record<number, string>
  /** The commits that merged pull requests, by their heads. */
  merges?: Record<string, string>
  /** Today's commits of actions, by `OWNER/REPO@TAG`. */
  tags?: Record<string, string>
  /** By `REF:PATH`. */
  files?: Record<string, string>
  artifactService?: ArtifactService
  /** By the full SHA of a commit. */
  pullRequests: Map<string, StoredPullRequest[]>
  /** Logins by the full SHA of a commit. */
  authors: Map<string, string>
  /** Full SHAs. Those in `pullRequests` and `authors` are known too. */
  commits: Set<string>
  /** What each account may do in the repository. Others may read. */
  access: Map<string, string>
  /** The comments that got a reaction. */
  reactions: number[]
  /** Routes that need one of these answer 403. */
  withheld: Set<Permission>
  /** The most items on a page, whatever the request asks for. */
  largestPage: number
}

let lastCommentId = 1000

export function addComment(
  state: GitHubState,
  comment: Pick<StoredComment, 'issue' | 'body'> & Partial<StoredComment>,
): StoredComment {
  const stored = { id: ++lastCommentId, repository, author: state.login, ...comment }
  state.comments.push(stored)
  return stored
}
