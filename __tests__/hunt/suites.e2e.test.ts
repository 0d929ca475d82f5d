import { describe, expect, test } from '@jest/globals'
import { join } from 'node:path'
import { write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, projectRoot, quick, runAction, runCli } from '../support/runner.js'
import { changing, mocha, shop, TEST_FILE, testFile, testOf, testsOf, values } from '../support/shop.js'

// One real case of each kind. scenarios.test.ts has the decisions.

async function hunt(repo: ReturnType<typeof shop>, inputs: Inputs = {}, files = {}) {
  const workspace = repo.clone()
  write(workspace, files)
  const run = await runAction(workspace, { good: repo.sha(0), test: mocha, ...quick, ...inputs })
  return { ...run, culprit: run.outputs.commit ? repo.shas.indexOf(run.outputs.commit) : run.outputs.status }
}

describe('a commit is judged by the target test', () => {
  const redAround = shop({ 1: values({ tax: 0 }), 3: values({ total: 41 }), 4: values({ tax: 42 }) }, 4)

  test('while another is red, where the runner prints dots behind a prefix and hides its exit code', async () => {
    const run = await hunt(redAround, {
      test: `${mocha} --reporter dot 2>&1 | sed 's/^/shop:test: /' || true`,
      // A busy machine makes a focus pay, and the evidence is then worded otherwise.
      focus: false,
    })
    expect(JSON.parse(run.outputs.culprits)).toEqual([
      { test: 'total is right', status: 'found', commit: redAround.sha(3) },
    ])
    expect(run.summary).toContain('had the target test pass in its one run')
  })

  test('unless same-failure is off', async () => {
    expect((await hunt(redAround, { 'same-failure': false })).culprit).toBe(1)
  })

  test('and a test that the user brings gives the answer, though its title holds that of another', async () => {
    const repo = shop({ 0: testsOf('tax'), 1: values({ tax: 0 }), 2: values({ total: 41 }) }, 2)
    const kept = { [TEST_FILE]: testFile(testOf('tax'), testOf('total', 'total with tax is right')) }
    const run = await hunt(repo, { keep: TEST_FILE }, kept)
    expect([run.culprit, JSON.parse(run.outputs.causes)]).toEqual([2, [repo.sha(2)]])
    expect(run.outputs.culprits).toContain(repo.sha(1))
  })

  test('and a crash at bad is hunted past tests that are red', async () => {
    const run = await hunt(shop({ 0: values({ stock: 0 }), 2: { 'src/total.js': 'process.exit(3)' } }, 2))
    expect([run.culprit, run.summary]).toEqual([2, expect.stringContaining('got past that failure')])
  })

  test('and a later step of the script is hunted past tests that are red at both ends', async () => {
    const repo = shop({ 0: values({ stock: 0 }), 2: { bug: '' } }, 2)
    expect((await hunt(repo, { test: `${mocha} || true; ./check` })).culprit).toBe(2)
  })

  test('and a name that matches nothing is an error at once', async () => {
    const run = await hunt(redAround, { test: `${mocha} --grep totl` })
    expect([run.outputs.status, run.outputs.runs]).toEqual(['error', '1'])
    expect(run.errors).toMatch(/totl" matches no test at bad/)
  })

  test('and not by its namesake in another package', async () => {
    const member = (name: string, value: number) => ({
      [`${name}/package.json`]: JSON.stringify({ name, version: '1.0.0', scripts: { test: mocha } }),
      [`${name}/${TEST_FILE}`]: testFile(testOf('total')),
      [`${name}/src/total.js`]: `module.exports = ${value}`,
    })
    const top = { 'package.json': '{"workspaces": ["api", "web"]}', '.npmrc': 'update-notifier=false' }
    const run = await hunt(
      changing({ 0: { ...top, ...member('api', 0), ...member('web', 42) }, 1: member('web', 41) }, 1),
      { test: 'npm test --workspaces' },
    )
    expect(
      JSON.parse(run.outputs.culprits).map(({ test, status }) => `${test.split(' ')[0]} ${status}`),
    ).toEqual(['web found', 'api good-fails'])
  })

  posixTest('which unittest is made to name, beside a file that cannot be imported', async () => {
    const tests =
      'import unittest, shop\nclass Shop(unittest.TestCase):\n    def test_total(self): self.assertEqual(shop.TOTAL, 42)\n'
    const first = {
      'test_shop.py': tests,
      'test_duck.py': 'import not_installed\n',
      'src/shop.py': 'TOTAL = 42\n',
    }
    const repo = changing({ 0: first, 2: { 'src/shop.py': 'TOTAL = 41\n' } }, 2)
    expect((await hunt(repo, { test: 'PYTHONPATH=src python3 -B -m unittest' })).culprit).toBe(2)
  })

  test('which is run by name where the command chooses only what has changed', async () => {
    const jest = `node "${join(projectRoot, 'node_modules/jest/bin/jest.js').replaceAll('\\', '/')}"`
    const tests = { 'package.json': '{}', [TEST_FILE]: testFile(testOf('total')) }
    const repo = changing(
      { 0: { ...tests, ...values({ total: 41 }) }, 1: { 'src/total.js': 'module.exports = 41 // Net.' } },
      1,
    )
    const run = await hunt(repo, {
      test: `${jest} --passWithNoTests --changedSince ${repo.sha(0)}`,
      strategy: 'git',
    })
    expect(run.culprit).toBe('good-fails')
  })
})

describe('a kept test that cannot run at good', () => {
  const needs = (helper: string) => `require('../src/${helper}.js')\n`

  test("for something newer in its file is carried as the user's change alone, in the revert too", async () => {
    const newer = [needs('helper'), testOf('tax'), testOf('helper')]
    const culprit = { ...values({ total: 41, helper: 42 }), [TEST_FILE]: testFile(...newer) }
    const repo = shop({ 0: testsOf('tax'), 2: culprit }, 3)
    const run = await hunt(
      repo,
      { keep: TEST_FILE, 'revert-check': true },
      { [TEST_FILE]: testFile(...newer, testOf('total')) },
    )
    expect([run.culprit, run.outputs.revert]).toEqual([2, 'fixes'])
    expect(run.summary).not.toContain('without your edits')
  })

  test('since it fails there with another message is hunted too', async () => {
    const repo = shop({ 0: values({ total: 0 }), 1: values({ total: 42 }), 2: values({ total: 41 }) }, 2)
    expect((await hunt(repo)).culprit).toBe(2)
  })

  test('but good-fails if no commit passes, with one piece of advice', async () => {
    const run = await hunt(shop({ 0: values({ total: 0 }), 2: values({ total: 41 }) }, 2))
    expect(run.culprit).toBe('good-fails')
    expect(run.summary).toMatch(/but not as the failing end does[^]*Give an older `good`/)
    expect(run.summary).not.toMatch(/`keep`|isolate/)
  })
})

describe('the commit that brings the test', () => {
  const checks = (...features: string[]) => ({ 'checks/shop.js': testsOf(...features)[TEST_FILE] })
  const addedLater = shop({ 0: checks('tax'), 2: values({ total: 41 }), 4: checks('tax', 'total') }, 4)
  const command = `${mocha} --reporter dot checks`

  test('is not blamed for an older bug, wherever the test lies', async () => {
    const run = await hunt(addedLater, { test: command })
    expect([run.culprit, run.result.revealedBy]).toEqual([2, addedLater.sha(4)])
  })

  test('nor when the search is cut short before that is known', async () => {
    const run = await hunt(addedLater, { test: command, 'max-runs': 5 })
    expect(run.culprit).toBe('incomplete')
    expect(JSON.parse(run.outputs.candidates)).toContain(addedLater.sha(2))
  })

  test('or if the older commit meant its change', async () => {
    const meant = { ...values({ total: 41 }), [TEST_FILE]: testFile(testOf('total', 'total is right', 41)) }
    const run = await hunt(shop({ 1: meant, 2: testsOf('total') }, 2))
    expect(run.culprit).toBe(2)
    expect(run.summary).toMatch(/commit 1”, which changed the test too/)
  })
})

describe('where bad passes as it is committed', () => {
  const search = async (repo: ReturnType<typeof shop>, files: Record<string, string>, command: string) => {
    const workspace = repo.clone()
    write(workspace, files)
    const flags = ['--good', repo.sha(0), '--test', command, '--confirm', '0', '--no-revert-check', '--json']
    // A busy machine makes a focus pay, which adds a note.
    return JSON.parse((await runCli(workspace, [...flags, '--no-focus'])).stdout)
  }

  test('uncommitted tests are kept', async () => {
    const repo = shop({ 0: testsOf('tax'), 1: values({ total: 41 }) }, 2)
    expect(await search(repo, testsOf('tax', 'total'), mocha)).toMatchObject({
      commit: repo.sha(1),
      notes: [expect.stringContaining(`were kept: ${TEST_FILE}`)],
    })
  })

  test('another uncommitted edit is named as the cause', async () => {
    expect(await search(shop({}, 2), values({ total: 41 }), 'grep -q 42 src/total.js')).toMatchObject({
      status: 'not-reproduced',
      runs: 6,
      failsWithEdits: { paths: ['src/total.js'] },
    })
  })
})
