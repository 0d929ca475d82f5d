import { stringify } from 'yaml'

export const WORKFLOW = '.github/workflows/ci.yml'
export const CHECKOUT = { uses: 'actions/checkout@v7' }
export const OURS = { uses: 'OWNER/firstbad@v1', if: 'failure()' }

export type Step = Record<string, unknown> | string

export const stepOf = (step: Step): Record<string, unknown> =>
  typeof step === 'string' ? { run: step } : step

/** A workflow with the job `test`. A step that is a string is a script. */
export const workflowOf = (steps: Step[], job: object = {}, rest: object = {}) =>
  stringify({
    name: 'CI',
    on: 'push',
    ...rest,
    jobs: { test: { 'runs-on': 'ubuntu-latest', ...job, steps: steps.map(stepOf) } },
  })

export const compositeOf = (steps: Step[], rest: object = {}) =>
  stringify({
    name: 'Local',
    description: 'Local',
    ...rest,
    runs: {
      using: 'composite',
      steps: steps.map(stepOf).map((step) => (step.run ? { shell: 'bash', ...step } : step)),
    },
  })

/** A job as GitHub lists it while the step after those that have `conclusions` is running. */
export function recordOf(
  steps: Step[],
  conclusions: string[],
  { id = 42, name = 'test', secondsAgo = 5, before = 1 } = {},
) {
  const started = new Date(Date.now() - secondsAgo * 1000).toISOString()
  const names = steps
    .map(stepOf)
    .map((step) => step.name ?? `Run ${step.uses ?? String(step.run).split('\n')[0]}`)
  const all = [...Array(before).fill('success'), ...conclusions]
  return {
    id,
    name,
    runner_name: `runner ${id}`,
    status: 'in_progress',
    conclusion: null,
    started_at: started,
    html_url: null,
    steps: [...Array(before).fill('Set up job'), ...names].map((name, index) => ({
      number: index + 1,
      name,
      status: index < all.length ? 'completed' : index === all.length ? 'in_progress' : 'queued',
      conclusion: all[index] ?? null,
      started_at: index <= all.length ? started : null,
    })),
  }
}

/** The input `context`, as a runner fills it in after a failure. */
export const contextOf = (job: object = {}, rest: object = {}) =>
  JSON.stringify({
    job: { status: 'failure', check_run_id: 42, ...job },
    matrix: null,
    strategy: { 'job-index': 0, 'job-total': 1, 'fail-fast': true },
    runner: { os: process.platform === 'win32' ? 'Windows' : 'Linux', name: 'runner 42' },
    ...rest,
  })
