import { describe, expect, test } from '@jest/globals'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { git, history, temporaryFolder } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, quick, runAction, tally } from '../support/runner.js'

const repo = history({ commits: 16, bugFrom: 11 })
const search = (inputs: Inputs) => runAction(repo.clone(), { good: repo.sha(0), ...quick, ...inputs })
const found = { status: 'found', commit: repo.sha(11) }
const at = (numbers: string, script: string) => `case $(cat number) in ${numbers}) ${script};; esac\n`

test('a real git bisect run chooses the commits, and git replays the log to the same culprit', async () => {
  const trace = join(temporaryFolder(), 'trace')
  const workspace = repo.shallowClone()
  const run = await runAction(
    workspace,
    { good: repo.sha(0), test: './check' },
    { env: { GIT_TRACE: trace } },
  )
  expect(run.outputs).toMatchObject({ ...found, subject: 'commit 11', author: 'Tester', bad: repo.sha(16) })
  expect(run.outputs.diffstat).toMatch(/bug +\| 1 \+/)
  expect(run.code).toBe(0)
  expect(readFileSync(trace, 'utf8')).toMatch(/git.bisect run sh -c/)

  writeFileSync(`${trace}.log`, `${run.outputs.log}\n`)
  git(workspace, 'bisect', 'replay', `${trace}.log`)
  expect(git(workspace, 'rev-parse', 'refs/bisect/bad')).toBe(repo.sha(11))
})

describe('the ends', () => {
  test('a test that always fails blames nobody, and fails the step', async () => {
    const run = await search({ test: 'echo AssertionError; false' })
    expect(run.outputs).toMatchObject({ status: 'good-fails', commit: '' })
    expect([run.code, run.summary]).toEqual([1, expect.stringContaining('in the same way')])
  })

  test('a mistyped command is an error that shows its output', async () => {
    const run = await search({ test: './chekc' })
    expect(run.outputs.status).toBe('error')
    expect(run.errors).toContain('command not found')
    expect(run.summary).toContain('No such file')
  })

  test('fail-on can let the step pass', async () => {
    expect((await search({ test: 'false', 'fail-on': 'ambiguous' })).code).toBe(0)
  })
})

describe('exit codes', () => {
  posixTest('a crash is bad, 125 is untestable, and skipped commits are never tested', async () => {
    const log = tally()
    const skip = `${repo.sha(8)}, ${repo.sha(2)}..${repo.sha(5)}\nmessage:^commit 1[34]$`
    const test = `cat number >> ${log.path}\n${at('6|7|9', 'exit 125')}./check || kill -SEGV $$`
    const run = await search({ test, skip, 'fail-on': 'Found' })
    expect([run.code, run.outputs]).toMatchObject([1, found])
    const untestable = log.lines().find((n) => /^[679]$/.test(n))
    expect(run.outputs.log).toContain(`git bisect skip ${repo.sha(Number(untestable))}`)
    expect(log.lines().filter((n) => /^(3|4|5|8|13|14)$/.test(n))).toEqual([])
  })

  test('255 inside the range stops the search', async () => {
    const run = await search({ test: `${at('8', 'exit 255')}./check` })
    expect(run.outputs).toMatchObject({ status: 'error', commit: '' })
    expect(run.errors).toContain('exited 255')
  })
})

describe('timeouts', () => {
  test('a test or a build that hangs inside the range is untestable', async () => {
    const run = await search({
      build: at('9', 'sleep 60'),
      test: `${at('10', 'sleep 60')}./check`,
      good: repo.sha(8),
      bad: repo.sha(11),
      timeout: '1s',
      'build-timeout': '1s',
    })
    expect(JSON.parse(run.outputs.candidates)).toEqual([9, 10, 11].map(repo.sha))
    expect(run.summary).toContain('the build timed out')
  })
})

describe('retries', () => {
  test('retries stop at the answer, and do not build again', async () => {
    const log = tally()
    await search({
      build: `echo build $(cat number) >> ${log.path}`,
      test: `echo test $(cat number) >> ${log.path}; ./check`,
      retries: 2,
      'max-runs': 5,
    })
    expect(log.lines().slice(0, 7)).toEqual([
      'build 16',
      'test 16',
      'test 16',
      'test 16',
      'build 0',
      'test 0',
      'build 8',
    ])
  })
})

describe('narrowing the suspects', () => {
  test('paths save runs, and wrong paths blame no innocent commit', async () => {
    const repo = history({ commits: 32, bugFrom: 19, files: (n) => ({ 'docs/page': `${n >> 3}` }) })
    const within = (paths: string) =>
      runAction(repo.clone(), { good: repo.sha(0), test: './check', paths, ...quick })
    const [right, wrong] = await Promise.all([within('.\n:!number\n:!docs'), within('docs')])
    expect([right.outputs.commit, wrong.outputs.commit]).toEqual([repo.sha(19), repo.sha(19)])
    expect(right.result.trials.filter(({ purpose }) => purpose === 'search').length).toBeLessThanOrEqual(2)
    expect(wrong.summary).toContain('went beyond them')
  })

  test('first-parent stays on the mainline', async () => {
    const repo = history({ commits: 12, bugFrom: 6, parents: { 5: [2], 9: [4, 8] } })
    const run = await runAction(repo.clone(), {
      good: repo.sha(0),
      test: './check',
      'first-parent': true,
      ...quick,
    })
    expect(run.outputs).toMatchObject({ status: 'found', commit: repo.sha(9) })
  })
})
