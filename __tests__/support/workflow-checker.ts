// Reads a JSON array of documents on stdin and prints an array of problems for each.
// It runs under tsx, in a process of its own: the parser imports JSON in a way that plain Node refuses.
import { readFileSync } from 'node:fs'
import { convertWorkflowTemplate, NoOperationTraceWriter, parseWorkflow } from '@actions/workflow-parser'
import { parseAction } from '@actions/workflow-parser/actions/action-parser'
import { parse, stringify } from 'yaml'

export interface YamlDocument {
  /** A snippet is a workflow, or any part of one from `jobs` down to a single step. */
  kind: 'action' | 'workflow' | 'snippet'
  content: string
}

interface Step {
  id?: string
  uses?: string
  run?: unknown
  with?: Record<string, unknown>
}

interface Workflow {
  on?: Record<string, { inputs?: Record<string, unknown> } | null>
  jobs: Record<string, { steps?: Step[] }>
}

const action = parse(readFileSync(new URL('../../action.yml', import.meta.url), 'utf8')) as {
  inputs: Record<string, unknown>
  outputs: Record<string, unknown>
}

const trace = new NoOperationTraceWriter()
const isFirstbad = (step: Step): boolean => /^(\.\/?|[\w-]+\/firstbad@.+)$/.test(step.uses ?? '')

async function check({ kind, content }: YamlDocument): Promise<string[]> {
  if (kind === 'action') {
    const { context } = parseAction({ name: 'action.yml', content }, trace)
    return context.errors.getErrors().map((error) => error.message)
  }
  const whole = kind === 'snippet' ? complete(content) : content
  const { context, value } = parseWorkflow({ name: 'workflow.yml', content: whole }, trace)
  if (value) await convertWorkflowTemplate(context, value)
  const errors = context.errors.getErrors().map((error) => error.message)
  if (errors.length > 0) return errors

  const workflow = parse(whole) as Workflow
  // Part of a workflow may refer to a form or a step that only the text around it shows.
  const partial = kind === 'snippet' && !('on' in (parse(content) as object))
  const form = workflow.on?.workflow_dispatch?.inputs ?? {}
  const isFormInput = (name: string): boolean => partial || name in form
  return Object.values(workflow.jobs).flatMap((job) => [
    ...(job.steps ?? []).filter(isFirstbad).flatMap(inputProblems),
    ...(job.steps ?? []).flatMap((step) => scriptProblems(step, isFormInput)),
    ...outputProblems(job, partial),
  ])
}

function complete(snippet: string): string {
  const part = parse(snippet) as object
  const workflow = (rest: object): string => stringify({ on: 'push', ...rest })
  const job = (body: object): object => ({
    jobs: { example: { 'runs-on': 'ubuntu-latest', steps: [{ run: 'true' }], ...body } },
  })
  if (Array.isArray(part)) return workflow(job({ steps: part }))
  if ('jobs' in part) return 'on' in part ? snippet : workflow(part)
  if ('on' in part) return workflow({ ...job({}), ...part })
  if ('uses' in part || 'run' in part) return workflow(job({ steps: [part] }))
  if ('with' in part) return workflow(job({ steps: [{ uses: './', ...part }] }))
  const namedJobs = Object.values(part).every((value) => value?.['runs-on'] !== undefined)
  return workflow(namedJobs ? { jobs: part } : job(part))
}

function inputProblems(step: Step): string[] {
  return Object.keys(step.with ?? {})
    .filter((name) => !Object.hasOwn(action.inputs, name))
    .map((name) => `action.yml has no input "${name}"`)
}

/** The runner pastes an expression's value into the script, where it would run as code. */
function scriptProblems(step: Step, isFormInput: (name: string) => boolean): string[] {
  const scripts = {
    run: step.run,
    ...(isFirstbad(step) && { test: step.with?.test, build: step.with?.build }),
  }
  return Object.entries(scripts).flatMap(([key, script]) => {
    if (typeof script !== 'string' || !script.includes('${{')) return []
    const input = /^\$\{\{\s*(?:github\.event\.)?inputs\.([\w-]+)\s*\}\}$/.exec(script.trim())?.[1]
    if (key !== 'run' && input && isFormInput(input)) return []
    return `"${key}" holds an expression; pass it through env: ${script}`
  })
}

function outputProblems(job: { steps?: Step[] }, partial: boolean): string[] {
  const references = JSON.stringify(job).matchAll(/\bsteps\.([\w-]+)\.outputs(?:\.|\[')([\w-]+)/g)
  return [...references].flatMap(([, id, output = '']) => {
    const step = job.steps?.find((candidate) => candidate.id === id)
    if (!step && !partial) return `no step has the id "${id}"`
    // In the docs, a step that is not shown is the firstbad step.
    if ((step && !isFirstbad(step)) || Object.hasOwn(action.outputs, output)) return []
    return `action.yml has no output "${output}"`
  })
}

let request = ''
for await (const chunk of process.stdin.setEncoding('utf8')) request += chunk
const documents = JSON.parse(request) as YamlDocument[]
const problems = documents.map((document) => check(document).catch((error: unknown) => [String(error)]))
console.log(JSON.stringify(await Promise.all(problems)))
