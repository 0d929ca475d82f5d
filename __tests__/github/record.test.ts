import { expect, test } from '@jest/globals'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { RecordReader } from '../../src/github/record.js'
import { closedAfterTest } from '../support/loopback.js'
import { connect } from './connect.js'

const sha = (n: number) => `${n}`.padStart(40, 'a')
const STEP = { job: 'test (24)', step: 'Test' }

const job = (id: number, conclusion: string, more: object = {}) => ({
  id,
  name: STEP.job,
  conclusion,
  started_at: new Date(id * 1000).toISOString(),
  steps: [{ name: 'Test', conclusion }],
  ...more,
})

async function recordOf(...runs: object[]) {
  const { github, client } = await connect()
  github.runs.push(...runs.map((run, n) => ({ id: n + 1, sha: sha(n), ...run })))
  return {
    github,
    reader: new RecordReader(client, { workflow: 'nightly.yml', branch: 'main', step: STEP, test: '' }),
  }
}

test.each<[string, object[], boolean[]]>([
  ['another leg failed', [job(1, 'success'), job(2, 'failure', { name: 'test (20)' })], [true]],
  ['only another leg ran', [job(1, 'success', { name: 'test (20)' })], []],
  ['the job was cancelled', [job(1, 'cancelled')], []],
  ['it was cancelled after the step', [job(1, 'success', { conclusion: 'cancelled' })], [true]],
  ['an earlier step failed', [job(1, 'skipped', { conclusion: 'failure' })], []],
  ['the step was skipped in a green job', [job(1, 'skipped', { conclusion: 'success' })], []],
  [
    'the step had another name',
    [job(1, 'success', { steps: [{ name: 'Suite', conclusion: 'success' }] })],
    [true],
  ],
  [
    'it was run again',
    [job(1, 'failure', { run_attempt: 1 }), job(2, 'success', { run_attempt: 2 })],
    [true, false],
  ],
  [
    'another job was run again',
    [job(1, 'failure', { run_attempt: 1 }), job(1, 'failure', { id: 2, run_attempt: 2 })],
    [false],
  ],
  [
    'its job is on a later page',
    [
      ...Array.from({ length: 120 }, (_, n) => job(n, 'failure', { name: `other ${n}` })),
      job(200, 'success'),
    ],
    [true],
  ],
])('the record of a run in which %s', async (_, jobs, passed) => {
  const [run] = await (await recordOf({ conclusion: 'failure', jobs })).reader.onBranch()
  expect((await run.attempts()).map((attempt) => attempt.passed)).toEqual(passed)
})

test('runs come newest first, without those of forks and other branches, in a bounded number of requests', async () => {
  const runs = Array.from({ length: 1500 }, (_, n) => ({ jobs: [job(n, 'success')] }))
  const { github, reader } = await recordOf({ isFork: true }, { branch: 'other' }, ...runs)
  const listed = await reader.onBranch()
  expect(await reader.onBranch()).toBe(listed)
  expect([listed.length, listed[0].commit, listed.at(-1)!.commit]).toEqual([998, sha(999), sha(2)])
  for (const run of [...listed, ...listed]) await run.attempts()
  expect(github.requests).toHaveLength(1 + 10 + 30)
})

test("a pull request's run stands for the commit that merged it", async () => {
  const ofPull = { event: 'pull_request', branch: 'topic' }
  const { github, reader } = await recordOf(ofPull, ofPull, {})
  github.merges = { [sha(0)]: sha(7) }
  expect((await reader.ofMergedPullRequests()).map(({ commit }) => commit)).toEqual([sha(7)])
})

test('a log is read without its timestamps and without the token, and one that has expired or breaks off is not', async () => {
  const logins: unknown[] = []
  const server = createServer(({ url, headers }, reply) => {
    logins.push(headers.authorization)
    const text = '\uFEFF2026-06-01T10:00:00.1234567Z first\r\n2026-06-01T10:00:01.0000000Z second\n'
    if (url === '/whole') reply.end(text)
    else reply.write(text, () => reply.destroy())
  })
  await once(closedAfterTest(server).listen(0, '127.0.0.1'), 'listening')
  const { github, reader } = await recordOf({ jobs: [1, 2, 3].map((id) => job(id, 'failure')) })
  const url = `http://127.0.0.1:${server.address().port}`
  github.logs = { 3: `${url}/whole`, 2: `${url}/cut` }
  const [whole, ...others] = await (await reader.onBranch())[0].attempts()
  const lines: string[] = []
  expect([await whole.readLog((line) => lines.push(line)), lines]).toEqual([true, ['first', 'second']])
  for (const { readLog } of others) expect(await readLog(() => undefined)).toBe(false)
  expect(logins).toEqual([undefined, undefined])
})
