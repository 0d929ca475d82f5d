import { readFileSync } from 'node:fs'
import { dirname } from 'node:path'
import * as v from 'valibot'
import { withinLimit } from '../options/files.js'
import type { Json } from './expressions.js'
import type { JobFacts } from './facts.js'
import { jobIn, ownStepsIn, readSmallFile } from './files.js'
import { inputsOfCall, inputsOfEvent } from './inputs.js'
import type { Located } from './locate.js'
import type { StepDefinition } from './workflow.js'

// The facts of the job that we run in.

const lenient = <Schema extends v.GenericSchema>(
  schema: Schema,
): v.GenericSchema<unknown, v.InferOutput<Schema> | undefined> => v.fallback(v.optional(schema), undefined)
const text = lenient(v.string())

const contextSchema = v.looseObject({
  job: v.looseObject({
    status: text,
    check_run_id: lenient(v.pipe(v.union([v.number(), v.string()]), v.transform(Number))),
    workflow_file_path: text,
    workflow_repository: text,
    workflow_sha: text,
  }),
  matrix: lenient(v.custom<Json>(() => true)),
  runner: lenient(v.looseObject({ name: text })),
  strategy: lenient(v.looseObject({ 'job-total': lenient(v.number()), 'fail-fast': lenient(v.boolean()) })),
})

export type RunnerContext = v.InferOutput<typeof contextSchema>

/** The input `context`. Nothing if no runner has filled it in. */
export function readContext(json: string): RunnerContext | undefined {
  try {
    return v.parse(contextSchema, JSON.parse(json))
  } catch {
    return undefined
  }
}

function payloadOf({ GITHUB_EVENT_PATH: path }: NodeJS.ProcessEnv): Record<string, Json> | undefined {
  try {
    return {
      ...(JSON.parse(readFileSync(withinLimit('workflow event', path ?? ''), 'utf8')) as Record<
        string,
        Json
      >),
    }
  } catch {
    return undefined
  }
}

// These differ from step to step, so ours are not those of a repeated step.
const OF_THE_STEP = [
  'env',
  'path',
  'output',
  'state',
  'step_summary',
  'action',
  'action_ref',
  'action_repository',
]
const MAY_BE_UNSET = ['head_ref', 'base_ref']

export function factsOnRunner(
  { workflow, path, isCalled, caller }: Located,
  context: RunnerContext,
  workspace: string,
  env: NodeJS.ProcessEnv,
): JobFacts {
  const id = env.GITHUB_JOB!
  const job = jobIn(workflow, id)!
  const event = payloadOf(env)
  const runner = {
    os: env.RUNNER_OS,
    environment: env.RUNNER_ENVIRONMENT,
    workspace: dirname(workspace),
    ...context.runner,
    // In a container the context has the host's paths, and only the variables have ours.
    ...(env.RUNNER_TEMP && { temp: env.RUNNER_TEMP }),
    ...(env.RUNNER_TOOL_CACHE && { tool_cache: env.RUNNER_TOOL_CACHE }),
    ...(env.RUNNER_WORKSPACE && { workspace: env.RUNNER_WORKSPACE }),
  }
  const ours: StepDefinition[] = ownStepsIn(job, env.GITHUB_ACTION_REPOSITORY)
  return {
    workflow,
    id,
    job,
    // A step is only repeated while none has failed.
    contexts: { ...context, runner, job: { ...context.job, status: 'success' } } as Record<string, Json>,
    github(key) {
      if (key === 'event') return event
      if (key === 'workspace') return workspace
      const value = OF_THE_STEP.includes(key) ? undefined : env[`GITHUB_${key.toUpperCase()}`]
      if (key === 'ref_protected') return value === 'true'
      return value ?? (MAY_BE_UNSET.includes(key) ? '' : undefined)
    },
    input: isCalled
      ? inputsOfCall(workflow, path, caller ? [caller] : [])
      : inputsOfEvent(workflow, env.GITHUB_EVENT_NAME === 'workflow_dispatch' ? event?.inputs : undefined),
    env,
    ownStep: ours.at(-1),
    workspace,
    read: readSmallFile,
  }
}
