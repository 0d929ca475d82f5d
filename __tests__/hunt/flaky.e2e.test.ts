import { expect, test } from '@jest/globals'
import { join } from 'node:path'
import { git, history, temporaryFolder, write } from '../support/history.js'
import { type Inputs, quick, runAction, tally } from '../support/runner.js'

const repo = history({ commits: 8, bugFrom: 6 })
const search = (inputs: Inputs, workspace = repo.clone()) =>
  runAction(workspace, { good: repo.sha(0), ...inputs })
const found = { status: 'found', commit: repo.sha(6) }

/** Sets $dice from 0 to 99, anew for each run but alike each time this file is tested. */
function roll() {
  const runs = tally()
  return `echo >> ${runs.path}; dice=$((0x$(echo $(wc -l < ${runs.path}) | git hash-object --stdin | cut -c1-6) % 100))\n`
}

test('a flaky test is traced with no option, and its log replays', async () => {
  const workspace = repo.clone()
  const run = await search({ test: `${roll()}[ $dice -ge 50 ] || ./check` }, workspace)
  expect(run.outputs).toMatchObject(found)
  expect(Number(run.outputs.confidence)).toBeGreaterThanOrEqual(0.99)
  expect(run.summary).toMatch(
    /Confidence: 99.*failed 0 of \d+ runs.*before it[^]*turned statistical[^]*failed ◀[^]*Runners-up/,
  )
  const folder = temporaryFolder()
  write(folder, { log: `${run.outputs.log}\n` })
  git(workspace, 'bisect', 'replay', join(folder, 'log'))
  expect(git(workspace, 'rev-parse', 'refs/bisect/bad')).toBe(repo.sha(6))
})

test('a passing bad gets ten runs, and the report says what they rule out', async () => {
  const run = await search({ test: 'true' })
  expect(run.outputs).toMatchObject({ status: 'not-reproduced', runs: '10' })
  expect(run.summary).toContain('rules out failure rates above 26%')
  expect(run.summary).toContain('no terminal')
})

test('a noisy metric is traced, and the report says how much of the gap the culprit explains', async () => {
  const value = '$((100 + dice / 20 + ($(cat number) >= 6) * 300 + ($(cat number) >= 2) * 150))'
  const run = await search({
    test: `${roll()}printf 'took \\033[1m1,%s.5\\033[0m ms\\n' ${value}`,
    metric: '^took (\\S+) ms$',
  })
  expect(run.outputs).toMatchObject(found)
  expect(run.summary).toMatch(/from 1,25\d ms to 1,55\d ms.*95% interval.*only part of the gap/)
})

test('a duration is traced across a threshold', async () => {
  const run = await search({
    test: './check || sleep 1',
    metric: 'duration',
    threshold: '0.9s',
    strategy: 'git',
    good: repo.sha(4),
    ...quick,
  })
  expect(run.outputs).toMatchObject(found)
})

test('output with no value at an end is an error that shows it', async () => {
  const run = await search({ test: 'echo all done', metric: 'took (\\d+)' })
  expect(run.errors).toContain('holds no value for metric')
  expect(run.summary).toContain('all done')
})
