import type { GitHubClient } from './client.js'
import { fit } from './comments.js'
import type { GitHubEvent } from './event.js'

/** The pull request from our branch, be it open, closed or merged. */
export async function pullRequestFrom(
  { octokit, repo }: GitHubClient,
  branch: string,
): Promise<string | undefined> {
  const { data } = await octokit.rest.pulls.list({ ...repo, head: `${repo.owner}:${branch}`, state: 'all' })
  return data[0]?.html_url
}

export async function openDraft(
  client: GitHubClient,
  pull: { head: string; base: string; title: string; body: string },
): Promise<string> {
  const { octokit, repo } = client
  const request = { ...repo, ...pull, body: fit(client.redact(pull.body)), draft: true }
  return client.createOnce(
    async () => (await octokit.rest.pulls.create(request)).data.html_url,
    () => pullRequestFrom(client, pull.head),
  )
}

/** The fork that a pull request comes from, with the commits that are its code. Nothing for one of our own. */
export async function forkOfPull(
  { octokit, repo }: GitHubClient,
  number: number,
): Promise<GitHubEvent['fork']> {
  const { data } = await octokit.rest.pulls.get({ ...repo, pull_number: number })
  // It is null once the fork is deleted.
  const from = data.head.repo as typeof data.head.repo | null
  if (from?.id === data.base.repo.id) return undefined
  const commits = [data.head.sha, (!data.merged && data.merge_commit_sha) || []].flat()
  return { repository: from?.full_name ?? 'a deleted fork', commits }
}
