import { acknowledge, hasWriteAccess } from '../github/commenters.js'
import type { Connection } from '../github/connection.js'
import { describeRefusal } from '../github/failures.js'
import { forkOfPull } from '../github/pulls.js'
import type { Host } from '../hunt/host.js'
import { type CommentOptions, readComment, startsWithCommand } from '../options/comment.js'

/** A search that a comment asks for, and that its author may ask for. */
export interface Asked extends CommentOptions {
  commentId: number
  fork: Host['fork']
}

/** Decides whether the event's comment is obeyed. Gives the reason if not. It runs the commenter's code, so any doubt means no. */
export async function askedByComment(
  command: string,
  { event, client }: Connection,
  warn: (message: string) => void,
): Promise<Asked | { skipped: string }> {
  const { comment, issue } = event
  if (!comment || !issue || !startsWithCommand(comment.body, command))
    return { skipped: `The comment does not start with ${command}.` }
  if (!comment.isNew)
    return { skipped: 'Only a new comment starts a search, and this one was edited or deleted.' }
  if (comment.isByBot) return { skipped: "A bot's comment starts no search." }
  const github = client(undefined)
  try {
    if (!github) throw new Error('there is no token')
    if (!(await hasWriteAccess(github, comment.author)))
      return { skipped: `${comment.author} has no write access to this repository.` }
  } catch (error) {
    const skipped = `The access of ${comment.author} could not be checked: ${describeRefusal(error, 'contents: read')}`
    warn(skipped)
    return { skipped }
  }

  const permission = issue.isPullRequest ? 'pull-requests: write' : 'issues: write'
  const [fork] = await Promise.all([
    // Without the answer, the refs of pull requests and commits that no branch or tag has are refused all the same.
    issue.isPullRequest ? forkOfPull(github, issue.number).catch(() => undefined) : undefined,
    acknowledge(github, comment.id).catch((error: unknown) =>
      warn(`The comment got no reaction: ${describeRefusal(error, permission)}`),
    ),
  ])
  return {
    ...readComment(comment.body, command),
    commentId: comment.id,
    fork: { event: event.name, commits: [], ...fork },
  }
}
