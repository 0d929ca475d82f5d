import { describe, expect, test } from '@jest/globals'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { git, history, temporaryFolder } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, quick, runAction, tally } from '../support/runner.js'

const repo = history({ commits: 16, bugFrom: 11 })
const search = (inputs: Inputs) => runAction(repo.shallowClone(), { good: repo.sha(0), ...quick, ...inputs })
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
    const run = await search({ test: 'false' })
    expect(run.outputs).toMatchObject({ status: 'good-fails', commit: '' })
    expect(run.code).toBe(1)
  })

  test('a mistyped command is an error that shows its output', async () => {
    const run = await search({ test: './chekc' })
    expect(run.outputs.status).toBe('error')
    expect(run.errors).toContain('command not found')
    expect(run.summary).toContain('No such file')
  })

  test('fail-on decides whether the step fails', async () => {
    expect((await search({ test: './check', 'fail-on': 'Found' })).code).toBe(1)
    expect((await search({ test: 'false', 'fail-on': 'ambiguous' })).code).toBe(0)
  })
})

describe('exit codes', () => {
  test('125 inside the range is untestable', async () => {
    const run = await search({ test: `${at('7|8|9', 'exit 125')}./check` })
    expect(run.outputs).toMatchObject(found)
    expect(run.outputs.log).toContain(`git bisect skip ${repo.sha(8)}`)
  })

  test('255 is the bug where the failing end does the same', async () => {
    expect((await search({ test: './check || exit 255' })).outputs).toMatchObject(found)
  })

  posixTest('a crash is bad', async () => {
    expect((await search({ test: './check || kill -SEGV $$' })).outputs).toMatchObject(found)
  })

  test('255 inside the range stops the search', async () => {
    const run = await search({ test: `${at('8', 'exit 255')}./check` })
    expect(run.outputs).toMatchObject({ status: 'error', commit: '' })
    expect(run.errors).toContain('exited 255')
  })
})

describe('timeouts', () => {
  test('a hang is the bug where the failing end hangs', async () => {
    expect((await search({ test: './check || sleep 60', timeout: '1s' })).outputs).toMatchObject(found)
  })

  test('a hang elsewhere is untestable, unless on-timeout says bad', async () => {
    const inputs = { test: `${at('10', 'sleep 60')}./check`, timeout: '1s' }
    expect(JSON.parse((await search(inputs)).outputs.candidates)).toEqual([10, 11].map(repo.sha))
    expect((await search({ ...inputs, 'on-timeout': 'bad' })).outputs.commit).toBe(repo.sha(10))
  })

  test('a build that hangs is untestable', async () => {
    const run = await search({ build: at('8', 'sleep 60'), 'build-timeout': '1s', test: './check' })
    expect(run.outputs).toMatchObject(found)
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
  test('skipped commits are never tested', async () => {
    const log = tally()
    const skip = `${repo.sha(8)}, ${repo.sha(2)}..${repo.sha(5)}\nmessage:^commit 1[34]$`
    const run = await search({ test: `cat number >> ${log.path}; ./check`, skip })
    expect(run.outputs).toMatchObject(found)
    expect(log.lines().filter((n) => /^(3|4|5|8|13|14)$/.test(n))).toEqual([])
  })

  test('paths save runs, and wrong paths blame no innocent commit', async () => {
    const repo = history({ commits: 128, bugFrom: 77, files: (n) => ({ 'docs/page': `${n >> 5}` }) })
    const within = (paths: string) =>
      runAction(repo.clone(), { good: repo.sha(0), test: './check', paths, ...quick })
    const [right, wrong] = await Promise.all([within('.\n:!number\n:!docs'), within('docs')])
    expect([right.outputs.commit, wrong.outputs.commit]).toEqual([repo.sha(77), repo.sha(77)])
    expect(right.result.trials.filter(({ purpose }) => purpose === 'search').length).toBeLessThanOrEqual(2)
    expect(wrong.summary).toContain('went beyond them')
  })

  test('first-parent stays on the mainline', async () => {
    const repo = history({ commits: 12, bugFrom: 6, parents: { 5: [2], 9: [4, 8] } })
    const run = await runAction(repo.shallowClone(), {
      good: repo.sha(0),
      test: './check',
      'first-parent': true,
      ...quick,
    })
    expect(run.outputs).toMatchObject({ status: 'found', commit: repo.sha(9) })
  })
})
