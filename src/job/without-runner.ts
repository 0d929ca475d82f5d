import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { withinLimit } from '../options/files.js'
import { readText } from '../options/text.js'
import type { Json } from './expressions.js'
import type { JobFacts } from './facts.js'
import { jobIn, ownStepsIn, readSmallFile, WORKFLOWS, workflowsIn } from './files.js'
import { isRecord, type Leg } from './history/legs.js'
import { inputsOfCall, inputsOfEvent } from './inputs.js'
import { written } from './preview.js'
import { readWorkflow } from './workflow.js'

// The facts of a job that is not running, as they would be on a push, on Linux.

function valueIn(matrix: Leg, key: string, text: string): Json {
  const included = Array.isArray(matrix.include) ? matrix.include.filter(isRecord).map((leg) => leg[key]) : []
  if ([matrix[key], ...included].flat().includes(text)) return text
  try {
    return JSON.parse(text) as Json
  } catch {
    return text
  }
}

/** The first leg of the matrix that has the given values, with what `include` adds to it. */
export function legOf(matrix: unknown, settings: string[]): Leg {
  const { include, ...rest } = isRecord(matrix) ? matrix : {}
  const given = Object.fromEntries(
    settings.map((setting) => {
      const [, key, text = ''] = /^([^=]+)=(.*)/s.exec(setting) ?? []
      if (!key)
        throw new Error(
          `--matrix: ${JSON.stringify(setting)} is not KEY=VALUE. Write it as in --matrix node=22.`,
        )
      return [key, valueIn(isRecord(matrix) ? matrix : {}, key, text)]
    }),
  )
  const axes = Object.entries(rest).flatMap(([key, values]) =>
    key !== 'exclude' && Array.isArray(values) ? [[key, values] as const] : [],
  )
  const extras = Array.isArray(include) ? include.filter(isRecord) : []
  const agree = (one: Leg, other: Leg, keys: string[]): boolean =>
    keys.every((key) => !(key in one && key in other) || isDeepStrictEqual(one[key], other[key]))
  const isOnAxes =
    axes.length > 0 &&
    axes.every(
      ([key, values]) => !(key in given) || values.some((value) => isDeepStrictEqual(value, given[key])),
    )
  if (!isOnAxes) return { ...extras.find((extra) => agree(extra, given, Object.keys(given))), ...given }
  const leg = { ...Object.fromEntries(axes.map(([key, [first = null]]) => [key, first])), ...given }
  const added = extras.filter((extra) =>
    agree(
      extra,
      leg,
      axes.map(([key]) => key),
    ),
  )
  return Object.assign({}, ...added, leg) as Leg
}

/** `target` is FILE:JOB. */
export function factsOfFile(target: string, matrix: string[]): JobFacts {
  const [, name, id] = /^(.+):([^:/\\]+)$/.exec(target) ?? []
  if (!name || !id)
    throw new Error(
      `--show-steps: ${JSON.stringify(target)} is not FILE:JOB. Write it as in: firstbad --show-steps ci.yml:test --step 'npm test'`,
    )
  const file = [resolve(name), resolve(WORKFLOWS, name)].find((path) => existsSync(path))
  if (!file)
    throw new Error(`--show-steps: there is no file ${JSON.stringify(name)}, here or in ${WORKFLOWS}.`)
  const workflow = readWorkflow(name, readText(withinLimit('workflow', file, name)))
  const job = jobIn(workflow, id)
  if (!job)
    throw new Error(
      `--show-steps: ${name} has no job ${JSON.stringify(id)}. Give one of these: ${Object.keys(workflow.jobs).join(', ')}.`,
    )
  if (job.uses)
    throw new Error(
      `--show-steps: the job ${JSON.stringify(id)} only calls ${job.uses}. Give a job of that workflow.`,
    )

  const workspace = dirname(file).replaceAll('\\', '/').endsWith(`/${WORKFLOWS}`)
    ? resolve(file, '../../..')
    : process.cwd()
  const github: Leg = {
    event_name: 'push',
    ref: 'refs/heads/main',
    ref_name: 'main',
    ref_type: 'branch',
    head_ref: '',
    base_ref: '',
    event: {},
    job: id,
    workspace,
  }
  const isCalled = 'workflow_call' in workflow.on && !('push' in workflow.on)
  const [ownStep] = ownStepsIn(job)
  const facts: JobFacts = {
    workflow,
    id,
    job,
    contexts: {
      job: { status: 'success' },
      matrix: legOf(job.strategy?.matrix, matrix),
      strategy: { 'job-index': 0 },
      runner: {
        os: 'Linux',
        arch: 'X64',
        environment: 'github-hosted',
        workspace: dirname(workspace),
        temp: join(dirname(workspace), '_temp'),
      },
    },
    github: (key) => github[key],
    input: isCalled
      ? inputsOfCall(
          workflow,
          file,
          workflowsIn(workspace).map((each) => each.workflow),
        )
      : inputsOfEvent(workflow, undefined),
    env: {},
    ownStep,
    workspace,
    read: readSmallFile,
    isPreview: true,
  }
  for (const env of [workflow.env, job.env, ownStep?.env])
    for (const [variable, template] of Object.entries(typeof env === 'object' ? env : {}))
      facts.env[variable] = written(facts, template) ?? ''
  return facts
}
