import { expect } from '@jest/globals'
import { history, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { runCli } from '../support/runner.js'

const QUICK = ['--confirm', '0', '--no-revert-check', '--quiet']

posixTest.each([
  [
    'a mistyped program',
    ['--', 'nmp', 'test'],
    /Check the program's spelling/,
    /--keep|--no-isolate|The end of the output/,
  ],
  [
    'a package manager that is missing',
    ['--install', 'pnmp install', '--', 'true'],
    /Install the package manager/,
    /--patch/,
  ],
  [
    'a forgotten install',
    ['--', 'sh', 'suite'],
    /the test passed at none[^]*set --install auto/,
    /culprit is one of/,
  ],
  [
    'a build from before the search',
    ['--', 'sh', 'repro'],
    /uses dist\/, which was there before the search/,
    /--install/,
  ],
])('%s gets advice on that', async (_, args, said, unsaid) => {
  const files = (n: number) => ({ '.gitignore': 'dist\n', suite: n < 3 ? 'rollpu' : 'rollpu || exit 1' })
  const repo = history({ commits: 4, files })
  const clone = repo.clone()
  write(clone, { 'dist/total': '41\n', repro: 'grep 42 dist/total' })
  const { stdout, stderr } = await runCli(clone, [repo.sha(0), ...QUICK, ...args])
  expect(stdout + stderr).toMatch(said)
  expect(stdout + stderr).not.toMatch(unsaid)
})

posixTest('a search that is resumed still quotes the failure', async () => {
  const repo = history({ commits: 16, bugFrom: 3 })
  const [clone, test] = [repo.clone(), './check || { echo "Error: the total is off"; exit 1; }']
  const search = (...more: string[]) => runCli(clone, [repo.sha(0), '--json', '--test', test, ...more])
  await search('--max-runs', '3')
  expect(JSON.parse((await search()).stdout)).toMatchObject({
    commit: repo.sha(3),
    notes: [expect.stringContaining('Resumed')],
    failure: { message: 'Error: the total is off' },
  })
})
