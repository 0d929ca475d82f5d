import type { GitHubClient } from './client.js'
import { statusOf } from './failures.js'

export interface PullRequest {
  number: number
  url: string
  title: string
}

// GitHub's answer for a commit that was never pushed, and for an ambiguous abbreviation.
const unknownCommit = 422

/** The pull request that brought the commit in, or else an open one that holds it. */
export async function pullRequestOf(client: GitHubClient, sha: string): Promise<PullRequest | undefined> {
  const { octokit, repo } = client
  const listing = octokit.paginate(octokit.rest.repos.listPullRequestsAssociatedWithCommit, {
    ...repo,
    commit_sha: sha,
    per_page: 100,
  })
  const pulls = (await unlessStatus([unknownCommit], listing)) ?? []
  // Later merges, such as one release branch into another, only carried the commit along.
  const [firstMerged] = pulls
    .filter((pull) => pull.merged_at)
    .sort((a, b) => Date.parse(a.merged_at ?? '') - Date.parse(b.merged_at ?? ''))
  const pull = firstMerged ?? pulls[0]
  return pull && { number: pull.number, url: pull.html_url, title: pull.title }
}

/** The account that the commit's author address belongs to, if any. */
export async function loginOfAuthor(client: GitHubClient, sha: string): Promise<string | undefined> {
  return (await unlessStatus([unknownCommit], getCommit(client, sha)))?.author?.login
}

/** The full SHA for an abbreviated one, which git cannot fetch. It may be a commit of a fork. */
export async function expandSha(client: GitHubClient, short: string): Promise<string | undefined> {
  const commit = await unlessStatus([404, unknownCommit], getCommit(client, short))
  // The same route resolves a branch or tag whose name merely looks like a SHA.
  return commit?.sha.startsWith(short.toLowerCase()) ? commit.sha : undefined
}

async function getCommit(
  { octokit, repo }: GitHubClient,
  ref: string,
): Promise<{ sha: string; author: { login?: string } | null }> {
  // The answer has a page of changed files with their patches, which we do not need.
  return (await octokit.rest.repos.getCommit({ ...repo, ref, per_page: 1 })).data
}

async function unlessStatus<T>(statuses: number[], request: Promise<T>): Promise<T | undefined> {
  try {
    return await request
  } catch (error) {
    if (statuses.includes(statusOf(error) ?? 0)) return undefined
    throw error
  }
}
