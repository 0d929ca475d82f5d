import { expect, test } from '@jest/globals'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from 'yaml'
import { examplesIn } from '../support/docs.js'
import { git, history, temporaryFolder } from '../support/history.js'
import { closedAfterTest } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { releases, startRegistry } from '../support/registry.js'
import { cliPath, projectRoot, runAction, start } from '../support/runner.js'

test("the README's example with a test finds the culprit in an ordinary Node project", async () => {
  const npm = closedAfterTest(await startRegistry({ money: releases([]) }))
  const manifest = { name: 'shop', scripts: { test: 'node test.js' }, dependencies: { money: '^1.0.0' } }
  const files = (n: number) => ({
    '.gitignore': 'node_modules\n',
    'package.json': JSON.stringify(manifest),
    'package-lock.json': npm.lockfile(manifest, { money: '1.0.0' }),
    'total.js': `module.exports = require('money') - ${n}`,
    'test.js': "require('assert').equal(require('./total.js'), 42)",
  })
  const repo = history({ commits: 1, files, tags: { 'v1.4.0': 0 } })
  const inputs = parse(examplesIn('README.md', 'yaml')[1])[0].with
  expect((await runAction(repo.shallowClone(), inputs, { env: npm.env })).outputs.commit).toBe(repo.sha(1))
})

posixTest('getting started ends in the report that it shows', async () => {
  const folder = temporaryFolder()
  symlinkSync(projectRoot, join(folder, 'firstbad'))
  const script = `firstbad() { node "$CLI" "$@"; }\n${examplesIn('docs/getting-started.md', 'sh')[1]}`
  const { stdout } = await start(['-ec', script], folder, { CLI: cliPath }, 'bash').done
  const withoutShas = (text: string) => text.replace(/\b[0-9a-f]{7}\b/g, 'SHA')
  for (const line of examplesIn('docs/getting-started.md', 'text')[0].split('\n'))
    expect(withoutShas(stdout)).toContain(withoutShas(line))
})

test('a release tags its version once, and moves the major tag', async () => {
  const repo = history({
    commits: 1,
    tags: { v1: 0 },
    files: () => ({ 'package.json': '{ "version": "1.2.0" }' }),
  })
  const workspace = repo.shallowClone()
  const release = () => start([join(projectRoot, 'scripts/release.js')], workspace).done
  expect((await release()).code).toBe(0)
  expect(git(repo.path, 'rev-parse', 'v1', 'v1.2.0')).toBe(`${repo.sha(1)}\n${repo.sha(1)}`)
  expect(await release()).toMatchObject({ code: 1, stderr: expect.stringContaining('released already') })
})
