import { describe, expect, test } from '@jest/globals'
import { write } from '../support/history.js'
import { type Inputs, quick, runAction, runCli } from '../support/runner.js'
import { mocha, shop, TEST_FILE, testFile, testOf, testsOf, values } from '../support/shop.js'

const proved = { confirm: 1, 'revert-check': true }

async function hunt(repo: ReturnType<typeof shop>, inputs: Inputs = {}, files = {}) {
  const workspace = repo.shallowClone()
  write(workspace, files)
  const run = await runAction(workspace, { good: repo.sha(0), test: mocha, ...quick, ...inputs })
  return { ...run, culprit: run.outputs.commit ? repo.shas.indexOf(run.outputs.commit) : run.outputs.status }
}

describe('a commit is judged by the hunted test', () => {
  const redAround = shop({ 3: values({ tax: 0 }), 9: values({ total: 41 }), 13: values({ tax: 42 }) })

  test.each([
    ['names its passes', mocha],
    ['only prints dots', `${mocha} --reporter dot`],
    ['has a prefix on each line', `${mocha} 2>&1 | sed 's/^/shop:test: /'`],
    ['hides its exit code', `${mocha} || true`],
  ])('while another is red, where the runner %s', async (_, command) => {
    const run = await hunt(redAround, { test: command })
    expect(run.culprit).toBe(9)
    expect(JSON.parse(run.outputs.culprits)).toEqual([
      { test: 'total is right', status: 'found', commit: redAround.sha(9) },
    ])
  })

  test('which did not run if the runner stopped before it', async () => {
    const run = await hunt(redAround, { test: `${mocha} --bail` })
    expect(JSON.parse(run.outputs.candidates)).toEqual(redAround.shas.slice(3, 14))
    expect(run.summary).not.toContain('exited 125')
  })

  test('unless same-failure is off', async () => {
    expect((await hunt(redAround, { 'same-failure': false })).culprit).toBe(3)
  })

  test('and one that always fails is set aside', async () => {
    const run = await hunt(shop({ 0: values({ tax: 0 }), 9: values({ total: 41 }) }), proved)
    expect([run.culprit, run.outputs.revert, run.outputs.runs]).toEqual([9, 'fixes', '9'])
    expect(run.summary).toContain('makes the hunted test pass, though the run still fails')
  })

  test('and tests with different culprits each get theirs', async () => {
    const repo = shop({ 4: values({ stock: 1 }), 11: values({ tax: 0 }) })
    expect(JSON.parse((await hunt(repo)).outputs.causes)).toEqual([repo.sha(4), repo.sha(11)])
  })

  test('and a test that the user brings gives the answer, though another broke earlier', async () => {
    const repo = shop({ 0: testsOf('tax'), 4: values({ tax: 0 }), 11: values({ total: 41 }) })
    const run = await hunt(repo, { keep: TEST_FILE }, testsOf('tax', 'total'))
    expect([run.culprit, JSON.parse(run.outputs.causes)]).toEqual([11, [repo.sha(11)]])
    expect(run.outputs.culprits).toContain(repo.sha(4))
  })

  test('and a crash at bad is hunted past tests that are red', async () => {
    const repo = shop({ 0: values({ stock: 0 }), 9: { 'src/total.js': 'process.exit(3)' } })
    expect((await hunt(repo)).culprit).toBe(9)
  })

  test('and a later step of the script is hunted past tests that are red at both ends', async () => {
    const repo = shop({ 0: values({ stock: 0 }), 9: { bug: '' } })
    expect((await hunt(repo, { test: `${mocha} || true; ./check` })).culprit).toBe(9)
  })

  test('and a name that matches nothing is an error at once', async () => {
    const run = await hunt(redAround, { test: `${mocha} --grep totl` })
    expect([run.outputs.status, run.outputs.runs]).toEqual(['error', '1'])
    expect(run.errors).toMatch(/totl" matches no test at bad/)
  })
})

describe('a test that cannot run at good', () => {
  const needs = (helper: string) => `require('../src/${helper}.js')\n`

  test('is hunted where it can', async () => {
    const repo = shop({ 3: values({ helper: 1 }), 9: values({ total: 41 }) })
    const kept = { 'test/new.test.js': testFile(needs('helper'), testOf('total', 'new')) }
    expect((await hunt(repo, { keep: 'test/new.test.js', test: `${mocha} test/new*` }, kept)).culprit).toBe(9)
  })

  test('and fails wherever it runs is ambiguous', async () => {
    const repo = shop({ 3: values({ total: 41 }), 9: values({ helper: 1 }) })
    const kept = { 'test/new.test.js': testFile(needs('helper'), testOf('total', 'new')) }
    const run = await hunt(repo, { keep: 'test/new.test.js', test: `${mocha} test/new*` }, kept)
    expect(JSON.parse(run.outputs.candidates)).toEqual(repo.shas.slice(1, 10))
    expect(run.summary).toMatch(/seen to fail is .*commit 9/)
    expect(run.summary).not.toContain('carry it back with')
  })

  test("for something newer in its file is carried as the user's change alone", async () => {
    const newer = [needs('helper'), testOf('tax'), testOf('helper')]
    const repo = shop({
      0: testsOf('tax'),
      5: values({ total: 41 }),
      11: { ...values({ helper: 42 }), [TEST_FILE]: testFile(...newer) },
    })
    const run = await hunt(repo, { keep: TEST_FILE }, { [TEST_FILE]: testFile(...newer, testOf('total')) })
    expect(run.culprit).toBe(5)
    expect(run.summary).not.toContain('without your edits')
  })

  test('since it fails there with another message is hunted too', async () => {
    const repo = shop({ 0: values({ total: 0 }), 4: values({ total: 42 }), 10: values({ total: 41 }) })
    expect((await hunt(repo)).culprit).toBe(10)
  })

  test('but good-fails if no commit passes, with one piece of advice', async () => {
    const run = await hunt(shop({ 0: values({ total: 0 }), 10: values({ total: 41 }) }))
    expect(run.culprit).toBe('good-fails')
    expect(run.summary).toMatch(/but not as the failing end does[^]*Give an older `good`/)
    expect(run.summary).not.toMatch(/`keep`|isolate/)
  })
})

describe('the commit that brings the test', () => {
  const addedLater = shop({ 0: testsOf('tax'), 4: values({ total: 41 }), 11: testsOf('tax', 'total') })

  test.each(['spec', 'dot'])('is not blamed for an older bug (%s)', async (reporter) => {
    const run = await hunt(addedLater, { test: `${mocha} --reporter ${reporter}`, ...proved })
    expect([run.culprit, run.result.revealedBy, run.outputs.revert]).toEqual([4, addedLater.sha(11), 'fixes'])
  })

  test('nor when the search is cut short before that is known', async () => {
    const run = await hunt(addedLater, { test: `${mocha} --reporter dot`, 'max-runs': 9, ...proved })
    expect(run.culprit).toBe('incomplete')
    expect(JSON.parse(run.outputs.candidates)).toContain(addedLater.sha(4))
  })

  test('nor when the bug is older than a good commit of our own choice', async () => {
    expect(
      (
        await hunt(shop({ 0: testsOf('tax'), 4: values({ total: 41 }), 15: testsOf('tax', 'total') }), {
          good: 'auto',
        })
      ).culprit,
    ).toBe(4)
  })

  test('nor for renaming it or moving its file', async () => {
    const moved = { [TEST_FILE]: false as const, 'test/cart.test.js': testFile(testOf('total', 'adds up')) }
    expect((await hunt(shop({ 4: values({ total: 41 }), 11: moved }))).culprit).toBe(4)
  })

  test('is the answer if the test never passed', async () => {
    const run = await hunt(
      shop({ 0: { ...values({ total: 41 }), ...testsOf('tax') }, 11: testsOf('tax', 'total') }),
    )
    expect(run.culprit).toBe(11)
    expect(run.summary).toMatch(/does not have the test[^]*never passed/)
  })

  test('or if the older commit meant its change', async () => {
    const meant = { ...values({ total: 41 }), [TEST_FILE]: testFile(testOf('total', 'total is right', 41)) }
    const run = await hunt(shop({ 4: meant, 11: testsOf('total') }))
    expect(run.culprit).toBe(11)
    expect(run.summary).toMatch(/commit 4”, which changed the test along with it/)
  })

  test('but not if that only added another test to the file', async () => {
    const repo = shop({
      0: testsOf('tax'),
      4: { ...values({ total: 41 }), ...testsOf('tax', 'stock') },
      11: testsOf('tax', 'stock', 'total'),
    })
    expect((await hunt(repo)).culprit).toBe(4)
  })

  test('is the answer if it brings the bug as well', async () => {
    const run = await hunt(
      shop({ 0: testsOf('tax'), 11: { ...values({ total: 41 }), ...testsOf('tax', 'total') } }),
    )
    expect([run.culprit, run.result.revealedBy]).toEqual([11, undefined])
  })
})

test('uncommitted tests are kept if bad passes without them', async () => {
  const repo = shop({ 0: testsOf('tax'), 6: values({ total: 41 }) })
  const workspace = repo.clone()
  write(workspace, testsOf('tax', 'total'))
  const { stdout } = await runCli(workspace, [
    '--good',
    repo.sha(0),
    '--test',
    mocha,
    '--confirm',
    '0',
    '--json',
  ])
  expect(JSON.parse(stdout)).toMatchObject({
    commit: repo.sha(6),
    notes: [expect.stringContaining(`were kept: ${TEST_FILE}`)],
  })
})
