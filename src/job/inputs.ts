import { basename } from 'node:path'
import type { Json } from './expressions.js'
import { type DeclaredInputs, entryOf, type Workflow } from './workflow.js'

// The `inputs` context, which the runner gives no action.

function typed(declared: DeclaredInputs, name: string, value: string | undefined): Json {
  const { type, default: usual } = entryOf(declared, name) ?? {}
  const text = value ?? usual ?? ''
  return type === 'boolean' ? text === 'true' : type === 'number' ? Number(text) : text
}

/** Of a workflow that an event started. `given` are those of a dispatch. */
export function inputsOfEvent({ on }: Workflow, given: Json | undefined): (name: string) => Json {
  return (name) => {
    if (typeof given !== 'object' || given === null || Array.isArray(given)) return null
    const value = entryOf(given, name)
    return typeof value === 'string'
      ? typed(on.workflow_dispatch?.inputs ?? {}, name, value)
      : (value ?? null)
  }
}

/** Of a reusable workflow: known where all of `callers` that use it give the same plain value. */
export function inputsOfCall(
  { on }: Workflow,
  file: string,
  callers: Workflow[],
): (name: string) => Json | undefined {
  const calls = callers
    .flatMap(({ jobs }) => Object.values(jobs))
    .filter(({ uses }) => uses && basename(uses.replace(/@[^@]*$/, '')) === basename(file))
  return (name) => {
    const [value, ...others] = new Set(calls.map((job) => entryOf(job.with, name)))
    if (calls.length === 0 || others.length > 0 || value?.includes('${{')) return undefined
    const input = typed(on.workflow_call?.inputs ?? {}, name, value)
    return typeof input === 'string' && input.includes('${{') ? undefined : input
  }
}
