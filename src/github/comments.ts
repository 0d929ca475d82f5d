import { type GitHubClient, splitRepository } from './client.js'
import { isRefusal } from './failures.js'
import { writtenByUs } from './identity.js'

export interface CommentTarget {
  /** `owner/name` */
  repository: string
  /** Of an issue or a pull request. */
  number: number
}

/** Makes a comment that several jobs write from the earlier ones. */
export type Merge = (earlier: string[]) => string

interface Comment {
  id: number
  html_url: string
  body?: string
}

const longestBody = 65_536
const cutNotice = "\n\n… cut to fit GitHub's size limit."
// Generous, because the client redacts the notice too.
const roomForNotice = 200
const MOST_WRITES = 3

// Should a secret happen to be part of the marker, GitHub holds the redacted form.
const markerOf = (client: GitHubClient, key: string): string =>
  client.redact(`<!-- firstbad:1 search=${key} -->`)

async function commentsWith(client: GitHubClient, target: CommentTarget, keys: string[]): Promise<Comment[]> {
  const thread = { ...splitRepository(target.repository), issue_number: target.number }
  const markers = keys.map((key) => markerOf(client, key))
  const comments = await client.octokit.paginate(client.octokit.rest.issues.listComments, {
    ...thread,
    per_page: 100,
  })
  return writtenByUs(
    client,
    comments.filter(({ body }) => markers.some((marker) => body?.startsWith(marker))),
  )
}

export const hasComment = async (
  client: GitHubClient,
  target: CommentTarget,
  keys: string[],
): Promise<boolean> => (await commentsWith(client, target, keys)).length > 0

/** Writes the comment of the search `key`, in place of our earlier one if there is one. Returns its URL. */
export async function upsertComment(
  client: GitHubClient,
  target: CommentTarget,
  key: string,
  body: string | Merge,
  /** An earlier release's key for the same comment. */
  formerKey = key,
): Promise<string> {
  const { issues } = client.octokit.rest
  const repo = splitRepository(target.repository)
  const thread = { ...repo, issue_number: target.number }
  const bodies: string[] = []
  const text = (): string =>
    fit(client.redact(`${markerOf(client, key)}\n${typeof body === 'string' ? body : body(bodies)}`))

  const findOurs = async (except?: Comment): Promise<Comment | undefined> => {
    const ours = (await commentsWith(client, target, [key, formerKey])).filter(({ id }) => id !== except?.id)
    bodies.push(...ours.map((comment) => comment.body ?? ''))
    const [newest, ...repeats] = ours.toReversed()
    // A write that GitHub answered with an error has landed after the next.
    for (const { id } of repeats)
      await issues.deleteComment({ ...repo, comment_id: id }).catch(() => undefined)
    return newest
  }

  const write = async (earlier: Comment | undefined): Promise<Comment> => {
    if (earlier) {
      try {
        return (await issues.updateComment({ ...repo, comment_id: earlier.id, body: text() })).data
      } catch (error) {
        // It was deleted meanwhile, or this token may not edit it: a new comment may still be possible.
        if (!isRefusal(error)) throw error
      }
    }
    return client.createOnce<Comment>(
      async () => (await issues.createComment({ ...thread, body: text() })).data,
      () => findOurs(earlier),
    )
  }

  let written = await write(await findOurs())
  // GitHub has no conditional write, so another job may have written over ours, or made a second comment.
  for (let writes = 1; typeof body !== 'string' && writes < MOST_WRITES; writes++) {
    const now = await client
      .waitForOthers()
      .then(() => findOurs())
      .catch(() => undefined)
    if (!now || now.body?.trim() === text().trim()) return (now ?? written).html_url
    written = await write(now)
  }
  return written.html_url
}

// Redaction makes a text longer where a secret is shorter than its mask.
export function fit(text: string): string {
  if (text.length <= longestBody) return text
  const kept = text.slice(0, longestBody - roomForNotice)
  return kept.replace(/[\uD800-\uDBFF]$/, '') + cutNotice
}
