import type { GitHubClient } from './client.js'

/** A successful workflow run. */
export interface GreenRun {
  commit: string
  commitSeconds?: number
  url: string
  /** When it began, in milliseconds. */
  time: number
  /** Whether it is known that the test ran in it, and passed. */
  testPassed: () => Promise<boolean>
}

export interface RunQuery {
  /** A file name, a number or the name that the workflow shows. */
  workflow?: string
  branch?: string
  /** The run that is red now: this one, or the one that started it. */
  redRun?: number
  /** The hunt's test script. */
  test: string
}

// A filtered listing gives at most 1,000 runs, in no promised order.
const MOST_PAGES = 10

async function workflowId(
  { octokit, repo }: GitHubClient,
  { workflow, redRun }: RunQuery,
): Promise<string | number> {
  if (workflow === undefined) {
    if (redRun === undefined) throw new Error('no workflow is named. Give `workflow`.')
    return (await octokit.rest.actions.getWorkflowRun({ ...repo, run_id: redRun })).data.workflow_id
  }
  if (/^\d+$|\.ya?ml$/.test(workflow)) return workflow.split('/').at(-1)!
  const all = await octokit.paginate(octokit.rest.actions.listRepoWorkflows, { ...repo, per_page: 100 })
  const named = all.find(({ name }) => name.toLowerCase() === workflow.toLowerCase())
  if (!named) throw new Error(`there is no workflow "${workflow}". Give its file's name, such as ci.yml.`)
  return named.id
}

async function stepsOf(
  { octokit, repo }: GitHubClient,
  run: number,
  conclusion: string,
): Promise<{ job: string; step: string }[]> {
  const jobs = await octokit.paginate(octokit.rest.actions.listJobsForWorkflowRun, {
    ...repo,
    run_id: run,
    per_page: 100,
  })
  return jobs.flatMap((job) =>
    (job.steps ?? [])
      .filter((step) => step.conclusion === conclusion)
      .map((step) => ({ job: job.name, step: step.name })),
  )
}

/** A green run alone proves nothing: the step that is red now, or one that runs the same script, must have passed. */
async function testPassed(client: GitHubClient, green: number, { redRun, test }: RunQuery): Promise<boolean> {
  const passed = await stepsOf(client, green, 'success')
  const failing = redRun === undefined ? [] : await stepsOf(client, redRun, 'failure')
  const passedThen = (now: { job: string; step: string }): boolean =>
    passed.some(({ job, step }) => job === now.job && step === now.step)
  return failing.length > 0 ? failing.every(passedThen) : passed.some(({ step }) => step === `Run ${test}`)
}

/** The successful runs of this repository's own commits, newest first. */
export async function greenRuns(client: GitHubClient, query: RunQuery): Promise<GreenRun[]> {
  const { octokit, repo } = client
  const filter = {
    workflow_id: await workflowId(client, query),
    branch: query.branch,
    status: 'success' as const,
  }
  let pages = 0
  const runs = await octokit.paginate(
    octokit.rest.actions.listWorkflowRuns,
    { ...repo, ...filter, per_page: 100 },
    ({ data }, done) => {
      if (++pages === MOST_PAGES) done()
      return data
    },
  )
  const ours = `${repo.owner}/${repo.repo}`.toLowerCase()
  return runs
    .filter((run) => run.conclusion === 'success' && (query.branch ?? run.head_branch) === run.head_branch)
    .filter(
      (run) =>
        run.head_repository?.full_name.toLowerCase() === ours && /^[0-9a-f]{40,64}$/.test(run.head_sha),
    )
    .sort((a, b) => Date.parse(b.created_at) - Date.parse(a.created_at) || b.id - a.id)
    .map((run) => ({
      commit: run.head_sha,
      commitSeconds: Date.parse(run.head_commit?.timestamp ?? '') / 1000 || undefined,
      url: run.html_url,
      time: Date.parse(run.created_at),
      testPassed: () => testPassed(client, run.id, query).catch(() => false),
    }))
}
