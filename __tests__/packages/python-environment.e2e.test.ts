import { expect } from '@jest/globals'
import { execFileSync } from 'node:child_process'
import { chmodSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { baseEnv, history, temporaryFolder, write } from '../support/history.js'
import { closedAfterTest } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { releases, startRegistry } from '../support/registry.js'
import { type Inputs, quick, runAction } from '../support/runner.js'
import { filesIn } from '../support/workspace-state.js'

/** Searches with real pip, in an active environment outside the work tree that has money 1.1.0 and a command. It must stay as it is. */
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
  write(venv, { 'bin/total': `#!${venv}/bin/python3\nimport money\nassert money.VALUE == 42\n` })
  chmodSync(join(venv, 'bin/total'), 0o755)
  const before = filesIn(venv, /__pycache__/)
  const repo = history({
    commits: requirements.length - 1,
    files: (n) => ({ 'requirements.txt': requirements[n] }),
  })
  const env = { ...index.env, PATH: join(venv, 'bin') + delimiter + process.env.PATH }
  const all = { good: repo.sha(0), install: 'auto', ...quick, ...inputs }
  const run = await runAction(repo.clone(), all, { env })
  expect(filesIn(venv, /__pycache__/)).toEqual(before)
  return run
}

posixTest('a commit gets neither the versions nor the packages that pip installed for another', async () => {
  const test = 'grep -q plugin requirements.txt || ! python3 -c "import plugin" || exit 255; total'
  const run = await search(['money<1.1\nplugin', 'money', 'money>=1.1'], { test })
  expect(run.outputs.subject).toBe('commit 1')
})

posixTest('with jobs, each slot has its own packages', async () => {
  expect((await search(['money<1.1', 'money'], { test: 'total', jobs: 2 })).outputs.subject).toBe('commit 1')
})

posixTest('a build that installs gets an environment of its own too', async () => {
  const inputs = { install: '', build: 'python3 -m pip install -r requirements.txt', test: 'total' }
  expect((await search(['money<1.1', 'money>=1.1'], inputs)).outputs.subject).toBe('commit 1')
})
