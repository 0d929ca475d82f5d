import type { Attempt, PastRun, PastRuns } from '../search/record.js'
import type { GitHubClient } from './client.js'
import { readJobLog } from './job-log.js'
import type { JobRecord } from './jobs.js'

/** A step of a job, both by the names that GitHub shows. A job's name holds its leg. */
export interface StepName {
  job: string
  step: string
}

export interface RunQuery {
  /** A file name, a number or the name that the workflow shows. */
  workflow?: string
  branch?: string
  /** The run that is red now: this one, or the one that started it. */
  redRun?: number
  /** The step that is repeated. Without one, those that have failed in the red run stand for the test. */
  step?: StepName
  /** The hunt's test script. */
  test: string
}

type Listed = Awaited<
  ReturnType<GitHubClient['octokit']['rest']['actions']['listWorkflowRuns']>
>['data']['workflow_runs'][number]

// A filtered listing gives at most 1,000 runs, in no promised order.
const MOST_PAGES = 10
// A workflow's token may make 1,000 requests an hour, for all jobs together.
const [MOST_PAGES_OF_JOBS, MOST_LOGS] = [30, 4]
const PER_PAGE = 100
const SHA = /^[0-9a-f]{40,64}$/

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

const once = <T>(work: () => Promise<T>): (() => Promise<T>) => {
  let result: Promise<T> | undefined
  return () => (result ??= work())
}

/** Reads CI's record when it is first needed. Nothing is asked twice, and the number of requests is bounded. */
export class RecordReader implements PastRuns {
  private readonly left = { pagesOfJobs: MOST_PAGES_OF_JOBS, logs: MOST_LOGS }

  constructor(
    private readonly client: GitHubClient,
    private readonly query: RunQuery,
  ) {}

  readonly onBranch = once(async () => {
    const { branch } = this.query
    const { owner, repo } = this.client.repo
    // The last green run may lie behind many red ones.
    const lists = await Promise.all([
      this.list({ branch, status: 'completed' }, 1),
      this.list({ branch, status: 'success' }, MOST_PAGES),
    ])
    return this.sorted(
      lists
        .flat()
        .filter((run) => (branch ?? run.head_branch) === run.head_branch)
        .filter((run) => run.head_repository?.full_name.toLowerCase() === `${owner}/${repo}`.toLowerCase()),
    )
  })

  readonly ofMergedPullRequests = once(async () => {
    const { octokit, repo } = this.client
    const runs = (await this.list({ event: 'pull_request', status: 'completed' }, 1)).filter(
      ({ event }) => event === 'pull_request',
    )
    if (runs.length === 0) return []
    const pulls = await octokit.rest.pulls
      .list({
        ...repo,
        base: this.query.branch,
        state: 'closed',
        sort: 'updated',
        direction: 'desc',
        per_page: PER_PAGE,
      })
      .then(({ data }) => data.filter((pull) => pull.merged_at && pull.merge_commit_sha))
      .catch(() => [])
    // Without that list, one that was merged as it is can still be found in the history.
    if (pulls.length === 0) return this.sorted(runs)
    const merges = new Map(pulls.map((pull) => [pull.head.sha, pull.merge_commit_sha!]))
    return this.sorted(
      runs.flatMap((run) =>
        merges.has(run.head_sha) ? { ...run, head_sha: merges.get(run.head_sha)! } : [],
      ),
    )
  })

  private readonly workflow = once(() => workflowId(this.client, this.query))

  private readonly failingNow = once(async (): Promise<StepName[]> => {
    const { step, redRun } = this.query
    if (step) return [step]
    return (redRun === undefined ? [] : await this.jobsOf(redRun, 'latest')).flatMap((job) =>
      (job.steps ?? []).flatMap(({ name, conclusion }) =>
        conclusion === 'failure' ? { job: job.name, step: name } : [],
      ),
    )
  })

  private async list(
    filter: { branch?: string; event?: string; status: 'completed' | 'success' },
    mostPages: number,
  ): Promise<Listed[]> {
    const { octokit, repo } = this.client
    let pages = 0
    return octokit.paginate(
      octokit.rest.actions.listWorkflowRuns,
      { ...repo, ...filter, workflow_id: await this.workflow(), per_page: PER_PAGE },
      ({ data }, done) => {
        if (++pages === mostPages) done()
        return data
      },
    )
  }

  private sorted(runs: Listed[]): PastRun[] {
    return [...new Map(runs.map((run) => [run.id, run])).values()]
      .filter((run) => run.conclusion && run.id !== this.query.redRun && SHA.test(run.head_sha))
      .sort((a, b) => Date.parse(b.created_at) - Date.parse(a.created_at) || b.id - a.id)
      .map((run) => ({
        commit: run.head_sha,
        commitSeconds: Date.parse(run.head_commit?.timestamp ?? '') / 1000 || undefined,
        url: run.html_url,
        time: Date.parse(run.created_at),
        isGreen: run.conclusion === 'success',
        attempts: once(() => this.attemptsIn(run.id).catch(() => [])),
      }))
  }

  private async jobsOf(run: number, filter: 'latest' | 'all'): Promise<JobRecord[]> {
    const { octokit, repo } = this.client
    if (this.left.pagesOfJobs <= 0) return []
    return octokit.paginate(
      octokit.rest.actions.listJobsForWorkflowRun,
      { ...repo, run_id: run, filter, per_page: PER_PAGE },
      ({ data }, done) => {
        if (--this.left.pagesOfJobs <= 0) done()
        return data
      },
    )
  }

  private async attemptsIn(run: number): Promise<Attempt[]> {
    // When one job is run again, the others are listed again with their old times.
    const listed = (await this.jobsOf(run, 'all')).toSorted((a, b) => b.id - a.id)
    const jobs = [...new Map(listed.map((job) => [`${job.name}\0${job.started_at}`, job])).values()]
    const failing = await this.failingNow()
    if (failing.length === 0) return jobs.flatMap((job) => this.attemptOf(job, `Run ${this.query.test}`))
    const [first = [], ...others] = failing.map(({ job: name, step }) =>
      jobs.filter((job) => job.name === name).flatMap((job) => this.attemptOf(job, step)),
    )
    // Any of several steps may be the test, so only what they all did is known.
    return others.every(([newest]) => newest?.passed === first[0]?.passed) ? first : []
  }

  /** A step that was skipped or cancelled says nothing. */
  private attemptOf(job: JobRecord, name: string): Attempt[] {
    const steps = (job.steps ?? []).filter((step) => step.name === name)
    // An edit may have given the repeated step another name.
    const ends = (steps.length === 0 && this.query.step ? [job] : steps).map(({ conclusion }) => conclusion)
    const passed = ends.length > 0 && ends.every((conclusion) => conclusion === 'success')
    if (!passed && !ends.includes('failure')) return []
    const readLog: Attempt['readLog'] = async (onLine) =>
      this.left.logs-- > 0 && readJobLog(this.client, job.id, onLine)
    // GitHub gives whole seconds.
    const endMs = Date.parse(steps.at(-1)?.completed_at ?? '') + 1000 || Infinity
    return [
      {
        passed,
        isSameStep: steps.length > 0,
        time: Date.parse(steps[0]?.started_at ?? '') || undefined,
        readLog,
        readLogUpToStep: (onLine) => readJobLog(this.client, job.id, onLine, endMs),
      },
    ]
  }
}
