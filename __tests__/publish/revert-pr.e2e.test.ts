import { expect, test } from '@jest/globals'
import { git, history, independent } from '../support/history.js'
import { gitHub } from '../support/loopback.js'
import { runAction } from '../support/runner.js'

async function project(make = independent) {
  const [repo, github] = [make({ commits: 3, bugFrom: 2 }), await gitHub()]
  const env = { ...github.env, GITHUB_REF: 'refs/heads/main' }
  const inputs = {
    good: repo.sha(1),
    test: './check',
    confirm: 0,
    'revert-pr': true,
    issue: 12,
    token: github.token,
  }
  const branch = `firstbad/revert-${repo.sha(2).slice(0, 12)}`
  return { repo, github, branch, search: () => runAction(repo.shallowClone(), inputs, { env }) }
}

test('a draft with the revert and the evidence is opened once, whatever is lost on the way', async () => {
  const { repo, github, branch, search } = await project()
  github.inject({ kind: 'drop-after', route: 'POST /repos/{owner}/{repo}/pulls' })
  const run = await search()
  expect(run.summary).toContain(`git revert ${repo.sha(2).slice(0, 12)}`)
  expect(git(repo.path, 'diff', '--name-status', `main..${branch}`)).toBe('D\tadded/2\nD\tbug')
  expect(git(repo.path, 'rev-parse', `${branch}^`)).toBe(repo.sha(3))
  github.issues[0].state = 'closed'
  await search()
  expect(github.issues).toMatchObject([
    { head: branch, base: 'main', draft: true, body: expect.stringContaining('makes the test pass') },
  ])
  expect(github.comments[0].body).toContain('/pull/100')
})

test('nothing is pushed unless the revert check passed', async () => {
  const { repo, github, search } = await project((shape) =>
    history({ ...shape, files: (n) => ({ bug: n >= 2 && `${n}` }) }),
  )
  expect((await search()).outputs.revert).toBe('conflicts')
  expect([git(repo.path, 'branch'), github.issues]).toEqual(['* main', []])
})

test('a revert that cures without the lines that conflict is proposed as it was tested', async () => {
  const { repo, branch, search } = await project(history)
  await search()
  expect(git(repo.path, 'diff', '--name-status', `main..${branch}`)).toBe('D\tbug')
})

test("somebody's branch of that name is left alone", async () => {
  const { repo, github, branch, search } = await project()
  git(repo.path, 'branch', branch, repo.sha(1))
  expect((await search()).warnings).toContain('exists, and was left alone')
  expect([git(repo.path, 'rev-parse', branch), github.issues]).toEqual([repo.sha(1), []])
})

test('a refusal names the permission or the setting, and the answer stands', async () => {
  const { repo, github, search } = await project()
  git(repo.path, 'config', 'receive.hideRefs', 'refs/heads/firstbad')
  expect(await search()).toMatchObject({
    code: 0,
    warnings: expect.stringMatching(/hidden ref[^]*contents: write/),
  })
  git(repo.path, 'config', '--unset', 'receive.hideRefs')
  github.withheld.add('pull-requests: write')
  const run = await search()
  expect(run.warnings).toMatch(/pull-requests: write.*Allow GitHub Actions/)
  expect(run.outputs.commit).toBe(repo.sha(2))
  github.withheld.clear()
  await search()
  expect(github.issues).toHaveLength(1)
})
