import { expect } from '@jest/globals'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { parse } from 'yaml'
import { history, temporaryFolder } from '../support/history.js'
import { gitHub } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, projectRoot, runAction } from '../support/runner.js'

const repo = history({ commits: 4, bugFrom: 3 })
const EXPRESSIONS: Record<string, string> = {
  'inputs.test': 'npm test',
  'strategy.job-index': '0',
  'strategy.job-total': '1',
}

posixTest.each(readdirSync(join(projectRoot, 'examples')))(
  '%s finds the culprit with its own permissions',
  async (file) => {
    const workflow = parse(readFileSync(join(projectRoot, 'examples', file), 'utf8'))
    const [{ steps }] = Object.values<{ steps: { uses?: string; with: Inputs }[] }>(workflow.jobs)
    const written = Object.entries(steps.find(({ uses }) => uses?.includes('firstbad'))!.with)
    const inputs = written.map(([name, value]) => [
      name,
      String(value).replace(/\$\{\{ (.*?) \}\}/, (_, key) => EXPRESSIONS[key] ?? ''),
    ])

    const github = await gitHub()
    for (const scope of ['contents', 'issues', 'pull-requests', 'actions'] as const) {
      if (workflow.permissions[scope] !== 'write') github.withheld.add(`${scope}: write`)
      if (!workflow.permissions[scope]) github.withheld.add(`${scope}: read`)
    }
    // The project under test: its "npm test" checks, and other commands build.
    const bin = temporaryFolder()
    writeFileSync(join(bin, 'npm'), '#!/bin/sh\nif [ $1 = test ]; then ./check; else ./build; fi\n', {
      mode: 0o755,
    })
    const env = { ...github.env, PATH: bin + delimiter + process.env.PATH }
    const run = await runAction(
      repo.shallowClone(),
      { ...Object.fromEntries(inputs), token: github.token },
      { env },
    )
    expect(run.outputs).toMatchObject({ status: 'found', commit: repo.sha(3) })
    expect(run.warnings).toBe('')
  },
)
