import type { ThisRun } from './artifacts/across-runs.js'
import { createClient, type GitHubClient } from './client.js'
import { doubtfulValues } from './doubtful-values.js'
import { type GitHubEvent, readEvent } from './event.js'
import { createRedactor, isDistinctive } from './redact.js'

/** Where we run, as far as GitHub is concerned. */
export interface Connection {
  token: string
  serverUrl: string
  apiUrl: string
  /** The repository of the workflow. */
  repository?: string
  runUrl?: string
  /** The workflow's file. */
  workflow?: string
  run: ThisRun
  event: GitHubEvent
  redact: (text: string) => string
  /** For what the runner does not mask. Hides every value of the environment that could be a secret, but `shas`. */
  strictRedactor: (shas?: string[]) => (text: string) => string
  /** Nothing, if there is no token or nothing has asked for GitHub. */
  client: (repository: string | undefined) => GitHubClient | undefined
}

/** `NAME=value` and `--name value` in a script. A secret pasted there by an expression is in no variable. */
function assignmentsIn(script: string): NodeJS.ProcessEnv {
  const found = script.matchAll(/(?:\b([A-Za-z_]\w*)=|--([a-z][\w-]*)[= ])["']?([^\s"'$]+)/g)
  return Object.fromEntries(
    [...found].map(([, variable, flag = '', value]) => [
      variable ?? flag.toUpperCase().replaceAll('-', '_'),
      value,
    ]),
  )
}

export function connect(
  given: { token?: string; install?: string; build?: string; test?: string; secrets?: string[] },
  useApi: boolean,
  signal: AbortSignal,
  leftMs?: () => number,
): Connection {
  const { env } = process
  const token = given.token ?? ''
  const serverUrl = (env.GITHUB_SERVER_URL || 'https://github.com').replace(/\/$/, '')
  const apiUrl =
    env.GITHUB_API_URL ||
    (serverUrl === 'https://github.com' ? 'https://api.github.com' : `${serverUrl}/api/v3`)
  const repository = env.GITHUB_REPOSITORY || undefined
  const inEnvironment = createRedactor(env, [token, ...(given.secrets ?? []).filter(isDistinctive)])
  const inScripts = createRedactor(assignmentsIn([given.install, given.build, given.test].join('\n')), [])
  const redact = (text: string): string => inScripts(inEnvironment(text))
  const doubtful = doubtfulValues(env)
  const event = readEvent(env)
  const clients = new Map<string, GitHubClient>()
  return {
    token,
    serverUrl,
    apiUrl,
    repository,
    runUrl: repository && env.GITHUB_RUN_ID && `${serverUrl}/${repository}/actions/runs/${env.GITHUB_RUN_ID}`,
    event,
    workflow: /([^/]+\.ya?ml)@/.exec(env.GITHUB_WORKFLOW_REF ?? '')?.[1],
    run: {
      id: Number(env.GITHUB_RUN_ID) || 0,
      attempt: Number(env.GITHUB_RUN_ATTEMPT) || 1,
      branch:
        event.run?.branch ?? (env.GITHUB_HEAD_REF || /^refs\/heads\/(.+)/.exec(env.GITHUB_REF ?? '')?.[1]),
    },
    redact,
    strictRedactor(shas = []) {
      const inValues = createRedactor(
        {},
        doubtful.filter((value) => !shas.some((sha) => sha.startsWith(value))),
      )
      return (text) => inValues(redact(text))
    },
    client(slug = repository) {
      if (!useApi || !token || !slug) return undefined
      if (!clients.has(slug))
        clients.set(slug, createClient({ token, apiUrl, repository: slug, redact, signal, leftMs }))
      return clients.get(slug)
    },
  }
}
