import { describe, expect, test } from '@jest/globals'
import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { git, history, temporaryFolder, write } from '../support/history.js'
import { gitHub } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { cliPath, projectRoot, runCli, start } from '../support/runner.js'

const repo = history({ commits: 6, bugFrom: 5, tags: { v1: 3 } })
const args = ['--good', 'v1', '--test', './check', '--confirm=0', '--no-revert-check']
const { version } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'))

test('progress goes to stderr and the report to stdout, in colour unless NO_COLOR is set', async () => {
  const coloured = await runCli(repo.clone(), args, { FORCE_COLOR: '1' })
  expect(coloured.stdout).toContain('\x1b[')
  const run = await runCli(repo.clone(), args, { FORCE_COLOR: '1', NO_COLOR: '1' })
  expect(run.stdout).toContain(`First bad commit: ${repo.sha(5).slice(0, 7)} commit 5`)
  expect(run.stderr).toContain('3 commits left')
  expect(run.stdout + run.stderr).not.toContain('\x1b')
  expect(run.code).toBe(0)
})

test.each([
  ['echo noise', 'not-reproduced', 1],
  ['exit 125', 'error', 2],
])('--json prints the result alone: %s', async (test, status, code) => {
  const run = await runCli(repo.clone(), ['v1', '--test', test, '--json', '--strategy=git', '--confirm=0'])
  expect(JSON.parse(run.stdout)).toMatchObject({ schema: 1, status })
  expect(run.code).toBe(code)
})

test("the report's command repeats the search", async () => {
  const flags = [
    '--good',
    'v1',
    '--good',
    'HEAD~2',
    '--no-verify-ends',
    '--confirm=0',
    '--test',
    'echo "it\'s $HOME"\n./check',
    '--json',
  ]
  const first = JSON.parse((await runCli(repo.clone(), flags)).stdout)
  const script = `firstbad() { node "$CLI" --json "$@"; }\n${first.command}`
  const again = await start(['-c', script], repo.clone(), { CLI: cliPath }, 'bash').done
  expect(JSON.parse(again.stdout)).toMatchObject({
    commit: repo.sha(5),
    good: [3, 4].map(repo.sha),
    runs: first.runs,
  })
})

test('GitHub is called only when an option asks for it', async () => {
  const github = await gitHub()
  const env = { ...github.env, GITHUB_TOKEN: github.token }
  await runCli(repo.clone(), args, env)
  expect(github.requests).toEqual([])
  await runCli(repo.clone(), [...args, '--issue', '3'], env)
  expect(github.comments).toMatchObject([{ issue: 3 }])
})

test('--help, --version and a mistyped flag', async () => {
  expect((await runCli(repo.path, ['--help'])).stdout).toMatch(
    /most searches need:[^]*--keep[^]*Choose the commits:[^]*--retry-policy <policy>/,
  )
  expect(await runCli(repo.path, ['help'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Examples:'),
  })
  expect((await runCli(repo.path, ['--version'])).stdout).toBe(`${version}\n`)
  const wrong = await runCli(repo.path, [...args, '--timeuot', '5s'])
  expect(wrong).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean --timeout?') })
})

test("a mistyped command of npm's is an error", async () => {
  const run = await runCli(repo.clone(), [repo.sha(0), '--', 'npm', 'tset'], {
    npm_config_update_notifier: 'false',
  })
  expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining('Check the spelling') })
})

test('the demo finds its regression', async () => {
  const run = await start(['scripts/demo.js'], projectRoot).done
  expect(run.stdout).toMatch(/First bad commit: \w{7} Round prices down/)
})

describe('installed elsewhere', () => {
  const npm = (cwd: string, ...words: string[]) =>
    start([...words, '--offline', '--no-audit', '--no-update-notifier'], cwd, {}, 'npm').done

  // From a git URL npm makes the same package that `npm pack` does.
  posixTest('from a git URL', async () => {
    const [source, project] = [temporaryFolder(), temporaryFolder()]
    for (const path of ['package.json', 'action.yml', 'dist'])
      cpSync(join(projectRoot, path), join(source, path), { recursive: true })
    for (const command of ['init', 'add .', 'commit -m release']) git(source, ...command.split(' '))
    write(project, { 'package.json': '{}' })
    expect(await npm(project, 'install', `git+${pathToFileURL(source)}`)).toMatchObject({ code: 0 })
    const run = await start(
      [...args, '--json'],
      repo.clone(),
      {},
      join(project, 'node_modules/.bin/firstbad'),
    ).done
    expect(JSON.parse(run.stdout).commit).toBe(repo.sha(5))
  })
})
