import { describe, expect, test } from '@jest/globals'
import { readFileSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { outcomeIn } from '../../src/search/per-test/outcome.js'
import { watchReports } from '../../src/trial/junit/reports.js'
import { independent, temporaryFolder, write } from '../support/history.js'
import { gitHub } from '../support/loopback.js'
import { runAction } from '../support/runner.js'

describe('reports', () => {
  async function read(content: string | Buffer, after = (file: string): unknown => file) {
    const folder = temporaryFolder()
    const collect = await watchReports(['**/*.xml'], folder, (text) => text)
    write(folder, { 'out/report.xml': content })
    after(join(folder, 'out/report.xml'))
    return collect.read()
  }
  const outcome = (tests, name: string, file?: string) =>
    outcomeIn(tests, false, { name, file }, { ends: 0, goesOn: false })

  test.each([
    ['jest-junit', 'cart adds é', 'cart halves', 'cart waits'],
    ['node-test', 'cart.adds é', 'cart.halves', 'cart.waits'],
    ['pytest', 'test_cart.test_adds_é', 'test_cart.test_halves', 'test_cart.test_waits'],
    ['surefire', 'CartTest.addsé', 'CartTest.halves', 'CartTest.waits'],
  ])('of %s are read', async (tool, failed, passed, skipped) => {
    const tests = await read(readFileSync(new URL(`../fixtures/junit/${tool}.xml`, import.meta.url)))
    expect(tests.failed).toMatchObject([{ name: failed, kinds: ['AssertionError'] }])
    expect([outcome(tests, passed), outcome(tests, skipped)]).toEqual(['passed', 'absent'])
  })

  const xml = (encoding: string) =>
    `<?xml version="1.0" encoding="${encoding}"?><testsuite><testcase name="é"><error/></testcase></testsuite>`
  test.each([
    ['UTF-8 with a mark', Buffer.from(`\ufeff${xml('UTF-8')}`)],
    ['UTF-16', Buffer.from(`\ufeff${xml('UTF-16')}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${xml('UTF-16')}`, 'utf16le').swap16()],
    ['ISO-8859-1', Buffer.from(xml('ISO-8859-1'), 'latin1')],
  ])('may be in %s', async (_, content) => {
    expect((await read(content)).failed).toMatchObject([{ name: 'é' }])
  })

  test('tell equal names in two suites apart, and take the last of a rerun', async () => {
    const [pass, fail] = [
      '<testcase classname="c" name="t"/>',
      '<testcase classname="c" name="t"><failure/></testcase>',
    ]
    const tests = await read(
      `<testsuites><testsuite name="a">${fail}</testsuite><testsuite name="b">${fail}${pass}</testsuite></testsuites>`,
    )
    expect([outcome(tests, 'c.t', 'a'), outcome(tests, 'c.t', 'b')]).toMatchObject([{ file: 'a' }, 'passed'])
  })

  test('may hold colour codes and a message of 140 KB', async () => {
    const message = `&#27;[31mTypeError: ${'x&#x1B;'.repeat(20_000)}`
    const tests = await read(
      `<testsuite><testcase name="t"><failure message="${message}${'y'.repeat(140_000)}"/></testcase></testsuite>`,
    )
    expect(tests.failed).toMatchObject([{ name: 't', kinds: ['TypeError'] }])
  })

  test('may hold 100,000 cases', async () => {
    const cases = Array.from({ length: 100_000 }, (_, n) => `<testcase classname="a" name="t${n}"/>`)
    const tests = await read(`<testsuite>${cases.join('\n')}</testsuite>`)
    expect([outcome(tests, 'a.t99999'), outcome(tests, 'a.t100000')]).toEqual(['passed', 'absent'])
  })

  test('are refused if cut short, too large, or in need of entities', async () => {
    expect((await read('<testsuite><testcase name="a"/>')).problem).toMatch(/report.xml is not well-formed/)
    expect((await read('', (file) => truncateSync(file, 101 * 2 ** 20))).problem).toContain(
      'larger than 100 MiB',
    )
    const entity =
      '<!DOCTYPE a [<!ENTITY e "expanded">]><testsuite><testcase name="&e;"><error/></testcase></testsuite>'
    expect(await read(entity)).toMatchObject({ failed: [], problem: expect.stringContaining('entity') })
  })
})

const repo = independent({ commits: 8 })
const suite = `
  t() { if eval "$2"; then echo "<testcase name='$1'/>"; else echo "<testcase name='$1'><failure/></testcase>"; fi; }
  { echo '<testsuite>'
    t a '[ ! -e added/3 ]'; t b '[ ! -e added/3 ]'; t c '[ ! -e added/6 ]'; t old false; t fine true
    if [ -e added/5 ]; then t young false; fi
    t shaky '[ ! -e added/3 -o $FIRSTBAD_ATTEMPT = 2 ]'
    echo '</testsuite>'; } > report.xml`

test('each failing test gets its culprit, and each culprit an issue', async () => {
  const github = await gitHub()
  const inputs = {
    good: repo.sha(0),
    test: suite,
    junit: '*.xml',
    issue: 'new',
    token: github.token,
    jobs: 3,
    narrow: true,
  }
  const run = await runAction(repo.clone(), inputs, { env: github.env })
  expect(run.outputs).toMatchObject({
    status: 'found',
    commit: repo.sha(3),
    hunks: expect.stringContaining('added/3'),
  })
  const answers = JSON.parse(run.outputs.culprits).map(({ test, status, commit }) => [
    test,
    commit ? repo.shas.indexOf(commit) : status,
  ])
  expect(Object.fromEntries(answers)).toEqual({
    a: 3,
    b: 3,
    c: 6,
    old: 'good-fails',
    young: 5,
    shaky: 'flaky',
  })
  expect(run.summary).toMatch(
    /commit 3: `a`, `b`\n.*commit 5: `young`\n.*commit 6: `c`\n.*Flaky.*`shaky`\n.*Already failed.*`old`/,
  )
  expect(github.issues.map(({ title }) => title.slice(-8))).toEqual(['commit 3', 'commit 5', 'commit 6'])
})

test('a report may be finished just after the script exits', async () => {
  const late = `echo '<testsuite>' > report.xml; (sleep 0.3; ${suite.replace(/t a [^]*(?=echo '<\/)/, "t a '[ ! -e added/3 ]'; ")}) &`
  const run = await runAction(repo.clone(), {
    good: repo.sha(2),
    bad: repo.sha(3),
    test: late,
    junit: 'report.xml',
    confirm: 0,
  })
  expect(run.outputs.commit).toBe(repo.sha(3))
})

test('a report that was there before is never read', async () => {
  const workspace = repo.clone()
  write(workspace, { 'report.xml': '<testsuite><testcase name="a"><failure/></testcase></testsuite>' })
  const run = await runAction(workspace, { good: repo.sha(0), test: 'false', junit: 'report.xml' })
  expect(run.errors).toContain('wrote no file that matches report.xml')
})

test('without good, a test that never passed does not hide the others', async () => {
  const run = await runAction(repo.clone(), { test: suite, junit: 'report.xml', confirm: 0 })
  expect(run.outputs).toMatchObject({ commit: repo.sha(3), good: repo.sha(0) })
  expect(run.summary).toContain('where most of the failing tests pass')
})
