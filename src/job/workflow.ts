import * as v from 'valibot'
import { parseDocument, visit } from 'yaml'
import { checkNesting, checkSize } from '../options/limits.js'

// Workflow files and composite actions, as far as they bear on how a step runs.

const scalar = v.pipe(
  v.nullable(v.union([v.string(), v.number(), v.boolean()]), ''),
  v.transform((value) => String(value)),
)
const text = v.optional(scalar)
const values = v.nullish(v.record(v.string(), v.fallback(scalar, '')), {})
/** A string is one expression that gives them all. */
const variables = v.union([v.string(), values])
const defaults = v.nullish(v.object({ run: v.nullish(v.object({ shell: text, 'working-directory': text })) }))
const inputs = v.nullish(v.record(v.string(), v.nullish(v.object({ default: text, type: text }), {})), {})

const stepSchema = v.object({
  id: text,
  name: text,
  if: text,
  run: text,
  uses: text,
  with: values,
  env: v.optional(variables, {}),
  shell: text,
  'working-directory': text,
  'continue-on-error': text,
  'timeout-minutes': text,
  background: text,
  parallel: v.optional(v.unknown()),
})

const jobSchema = v.object({
  name: text,
  needs: v.optional(v.unknown()),
  environment: v.optional(v.unknown()),
  'runs-on': v.fallback(v.optional(v.union([v.string(), v.array(v.string())])), undefined),
  container: v.fallback(v.optional(v.union([scalar, v.object({ image: text })])), undefined),
  services: v.optional(v.unknown()),
  strategy: v.fallback(v.optional(v.object({ matrix: v.optional(v.unknown()) })), undefined),
  uses: text,
  with: values,
  env: v.optional(variables, {}),
  defaults,
  'timeout-minutes': text,
  steps: v.nullish(v.array(stepSchema), []),
})

const trigger = v.fallback(v.nullish(v.object({ inputs }), {}), { inputs: {} })
const workflowSchema = v.object({
  name: text,
  on: v.pipe(
    v.optional(v.unknown(), {}),
    v.transform((on) =>
      typeof on === 'string' || Array.isArray(on)
        ? Object.fromEntries([on].flat().map((event) => [String(event), null]))
        : on,
    ),
    v.fallback(v.record(v.string(), trigger), {}),
  ),
  env: v.optional(variables, {}),
  defaults,
  jobs: v.record(v.string(), jobSchema),
})

const actionSchema = v.object({
  inputs,
  outputs: v.nullish(v.record(v.string(), v.nullish(v.object({ value: text }), {})), {}),
  runs: v.object({ using: scalar, steps: v.nullish(v.array(stepSchema), []) }),
})

export type StepDefinition = v.InferOutput<typeof stepSchema>
export type Job = v.InferOutput<typeof jobSchema>
export type Workflow = v.InferOutput<typeof workflowSchema>
export type Action = v.InferOutput<typeof actionSchema>
export type DeclaredInputs = Action['inputs']

function read<Schema extends v.GenericSchema>(
  schema: Schema,
  file: string,
  source: string,
): v.InferOutput<Schema> {
  checkSize('workflow', file, Buffer.byteLength(source))
  const unreadable = (why: string): Error =>
    new Error(`${file} cannot be read: ${why.replace(/[.:]$/, '')}. Fix it, or give \`test\`.`)
  // The search for keys that come twice is quadratic, and GitHub has made it already.
  const document = parseDocument(source.replaceAll(/\r\n?/g, '\n'), { uniqueKeys: false, merge: true })
  const [error] = document.errors
  if (error?.code === 'RESOURCE_EXHAUSTION') checkNesting('workflow', file, Infinity)
  if (error) throw unreadable(error.message.split('\n')[0]!)
  // A level of a mapping is two of the syntax tree.
  visit(document, { Collection: (_key, _node, path) => checkNesting('workflow', file, path.length / 2) })
  let value: unknown
  try {
    value = document.toJS()
  } catch (cause) {
    throw unreadable((cause as Error).message)
  }
  const parsed = v.safeParse(schema, value, { abortEarly: true })
  if (parsed.success) return parsed.output
  const [issue] = parsed.issues
  throw unreadable(
    `${v.getDotPath(issue) ?? 'its content'} is ${issue.input === undefined ? 'missing' : 'of the wrong kind'}`,
  )
}

export const readWorkflow = (file: string, source: string): Workflow => read(workflowSchema, file, source)

export const readAction = (file: string, source: string): Action => read(actionSchema, file, source)

/** Names in a workflow ignore case. */
export function entryOf<T>(record: Record<string, T>, name: string): T | undefined {
  return Object.entries(record).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1]
}
