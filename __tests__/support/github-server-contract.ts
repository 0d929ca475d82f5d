import { readFileSync } from 'node:fs'
import Ajv, { type SchemaObject } from 'ajv'
import addFormats from 'ajv-formats'

type Operation = Partial<Record<'path' | 'query' | 'body', SchemaObject>>

const published = JSON.parse(readFileSync(new URL('../fixtures/github-api.json', import.meta.url), 'utf8'))
const operations: Record<string, Operation> = {
  ...published.operations,
  // The description covers REST only.
  'POST /graphql': {
    body: {
      type: 'object',
      properties: { query: { type: 'string' }, variables: { type: 'object' } },
      required: ['query'],
    },
  },
}

const longestBody = 65_536
const nothing = { type: 'object', properties: {} }
// Values in a URL are all text; those in a body must have the right type as they are.
const forUrls = addFormats(new Ajv({ strict: false, allErrors: true, coerceTypes: true }))
const forBodies = addFormats(new Ajv({ strict: false, allErrors: true, formats: { 'repo.nwo': true } }))

/** How a request departs from GitHub's API description, and from the two rules that it leaves out. */
export function breachesOf(route: string, request: Record<keyof Operation, object>): string[] {
  const operation = operations[route]
  if (!operation) return ['is not in github-api.json: add it in scripts/extract-github-api.js and run that']

  const breaches: string[] = []
  for (const part of ['path', 'query', 'body'] as const) {
    const schema = operation[part] ?? nothing
    const ajv = part === 'body' ? forBodies : forUrls
    if (!ajv.validate(schema, { ...request[part] })) {
      breaches.push(ajv.errorsText(ajv.errors, { dataVar: part }))
    }
    const unknown = Object.keys(request[part]).filter((field) => !Object.hasOwn(schema.properties, field))
    breaches.push(...unknown.map((field) => `${part} has the unknown field "${field}"`))
  }
  const { body } = request.body as { body?: unknown }
  if (typeof body === 'string' && body.length > longestBody) {
    breaches.push(`body is too long (maximum is ${longestBody} characters)`)
  }
  return breaches
}
