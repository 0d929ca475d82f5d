import { setTimeout as sleep } from 'node:timers/promises'
import { afterEach } from '@jest/globals'
import { createClient, type ClientSettings, type GitHubClient } from '../../src/github/client.js'
import { createRedactor } from '../../src/github/redact.js'
import { startGitHub, type GitHubOptions, type GitHubServer } from '../support/github-server.js'

const started: GitHubServer[] = []
afterEach(() => Promise.all(started.splice(0).map((github) => github.close())))

/** A server that is closed after the test, and a client of it that hardly waits between tries. */
export async function connect(
  options: GitHubOptions = {},
  settings: Partial<ClientSettings> = {},
): Promise<{ github: GitHubServer; client: GitHubClient }> {
  const github = await startGitHub(options)
  started.push(github)
  return { github, client: clientOf(github, settings) }
}

export function clientOf(github: GitHubServer, settings: Partial<ClientSettings> = {}): GitHubClient {
  return createClient({
    token: github.token,
    apiUrl: github.url,
    repository: github.env.GITHUB_REPOSITORY,
    redact: createRedactor({}, [github.token]),
    ...settings,
    timing: { retryDelaysMs: [1, 1, 1], writeSpacingMs: 0, landingMs: 0, ...settings.timing },
  })
}

export async function firstRequest(github: GitHubServer): Promise<void> {
  while (github.requests.length === 0) await sleep(10)
}
