import type { GitHubClient } from './client.js'
import { fit } from './comments.js'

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
