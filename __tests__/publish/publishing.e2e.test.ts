import { describe, expect, test } from '@jest/globals'
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import type { GitHubServer } from '../support/github-server.js'
import { history } from '../support/history.js'
import { gitHub } from '../support/loopback.js'
import { type Inputs, type Job, quick, runAction } from '../support/runner.js'

const plain = history({ commits: 3, bugFrom: 3 })

function search(github: GitHubServer, inputs: Inputs = {}, job: Job = {}, repo = plain) {
  const all = { good: 'HEAD~2', test: './check', token: github.token, issue: '#12', ...quick, ...inputs }
  return runAction(repo.clone(), all, { ...job, env: { ...github.env, ...job.env } })
}

test('the report gives the answer first, and goes to the summary, a file and one comment, though its POST seems to fail', async () => {
  const github = await gitHub()
  github.pullRequests.set(plain.sha(3), [
    { number: 41, title: 'Round down', mergedAt: '2026-01-02T00:00:00Z' },
  ])
  github.inject({ kind: 'error-after', route: 'POST /repos/{owner}/{repo}/issues/{issue_number}/comments' })
  const run = await search(github)
  const [heading, byline] = run.summary.split('\n\n')
  expect(heading).toMatch(new RegExp(`^## First bad commit: .*${plain.sha(3)}.* commit 3$`))
  expect(byline).toMatch(/Tester.*\[#41\]/)
  for (const part of ['2 files changed', '█', 'git bisect start', '--test ./check'])
    expect(run.summary).toContain(part)
  expect(readFileSync(run.outputs['report-file'], 'utf8')).toBe(run.summary)
  expect(run.result).toMatchObject({
    schema: 1,
    status: 'found',
    commit: plain.sha(3),
    candidates: [plain.sha(3)],
  })
  expect(run.outputs['pull-request']).toBe('41')
  expect(github.comments).toMatchObject([{ issue: 12, body: expect.stringContaining(heading) }])
  expect(run.outputs['comment-url']).toContain(`#issuecomment-${github.comments[0].id}`)
})

describe('the comment', () => {
  test('is updated by the same search, holds output and a mention only on request, and never a secret', async () => {
    const github = await gitHub()
    github.authors.set(plain.sha(3), 'tester')
    const job = { env: { DEPLOY_PASSWORD: 'hunter2-hunter2', COPY: github.token } }
    const test = 'echo "$((6*7)) apples $DEPLOY_PASSWORD $COPY $(printf %s $COPY | base64)"; ./check'
    const first = await search(github, { test }, job)
    expect(first.summary).toContain('42 apples')
    expect(github.comments[0].body).not.toMatch(/42 apples|@tester/)
    const second = await search(github, { test, 'comment-output': true, mention: true }, job)
    expect(second.outputs['comment-url']).toBe(first.outputs['comment-url'])
    expect(github.comments[0].body).toContain('42 apples *** *** ***')
    expect(github.comments[0].body).toContain('@tester')
    await search(github)
    expect(github.comments).toHaveLength(2)
  })

  test('goes nowhere by default, if the event has no issue or pull request', async () => {
    const github = await gitHub()
    const run = await search(github, { issue: '' }, { event: { name: 'push', payload: {} } })
    expect([run.outputs.commit, github.comments]).toEqual([plain.sha(3), []])
  })

  test('may be refused: the answer stands, and a warning names the permission', async () => {
    const run = await search(await gitHub({ withheld: ['issues: write', 'pull-requests: read'] }))
    expect(run).toMatchObject({ code: 0, outputs: { commit: plain.sha(3), 'comment-url': '' } })
    expect(run.warnings).toContain('issues: write')
  })

  test('fits for a commit of 3,000 files', async () => {
    const many = Object.fromEntries(
      Array.from({ length: 3000 }, (_, n) => [`src/${'long-name-'.repeat(6)}${n}`, 'x']),
    )
    const repo = history({ commits: 2, bugFrom: 2, files: (n) => (n === 2 ? many : {}) })
    const github = await gitHub()
    await search(github, {}, {}, repo)
    expect(github.comments[0].body).toContain('3002 files changed')
    expect(github.comments[0].body.length).toBeLessThan(65_536)
  })
})

describe('hostile commit text', () => {
  const subject = '</details><img src=x> @octo/team | `tick` ``` [link](http://x.invalid) **bold** <!--'
  const repo = history({ commits: 2, bugFrom: 2, message: () => subject, author: '@someone_*' })
  const hasRenderer = !spawnSync('cmark-gfm', ['--version']).error

  test('mentions nobody and opens no HTML', async () => {
    const run = await search(await gitHub(), {}, {}, repo)
    const prose = run.summary.replace(/^(`{3,}).*\n[^]*?\n\1$/gm, '')
    expect(prose).not.toMatch(/@\w|<img|<!--/)
    expect(prose.match(/<\/details>/g)).toHaveLength(prose.match(/<details>/g)!.length)
  })

  const rendererTest = hasRenderer ? test : test.skip
  rendererTest('is rendered by cmark-gfm as the text it is', async () => {
    const run = await search(await gitHub(), {}, {}, repo)
    const flags = ['--unsafe', '-e', 'table', '-e', 'autolink', '-e', 'strikethrough']
    const html = spawnSync('cmark-gfm', flags, { input: run.summary, encoding: 'utf8' }).stdout
    const heading = /<\/a> (.*)<\/h2>/.exec(html)![1].replaceAll('\u200b', '')
    expect(heading).toBe(subject.replaceAll('<', '&lt;').replaceAll('>', '&gt;'))
  })
})
