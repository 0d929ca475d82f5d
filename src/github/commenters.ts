import type { GitHubClient } from './client.js'

/** GitHub gives the role of maintainers as write, and that of triagers as read. */
export async function hasWriteAccess({ octokit, repo }: GitHubClient, username: string): Promise<boolean> {
  const { data } = await octokit.rest.repos.getCollaboratorPermissionLevel({ ...repo, username })
  return ['admin', 'maintain', 'write'].includes(data.permission)
}

export async function acknowledge({ octokit, repo }: GitHubClient, comment: number): Promise<void> {
  await octokit.rest.reactions.createForIssueComment({ ...repo, comment_id: comment, content: 'eyes' })
}
