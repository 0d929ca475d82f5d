import type { ThisRun } from './artifacts/across-runs.js'
import type { GitHubClient } from './client.js'

/** A job of a workflow's run, as GitHub last heard of it. */
export interface JobRecord {
  id: number
  name: string
  runner_name?: string | null
  status: string
  conclusion: string | null
  started_at: string
  html_url: string | null
  labels?: string[]
  steps?: {
    number: number
    name: string
    status: string
    conclusion: string | null
    started_at?: string | null
    completed_at?: string | null
  }[]
}

export function jobsOfRun({ octokit, repo }: GitHubClient, run: ThisRun): Promise<JobRecord[]> {
  return octokit.paginate(octokit.rest.actions.listJobsForWorkflowRun, {
    ...repo,
    run_id: run.id,
    per_page: 100,
  })
}

/** Without its id, a job is told by its runner, which runs one at a time. */
export async function ownJob(
  client: GitHubClient,
  run: ThisRun,
  { id, runner }: { id?: number; runner?: string },
): Promise<JobRecord | undefined> {
  const { octokit, repo } = client
  if (id) return (await octokit.rest.actions.getJobForWorkflowRun({ ...repo, job_id: id })).data
  const [job, ...others] = (await jobsOfRun(client, run)).filter(
    ({ runner_name: name, status }) => name === runner && status !== 'completed',
  )
  return others.length === 0 ? job : undefined
}

export async function fileAt({ octokit, repo }: GitHubClient, path: string, ref: string): Promise<string> {
  const { data } = await octokit.rest.repos.getContent({ ...repo, path, ref })
  if (!('content' in data) || data.encoding !== 'base64') throw new Error('it is no file, or too large')
  return Buffer.from(data.content, 'base64').toString()
}
