import { expect } from '@jest/globals'
import { execFileSync } from 'node:child_process'
import { delimiter, join } from 'node:path'
import { baseEnv, history, temporaryFolder, write } from '../support/history.js'
import { closedAfterTest } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { releases, startRegistry } from '../support/registry.js'
import { type Inputs, quick, runAction } from '../support/runner.js'

/** Searches with real pip, in an active environment outside the work tree that has money 1.1.0. */
async function search(requirements: string[], inputs: Inputs) {
  const index = closedAfterTest(await startRegistry({ money: releases([1], 1), plugin: releases([]) }))
  const venv = temporaryFolder()
  const python = (program: string, ...args: string[]) =>
    execFileSync(program, args, { env: baseEnv, encoding: 'utf8' }).trim()
  // It takes pip from the machine, which is much quicker than a copy of its own.
  python('python3', '-m', 'venv', '--without-pip', venv)
  const site = python(
    join(venv, 'bin/python3'),
    '-c',
    'import sysconfig; print(sysconfig.get_path("purelib"))',
  )
  execFileSync('ln', ['-s', python('python3', '-c', 'import pip; print(pip.__path__[0])'), site])
  write(site, {
    'money.py': 'VALUE = 41\n',
    'money-1.1.0.dist-info/METADATA': 'Metadata-Version: 2.1\nName: money\nVersion: 1.1.0\n',
    'money-1.1.0.dist-info/RECORD':
      'money.py,,\nmoney-1.1.0.dist-info/METADATA,,\nmoney-1.1.0.dist-info/RECORD,,\n',
  })
  const repo = history({
    commits: requirements.length - 1,
    files: (n) => ({ 'requirements.txt': requirements[n] }),
  })
  const env = { ...index.env, PATH: join(venv, 'bin') + delimiter + process.env.PATH, SITE: site }
  const all = { good: repo.sha(0), install: 'auto', ...quick, ...inputs }
  return runAction(repo.clone(), all, { env })
}

posixTest('a commit gets neither the versions nor the packages that pip installed for another', async () => {
  const test =
    'grep -q plugin requirements.txt || [ ! -e $SITE/plugin.py ] || exit 255; grep -q 42 $SITE/money.py'
  const run = await search(['money<1.1\nplugin', 'money', 'money>=1.1'], { test })
  expect(run.outputs.subject).toBe('commit 1')
})

posixTest('with jobs, commits that need different packages may not share it', async () => {
  const run = await search(['money<1.1', 'money'], { test: 'grep -q 42 $SITE/money.py', jobs: 2 })
  expect([run.outputs.status, run.errors]).toEqual(['error', expect.stringContaining('Set jobs: 1')])
})
