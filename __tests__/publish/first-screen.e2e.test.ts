import { expect, test } from '@jest/globals'
import { history } from '../support/history.js'
import { gitHub } from '../support/loopback.js'
import { quick, runAction } from '../support/runner.js'
import { mocha, shop, values } from '../support/shop.js'

const firstScreen = (markdown: string) => markdown.split('<details')[0]

test('the summary opens with the failing test and its message, and the comment with the name alone', async () => {
  const [repo, github] = [shop({ 1: values({ total: 41 }) }, 1), await gitHub()]
  const inputs = { good: repo.sha(0), test: mocha, issue: 7, token: github.token, ...quick }
  const run = await runAction(repo.clone(), inputs, { env: github.env })
  expect(firstScreen(run.summary)).toMatch(
    /It breaks `total is right`\.\n\n```text\nAssertionError.*41 == 42/,
  )
  expect(firstScreen(github.comments[0].body)).toContain('It breaks `total is right`.')
  expect(github.comments[0].body).not.toContain('41 == 42')
})

test("what the build printed is not taken for the failure's message", async () => {
  const repo = history({ commits: 1, bugFrom: 1 })
  const inputs = { build: 'echo Error: no cache', test: 'echo total is 41; ./check', ...quick }
  const screen = firstScreen((await runAction(repo.clone(), { good: repo.sha(0), ...inputs })).summary)
  expect(screen).toContain('The failure says:\n\n```text\ntotal is 41')
  expect(screen).not.toContain('no cache')
})

test('a metric has the unit that the output gives it', async () => {
  const repo = history({ commits: 1 })
  const inputs = {
    good: repo.sha(0),
    test: 'echo size 1$(cat number) KiB',
    metric: 'size (\\d+)',
    threshold: 10.5,
    strategy: 'git',
  }
  expect((await runAction(repo.clone(), { ...inputs, ...quick })).summary).toContain('the metric is 11 KiB')
})

test('an API that hangs takes neither the answer nor more than the budget', async () => {
  const [repo, github] = [history({ commits: 1, bugFrom: 1 }), await gitHub()]
  github.inject({ kind: 'hang', times: Infinity })
  const inputs = { test: './check', issue: 'new', token: github.token, budget: '20s', ...quick }
  const run = await runAction(repo.clone(), inputs, { env: { ...github.env, GITHUB_RUN_ID: '1' } })
  expect(run.outputs.commit).toBe(repo.sha(1))
  expect(run.warnings).toContain('GitHub had not answered when the budget ran out')
})
