import { type Call, failure, ok, page, repositoryOf, type Route } from './github-server-replies.js'
import type { StoredRun } from './github-server-state.js'

const WORKFLOWS = [
  { id: 1, name: 'Nightly', path: 'nightly.yml' },
  { id: 2, name: 'CI', path: 'ci.yml' },
]

function counted(call: Call, key: string, items: unknown[]) {
  const reply = page(call, items)
  return { ...reply, json: { total_count: items.length, [key]: reply.json } }
}

const runOf = ({ state, params }: Call, id = Number(params.run_id)) => state.runs.find((run) => run.id === id)

function runJson(
  call: Call,
  { id, sha, branch = 'main', conclusion = 'success', isFork, event = 'push' }: StoredRun,
) {
  return {
    id,
    conclusion,
    event,
    head_sha: sha,
    head_branch: branch,
    created_at: new Date(Date.UTC(2026, 5, id)).toISOString(),
    html_url: `https://github.com/${repositoryOf(call)}/actions/runs/${id}`,
    head_repository: { full_name: isFork ? 'fork/widgets' : repositoryOf(call) },
  }
}

function artifacts(call: Call) {
  const wanted = call.url.searchParams.get('name')
  const listed = (call.state.artifactService?.artifacts ?? [])
    .filter(
      ({ name, run, isFinal }) =>
        isFinal && name === (wanted ?? name) && run === Number(call.params.run_id ?? run),
    )
    .map(({ id, name, run }) => ({
      id,
      name,
      expired: false,
      workflow_run: {
        id: run,
        repository_id: 1,
        head_repository_id: runOf(call, run)?.isFork ? 2 : 1,
        head_branch: 'main',
      },
    }))
  return counted(call, 'artifacts', listed)
}

const reading = (answer: Route['answer']): Route => ({ needs: 'actions: read', answer })

export const actionRoutes = {
  'GET /repos/{owner}/{repo}/actions/workflows': reading((call) => counted(call, 'workflows', WORKFLOWS)),

  // In the order that the test gave, and unfiltered but for the workflow: real listings come stale and unordered.
  'GET /repos/{owner}/{repo}/actions/workflows/{workflow_id}/runs': reading((call) => {
    const workflow = WORKFLOWS.find(({ id, path }) => [`${id}`, path].includes(call.params.workflow_id))
    const runs = call.state.runs.filter((run) => (run.workflow ?? 'nightly.yml') === workflow?.path)
    return counted(
      call,
      'workflow_runs',
      runs.map((run) => runJson(call, run)),
    )
  }),

  'GET /repos/{owner}/{repo}/actions/runs/{run_id}': reading(() => ok({ workflow_id: 1 })),

  'GET /repos/{owner}/{repo}/actions/runs/{run_id}/jobs': reading((call) => {
    const steps = Object.entries(runOf(call)?.steps ?? {}).map(([name, conclusion]) => ({ name, conclusion }))
    const all = runOf(call)?.jobs
    const isListed = ({ run_attempt: attempt }) =>
      call.url.searchParams.get('filter') === 'all' || attempt === all!.at(-1)!.run_attempt
    return counted(call, 'jobs', all?.filter(isListed) ?? call.state.jobs?.() ?? [{ name: 'test', steps }])
  }),

  'GET /repos/{owner}/{repo}/actions/jobs/{job_id}/logs': reading(({ state, params }) => {
    const location = state.logs?.[Number(params.job_id)]
    return location ? { status: 302, json: {}, headers: { location } } : failure(410, 'Gone')
  }),

  'GET /repos/{owner}/{repo}/actions/jobs/{job_id}': reading(({ state, params }) => {
    const job = state.jobs?.().find(({ id }) => id === Number(params.job_id))
    return job ? ok(job) : failure(404, 'Not Found')
  }),

  'GET /repos/{owner}/{repo}/actions/artifacts': reading(artifacts),
  'GET /repos/{owner}/{repo}/actions/runs/{run_id}/artifacts': reading(artifacts),
  'GET /repos/{owner}/{repo}/actions/artifacts/{artifact_id}/{archive_format}': reading(
    ({ state, params }) => ({
      status: 302,
      json: {},
      headers: { location: state.artifactService!.blobUrl(Number(params.artifact_id)) },
    }),
  ),
}
