// Writes __tests__/fixtures/github-api.json, which the tests' GitHub server checks every request against.
//
//   node scripts/extract-github-api.js PATH/@octokit/openapi/generated/api.github.com.json
//
// Install @octokit/openapi outside the project: it is very large and only this script reads it.
import { readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

const operationIds = [
  'actions/download-artifact',
  'actions/download-job-logs-for-workflow-run',
  'actions/get-job-for-workflow-run',
  'actions/get-workflow-run',
  'actions/list-artifacts-for-repo',
  'actions/list-jobs-for-workflow-run',
  'actions/list-repo-workflows',
  'actions/list-workflow-run-artifacts',
  'actions/list-workflow-runs',
  'issues/create',
  'issues/list-for-repo',
  'issues/update',
  'pulls/create',
  'pulls/get',
  'pulls/list',
  'reactions/create-for-issue-comment',
  'repos/get-collaborator-permission-level',
  'issues/create-comment',
  'issues/delete-comment',
  'issues/list-comments',
  'issues/update-comment',
  'repos/get-commit',
  'repos/get-content',
  'repos/list-pull-requests-associated-with-commit',
  'users/get-authenticated',
]
const prose = /^(description|title|examples?|x-.*)$/

const descriptionFile = process.argv[2]
if (!descriptionFile) {
  console.error('Usage: node scripts/extract-github-api.js PATH/TO/api.github.com.json')
  process.exit(2)
}
const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'))
const api = readJson(descriptionFile)
const source = readJson(join(dirname(descriptionFile), '..', 'package.json'))

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]))

function follow(node) {
  if (!node.$ref) return node
  const steps = node.$ref.split('/').slice(1)
  return follow(steps.reduce((parent, step) => parent[step], api))
}

function toJsonSchema(node) {
  const { nullable, ...keywords } = follow(node)
  const kept = Object.fromEntries(Object.entries(keywords).filter(([keyword]) => !prose.test(keyword)))
  const schema = mapValues(kept, (value, keyword) => {
    if (keyword === 'properties') return mapValues(value, toJsonSchema)
    if (['oneOf', 'anyOf', 'allOf'].includes(keyword)) return value.map(toJsonSchema)
    const holdsSchema = ['items', 'additionalProperties'].includes(keyword) && typeof value === 'object'
    return holdsSchema ? toJsonSchema(value) : value
  })
  // ajv rejects OpenAPI's `nullable` where no `type` stands beside it.
  return nullable ? { anyOf: [schema, { type: 'null' }] } : schema
}

// In a URL a number is text too, so it would match both sides of "an integer or a string".
const inUrl = ({ oneOf, ...schema }) => (oneOf ? { ...schema, anyOf: oneOf } : schema)

function parametersIn(place, operation) {
  const parameters = (operation.parameters ?? []).map(follow).filter((parameter) => parameter.in === place)
  return {
    type: 'object',
    properties: Object.fromEntries(parameters.map(({ name, schema }) => [name, inUrl(toJsonSchema(schema))])),
    required: parameters.filter(({ required }) => required).map(({ name }) => name),
  }
}

function extract(operationId) {
  for (const [path, methods] of Object.entries(api.paths)) {
    for (const [method, operation] of Object.entries(methods)) {
      if (operation.operationId !== operationId) continue
      const body = operation.requestBody?.content['application/json'].schema
      const schemas = {
        path: parametersIn('path', operation),
        query: parametersIn('query', operation),
        body: body && toJsonSchema(body),
      }
      return [`${method.toUpperCase()} ${path}`, schemas]
    }
  }
  throw new Error(`${descriptionFile} has no operation "${operationId}". Check its operationId there.`)
}

const fixture = {
  source: `GitHub's REST API description (github/rest-api-description), as packaged in ${source.name}`,
  version: source.version,
  licence: source.license,
  operations: Object.fromEntries(operationIds.map(extract)),
}
writeFileSync(
  new URL('../__tests__/fixtures/github-api.json', import.meta.url),
  `${JSON.stringify(fixture, null, 2)}\n`,
)
