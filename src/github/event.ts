import { readFileSync } from 'node:fs'
import * as v from 'valibot'
import { withinLimit } from '../options/files.js'
import { PastLimit } from '../options/limits.js'

export interface GitHubEvent {
  /** Empty outside a workflow. */
  name: string
  /** Why its file was not read. Nothing may run then, since a fork may have caused it. */
  refusal?: string
  /** The issue or pull request that the event is about. */
  issue?: { number: number; isPullRequest: boolean }
  /** Set where a fork's code must not run, because the job has this repository's secrets. */
  fork?: { repository: string; commits: string[] }
  /** Of a pull request, a push or a merge group. */
  change?: {
    kind: 'pull request' | 'push' | 'merge group'
    head: string
    branch?: string
    trialMerge?: string
    before?: string
    firstNew?: string
    defaultBranch?: string
  }
  /** It is a fork's pull request, whose token can only read. */
  isReadOnly?: true
  /** Under `issue_comment`. */
  comment?: { id: number; body: string; author: string; isNew: boolean; isByBot: boolean }
  /** Under `workflow_run`, the run that started this one. */
  run?: { id?: number; commit?: string; branch?: string; workflow?: string }
}

/** One field that is null or of another type must not hide the rest of the payload. */
function maybe<Schema extends v.GenericSchema>(
  schema: Schema,
): v.GenericSchema<unknown, v.InferOutput<Schema> | undefined> {
  return v.fallback(v.optional(schema), undefined)
}

const text = maybe(v.string())
// All zeros stand for no commit.
const sha = maybe(v.pipe(v.string(), v.regex(/^(?!0+$)(?:[0-9a-f]{40}|[0-9a-f]{64})$/)))
const integer = maybe(v.pipe(v.number(), v.integer()))
const repository = maybe(v.object({ id: integer, full_name: text, default_branch: text }))
const branch = maybe(v.object({ sha: text, ref: text, repo: repository }))
const user = maybe(v.object({ login: text, type: text }))
const payloadSchema = v.object({
  action: text,
  sender: user,
  comment: maybe(v.object({ id: v.number(), body: text, user })),
  repository,
  issue: maybe(v.object({ number: integer, pull_request: maybe(v.object({})) })),
  pull_request: maybe(
    v.object({
      number: integer,
      head: branch,
      base: branch,
      merged: maybe(v.boolean()),
      merge_commit_sha: text,
    }),
  ),
  ref: text,
  before: sha,
  after: sha,
  commits: maybe(v.array(v.object({ id: sha, distinct: maybe(v.boolean()) }))),
  merge_group: maybe(v.object({ base_sha: sha, head_sha: sha, base_ref: text })),
  workflow_run: maybe(
    v.object({
      id: integer,
      workflow_id: integer,
      head_branch: text,
      event: text,
      head_sha: text,
      head_commit: maybe(v.object({ id: text })),
      head_repository: repository,
      pull_requests: maybe(v.array(v.object({ number: integer, head: branch, base: branch }))),
    }),
  ),
})

type Payload = Partial<v.InferOutput<typeof payloadSchema>>
type Repository = Partial<v.InferOutput<typeof repository>>

export function readEvent(env: NodeJS.ProcessEnv): GitHubEvent {
  const name = env.GITHUB_EVENT_NAME ?? ''
  const payload = readPayload(env.GITHUB_EVENT_PATH)
  if (payload instanceof PastLimit) return { name, refusal: `${payload.message}.` }
  const ours = {
    id: payload.repository?.id,
    full_name: payload.repository?.full_name ?? env.GITHUB_REPOSITORY,
  }
  const issue = issueOf(name, payload, ours)
  const fork = forkOf(name, payload, ours)
  const started = name === 'workflow_run' ? payload.workflow_run : undefined
  const run = started && {
    id: started.id,
    commit: started.head_sha,
    branch: started.head_branch,
    workflow: started.workflow_id?.toString(),
  }
  const comment = name === 'issue_comment' ? commentOf(payload) : undefined
  const change = changeOf(name, payload, env.GITHUB_SHA)
  const isReadOnly =
    name === 'pull_request' && payload.pull_request?.head && !isSame(payload.pull_request.head.repo, ours)
  return {
    name,
    ...(change && { change }),
    ...(isReadOnly && { isReadOnly }),
    ...(comment && { comment }),
    ...(issue && { issue }),
    ...(fork && { fork }),
    ...(run && { run }),
  }
}

function changeOf(name: string, payload: Payload, ownCommit: string | undefined): GitHubEvent['change'] {
  const { pull_request: pull, merge_group: group, before, commits } = payload
  const branchOf = (ref = ''): string | undefined => /^refs\/heads\/(.+)/.exec(ref)?.[1]
  if (name.startsWith('pull_request') && pull?.head?.sha) {
    const merge = name === 'pull_request_target' ? pull.merge_commit_sha : ownCommit
    return {
      kind: 'pull request',
      head: pull.head.sha,
      branch: pull.base?.ref,
      trialMerge: pull.merged ? undefined : merge,
    }
  }
  const head = (name === 'push' ? payload.after : group?.head_sha) ?? ownCommit
  if (head && name === 'merge_group' && group?.base_sha)
    return { kind: 'merge group', head, before: group.base_sha, branch: branchOf(group.base_ref) }
  if (!head || name !== 'push' || payload.ref?.startsWith('refs/tags/')) return undefined
  return {
    kind: 'push',
    head,
    before,
    branch: branchOf(payload.ref),
    firstNew: commits?.find(({ distinct }) => distinct)?.id,
    // A new branch that lists its commits, and none that is new, has brought nothing.
    defaultBranch: commits ? undefined : payload.repository?.default_branch,
  }
}

function commentOf({ action, comment, sender }: Payload): GitHubEvent['comment'] {
  const author = comment?.user?.login
  if (!comment || !author) return undefined
  const isByBot = [comment.user, sender].some(
    (each) => each?.type === 'Bot' || each?.login?.endsWith('[bot]'),
  )
  return { id: comment.id, body: comment.body ?? '', author, isNew: action === 'created', isByBot }
}

function readPayload(path: string | undefined): Payload | PastLimit {
  if (!path) return {}
  try {
    return v.parse(payloadSchema, JSON.parse(readFileSync(withinLimit('workflow event', path), 'utf8')))
  } catch (error) {
    return error instanceof PastLimit ? error : {}
  }
}

function issueOf(name: string, payload: Payload, ours: Repository): GitHubEvent['issue'] {
  const about = (number: number | undefined, isPullRequest: boolean): GitHubEvent['issue'] =>
    number === undefined ? undefined : { number, isPullRequest }

  if (name === 'issues' || name === 'issue_comment') {
    return about(payload.issue?.number, payload.issue?.pull_request !== undefined)
  }
  if (name.startsWith('pull_request')) return about(payload.pull_request?.number, true)
  if (name === 'workflow_run' && isSame(payload.workflow_run?.head_repository, ours)) {
    // The list can hold pull requests from our branch into other repositories, whose numbers are not ours.
    const pull = payload.workflow_run?.pull_requests?.find(({ base }) => isSame(base?.repo, ours))
    return about(pull?.number, true)
  }
  return undefined
}

function forkOf(name: string, payload: Payload, ours: Repository): GitHubEvent['fork'] {
  const foreign = (head: Repository, shas: (string | undefined)[]): GitHubEvent['fork'] => {
    if (isSame(head, ours)) return undefined
    const commits = new Set(shas.flatMap((sha) => (sha ? [sha.toLowerCase()] : [])))
    return { repository: head?.full_name ?? 'a deleted fork', commits: [...commits] }
  }

  const { pull_request: pull, workflow_run: run } = payload
  if (name === 'pull_request_target' && pull) {
    // Once merged, the merge commit is on our own branch.
    return foreign(pull.head?.repo, [pull.head?.sha, pull.merged ? undefined : pull.merge_commit_sha])
  }
  if (name === 'workflow_run' && run) {
    // A pull_request_target run is recorded against the base's commit.
    const headSha = run.event === 'pull_request_target' ? undefined : run.head_sha
    return foreign(run.head_repository, [run.head_commit?.id, headSha])
  }
  return undefined
}

function isSame(a: Repository, b: Repository): boolean {
  if (a?.id !== undefined && b?.id !== undefined) return a.id === b.id
  return a?.full_name !== undefined && a.full_name.toLowerCase() === b?.full_name?.toLowerCase()
}
