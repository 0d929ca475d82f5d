import { expect } from '@jest/globals'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { parse } from 'yaml'
import type { Route } from '../support/github-server-replies.js'
import { routes } from '../support/github-server-routes.js'
import { history, temporaryFolder } from '../support/history.js'
import { contextOf, recordOf } from '../support/job.js'
import { artifactService, gitHub } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, projectRoot, quick, runAction } from '../support/runner.js'

const repo = history({ commits: 4, bugFrom: 3, branches: { before: 3 } })
const EXPRESSIONS: Record<string, string> = {
  'inputs.test': 'npm test',
  'inputs.issue': '7',
  'strategy.job-index': '0',
  'strategy.job-total': '1',
}

posixTest.each(readdirSync(join(projectRoot, 'examples')))(
  '%s finds the culprit, and has just the permissions that its calls take',
  async (file) => {
    const text = readFileSync(join(projectRoot, 'examples', file), 'utf8')
    const workflow = parse(text)
    const [{ steps }] = Object.values<{ steps: { uses?: string; with?: Inputs }[] }>(workflow.jobs)
    const written = Object.entries(steps.find(({ uses }) => uses?.includes('firstbad'))!.with ?? {})
    const inputs = written.map(([name, value]) => [
      name,
      String(value).replace(/\$\{\{ (.*?) \}\}/, (_, key) => EXPRESSIONS[key] ?? ''),
    ])

    const [github, service] = [await gitHub(), await artifactService()]
    github.access.set('maintainer', 'write')
    github.commits.add(repo.sha(3))
    const isAfterFailure = written.length === 0
    github.files = { [`${repo.sha(4)}:.github/workflows/nightly.yml`]: text }
    if (isAfterFailure) github.jobs = () => [recordOf(steps, ['success', 'success', 'failure'])]
    // The project under test: its "npm test" checks, and other commands build.
    const bin = temporaryFolder()
    writeFileSync(join(bin, 'npm'), '#!/bin/sh\nif [ $1 = test ]; then ./check; else ./build; fi\n', {
      mode: 0o755,
    })
    const env = {
      ...github.env,
      ...service.env(1),
      GITHUB_WORKFLOW_REF: `octo/widgets/.github/workflows/nightly.yml@main`,
      GITHUB_JOB: Object.keys(workflow.jobs)[0],
      GITHUB_SHA: repo.sha(4),
      PATH: bin + delimiter + process.env.PATH,
    }
    const comment = { id: 1, body: '/bisect', user: { login: 'maintainer' } }
    const pull = { number: 7, head: { sha: repo.sha(4) }, base: { ref: 'before' } }
    const event = workflow.on.issue_comment
      ? { name: 'issue_comment', payload: { action: 'created', issue: { number: 7 }, comment } }
      : workflow.on.includes?.('pull_request') && { name: 'pull_request', payload: { pull_request: pull } }
    const run = await runAction(
      repo.shallowClone(),
      {
        ...Object.fromEntries(inputs),
        ...quick,
        token: github.token,
        ...(isAfterFailure && { context: contextOf() }),
      },
      { env, event },
    )
    expect(run.outputs).toMatchObject({ status: 'found', commit: repo.sha(3) })
    expect(run.warnings).toBe('')

    // The server's routes are the table of call to permission. Fetching is a call of git's.
    const needed = new Set([
      'contents: read',
      ...github.requests.flatMap(({ route }) => (routes[route!] as Route).needs ?? []),
    ])
    const scopes = new Set([...needed].map((permission) => permission.split(':')[0]))
    const least = Object.fromEntries(
      [...scopes].map((scope) => [scope, needed.has(`${scope}: write`) ? 'write' : 'read']),
    )
    // On a pull request, a comment takes this in the place of issues: write.
    if (event) least['pull-requests'] = 'write'
    if (event?.name === 'pull_request') least.issues = 'read'
    expect(workflow.permissions).toEqual(least)
  },
)
