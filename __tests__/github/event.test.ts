import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, expect, test } from '@jest/globals'
import { readEvent, type GitHubEvent } from '../../src/github/event.js'

const folder = mkdtempSync(join(tmpdir(), 'firstbad-event-'))
afterAll(() => rmSync(folder, { recursive: true }))

const ours = { id: 1, full_name: 'octo/widgets' }
const theirs = { id: 2, full_name: 'outsider/widgets' }
const [head, merge, base] = ['a', 'b', 'c'].map((digit) => digit.repeat(40))

function readText(name: string, content: string): GitHubEvent {
  const path = join(folder, 'event.json')
  writeFileSync(path, content)
  return readEvent({ GITHUB_EVENT_NAME: name, GITHUB_EVENT_PATH: path, GITHUB_REPOSITORY: ours.full_name })
}
const read = (name: string, payload: object) =>
  readText(name, JSON.stringify({ repository: ours, ...payload }))
const pull = (repo: object | null, more = {}) => ({
  pull_request: { number: 5, head: { sha: head, repo }, merged: false, merge_commit_sha: merge, ...more },
})
const run = (head_repository: object | null, more = {}) => ({
  workflow_run: {
    event: 'pull_request',
    head_sha: head,
    head_commit: { id: head },
    head_repository,
    ...more,
  },
})

test('without a usable file the event has only its name', () => {
  expect(readEvent({})).toEqual({ name: '' })
  const GITHUB_EVENT_PATH = join(folder, 'missing')
  expect(readEvent({ GITHUB_EVENT_NAME: 'push', GITHUB_EVENT_PATH })).toEqual({ name: 'push' })
  for (const content of ['', '{"issue":', 'null', '[]', '{"issue":{"number":"7"}}']) {
    expect(readText('issues', content)).toEqual({ name: 'issues' })
  }
})

test('a comment can be on an issue or on a pull request', () => {
  expect(read('issues', { issue: { number: 3 } }).issue).toEqual({ number: 3, isPullRequest: false })
  const onPull = { issue: { number: 3, pull_request: { url: '' } } }
  expect(read('issue_comment', onPull).issue).toEqual({ number: 3, isPullRequest: true })
})

test.each(['pull_request', 'pull_request_review'])("%s may run a fork's code", (name) => {
  const { issue, fork } = read(name, pull(theirs))
  expect([issue, fork]).toEqual([{ number: 5, isPullRequest: true }, undefined])
})

test("pull_request_target lists a fork's head and its trial merge, but not a real merge", () => {
  const fork = (payload: object) => read('pull_request_target', payload).fork
  expect(fork(pull(theirs))).toEqual({ repository: 'outsider/widgets', commits: [head, merge] })
  expect(fork(pull(theirs, { merge_commit_sha: null }))?.commits).toEqual([head])
  expect(fork(pull(theirs, { merged: true }))?.commits).toEqual([head])
  expect(fork(pull(null))).toEqual({ repository: 'a deleted fork', commits: [head, merge] })
  expect(fork(pull(ours))).toBeUndefined()
})

test("workflow_run lists a fork's head, but not the base of a pull_request_target run", () => {
  const fork = (payload: object) => read('workflow_run', payload).fork
  expect(fork(run(theirs))).toEqual({ repository: 'outsider/widgets', commits: [head] })
  expect(fork(run(null, { head_commit: null }))?.commits).toEqual([head])
  expect(fork(run(theirs, { event: 'pull_request_target', head_sha: base }))?.commits).toEqual([head])
  expect(fork(run(ours))).toBeUndefined()
})

test('without ids, repositories are compared by name in any case', () => {
  const payload = JSON.stringify(run({ full_name: 'Octo/Widgets' }))
  expect(readText('workflow_run', payload).fork).toBeUndefined()
})

test('workflow_run is about a pull request only within this repository', () => {
  const into = (number: number, id: number) => ({ number, head: { repo: { id: 1 } }, base: { repo: { id } } })
  const issue = (repo: object, pull_requests: object[]) =>
    read('workflow_run', run(repo, { pull_requests })).issue
  expect(issue(ours, [into(1, 2), into(9, 1)])).toEqual({ number: 9, isPullRequest: true })
  expect(issue(ours, [into(1, 2)])).toBeUndefined()
  expect(issue(theirs, [into(9, 1)])).toBeUndefined()
})
