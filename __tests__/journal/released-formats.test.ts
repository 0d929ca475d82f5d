import { expect, test } from '@jest/globals'
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { searchKey } from '../../src/publish/comment.js'
import { huntKey } from '../../src/publish/issues.js'
import { history, temporaryFolder } from '../support/history.js'
import { runAction, runCli } from '../support/runner.js'

// Users have stored these. They hold the platform, so they are pinned for one.
const pinned = process.platform === 'linux' && process.arch === 'x64' ? test : test.skip

pinned('the keys in released comments and issues are still made the same way', () => {
  delete process.env.GITHUB_JOB
  const given = { good: 'v1', test: 'npm test', build: 'npm ci', labels: 'bug' }
  expect(searchKey(given)).toBe('8967067a05ad19c2')
  expect(huntKey(given, { workflow: 'nightly.yml', run: { branch: 'main' } } as never)).toBe(
    '046890c87d370615',
  )
})

pinned('a released journal still applies to the options that it was written with', async () => {
  const journal = join(temporaryFolder(), 'journal')
  copyFileSync(new URL('../fixtures/journal-1.jsonl', import.meta.url), journal)
  const run = await runAction(history({ commits: 1 }).shallowClone(), {
    test: 'node test.js',
    journal,
    'max-runs': 1,
  })
  expect(run.result.notes).toContainEqual(expect.stringMatching(/^Resumed from \d+ earlier runs/))
})

test("the CLI's journal from when it searched in place goes on in a copy, less the runs that turned on a detached HEAD", async () => {
  const repo = history({ commits: 8, bugFrom: 5 })
  const [workspace, journal] = [repo.clone(), join(temporaryFolder(), 'journal')]
  const flags = [repo.sha(0), '--journal', journal, '--json', '--max-runs=3', '-t', './check']
  await runCli(workspace, [...flags, '--no-isolate'])
  writeFileSync(journal, readFileSync(journal, 'utf8').replace(/\}\n$/, ',"askedForBranch":true}\n'))
  expect(JSON.parse((await runCli(workspace, flags)).stdout).notes).toContain('Resumed from 2 earlier runs.')
})
