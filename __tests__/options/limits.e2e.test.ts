import { expect, test } from '@jest/globals'
import { truncateSync } from 'node:fs'
import { join } from 'node:path'
import { LIMITS } from '../../src/options/limits.js'
import { history, temporaryFolder, write } from '../support/history.js'
import { runAction } from '../support/runner.js'

test('a patch and a log past their limits are refused together, before anything runs', async () => {
  const [repo, folder] = [history({ commits: 3, bugFrom: 2 }), temporaryFolder()]
  const [patch, replay] = [join(folder, 'patch'), join(folder, 'log')]
  write(folder, { patch: '', log: '' })
  truncateSync(patch, LIMITS.patch.bytes + 1)
  truncateSync(replay, LIMITS['bisect log'].bytes + 1)
  const run = await runAction(repo.clone(), { good: repo.sha(0), test: './check', patch, replay })
  expect(run.outputs).toMatchObject({ status: 'error', runs: '0' })
  expect(run.errors).toContain(`patch: ${JSON.stringify(patch)} cannot be used: it is larger than 64 MiB`)
  expect(run.errors).toContain(`replay: ${JSON.stringify(replay)} cannot be used: it is larger than 32 MiB`)
})
