import { readdirSync } from 'node:fs'
import { basename, join } from 'node:path'
import { Git } from '../git/git.js'
import type { Connection } from '../github/connection.js'
import { describeRefusal } from '../github/failures.js'
import { fileAt } from '../github/jobs.js'
import { jobIn, ownStepsIn, type WorkflowFile, workflowsIn } from './files.js'
import { readWorkflow, type Workflow } from './workflow.js'

/** The file that defines the running job. */
export interface Located extends WorkflowFile {
  isCalled: boolean
  /** The workflow that the event started, if that is another and can be read. */
  caller?: Workflow
  callerPath?: string
}

/** What the `job` context says of its file. Older runners say nothing. */
export interface JobOrigin {
  workflow_file_path?: string
  workflow_repository?: string
  workflow_sha?: string
}

interface Source {
  repository: string
  path: string
  ref: string
}

const REFERENCE = /^([^/]+\/[^/]+)\/(.+?\.ya?ml)@(.+)/
const SHA = /^[0-9a-f]{40,64}$/
const MOST_CALLED = 50

/** A checkout may lie in a folder of the workspace. */
function checkoutsIn(workspace: string): string[] {
  const folders = readdirSync(workspace, { withFileTypes: true }).filter((entry) => entry.isDirectory())
  const hasRepository = (folder: string): boolean => {
    try {
      return readdirSync(folder).includes('.git')
    } catch {
      return false
    }
  }
  return [workspace, ...folders.map(({ name }) => join(workspace, name))].filter(hasRepository)
}

async function readAt(
  { repository, path, ref }: Source,
  workspace: string,
  connection: Connection,
): Promise<WorkflowFile> {
  for (const folder of SHA.test(ref) ? checkoutsIn(workspace) : []) {
    // A container's user need not own the checkout, and a partial clone must not start to fetch.
    const git = new Git(folder, () => [['safe.directory', '*']], { GIT_NO_LAZY_FETCH: '1' })
    const reply = await git.once(['cat-file', 'blob', `${ref}:${path}`]).catch(() => undefined)
    if (reply?.code === 0) return { path, workflow: readWorkflow(path, reply.stdout.toString()) }
  }
  const client = connection.client(repository)
  const source = await (
    client ? fileAt(client, path, ref) : Promise.reject(new Error('there is no token'))
  ).catch((error: unknown) => {
    throw new Error(
      `The workflow ${path} of ${repository} cannot be read at ${ref}: ${describeRefusal(error, 'contents: read')} Or give \`test\`.`,
    )
  })
  return { path, workflow: readWorkflow(path, source) }
}

/** Of several files with a job of that id, the one in which it runs firstbad. */
function theOne(files: WorkflowFile[], env: NodeJS.ProcessEnv, where: string): WorkflowFile {
  const id = env.GITHUB_JOB ?? ''
  const having = files.filter(({ workflow }) => jobIn(workflow, id)?.steps.length)
  const ours =
    having.length > 1
      ? having.filter(
          ({ workflow }) => ownStepsIn(jobIn(workflow, id)!, env.GITHUB_ACTION_REPOSITORY).length > 0,
        )
      : having
  if (ours.length === 1) return ours[0]!
  throw new Error(
    having.length === 0
      ? `The job ${JSON.stringify(id)} was not found in ${where}, so its steps cannot be repeated. Give \`test\`.`
      : `The job ${JSON.stringify(id)} is in ${having.map(({ path }) => path).join(' and in ')}. Give the jobs different ids, or give \`test\`.`,
  )
}

/** For a runner that names no file, such as act. It runs the file that is on disk. */
function byName(workspace: string, env: NodeJS.ProcessEnv): Located {
  const name = env.GITHUB_WORKFLOW ?? ''
  const all = checkoutsIn(workspace).flatMap(workflowsIn)
  const named = all.filter(({ path, workflow }) => [workflow.name, path, basename(path)].includes(name))
  const calls = named.flatMap(({ workflow }) => Object.values(workflow.jobs).map(({ uses }) => uses))
  const called = all.filter((file) => calls.includes(`./${file.path}`) && !named.includes(file))
  const file = theOne([...named, ...called], env, `a workflow named ${JSON.stringify(name)}`)
  const isCalled = called.includes(file)
  return { ...file, isCalled, ...(isCalled && { caller: named[0]?.workflow, callerPath: named[0]?.path }) }
}

/** Reads the job's workflow at the workflow's own commit, whatever is checked out. */
export async function locate(
  origin: JobOrigin,
  workspace: string,
  env: NodeJS.ProcessEnv,
  connection: Connection,
): Promise<Located> {
  const read = (source: Source): Promise<WorkflowFile> => readAt(source, workspace, connection)
  const [, repository, path] = REFERENCE.exec(env.GITHUB_WORKFLOW_REF ?? '') ?? []
  const ref = env.GITHUB_WORKFLOW_SHA || env.GITHUB_SHA
  const started = repository && path && ref ? { repository, path, ref } : undefined
  const { workflow_file_path: ownPath, workflow_repository: ownRepository, workflow_sha: sha } = origin
  if (ownPath && ownRepository && sha) {
    const file = theOne([await read({ repository: ownRepository, path: ownPath, ref: sha })], env, ownPath)
    const isCalled = started !== undefined && (ownPath !== path || ownRepository !== repository)
    return {
      ...file,
      isCalled,
      callerPath: isCalled ? path : undefined,
      caller: isCalled ? (await read(started).catch(() => undefined))?.workflow : undefined,
    }
  }
  if (!started) return byName(workspace, env)

  const first = await read(started)
  const files = [first]
  const job = jobIn(first.workflow, env.GITHUB_JOB ?? '')
  if (job && ownStepsIn(job, env.GITHUB_ACTION_REPOSITORY).length > 0) return { ...first, isCalled: false }
  const calls = new Set(Object.values(first.workflow.jobs).flatMap(({ uses }) => uses ?? []))
  for (const uses of [...calls].slice(0, MOST_CALLED)) {
    const [, ofOther, inOther, at] = REFERENCE.exec(uses) ?? []
    const source = /^[.$]\//.test(uses)
      ? { ...started, path: uses.slice(2) }
      : ofOther && { repository: ofOther, path: inOther!, ref: at! }
    const file = source && (await read(source).catch(() => undefined))
    if (file) files.push(file)
  }
  const file = theOne(files, env, `${first.path}, or a workflow that it calls`)
  return {
    ...file,
    isCalled: file !== first,
    caller: first.workflow,
    callerPath: file === first ? undefined : first.path,
  }
}
