import { expect, test } from '@jest/globals'
import type { Rules } from '../../src/search/question.js'
import { line, planted, questionOf, simulate, type World } from '../support/simulation.js'

function search(rules: Partial<Rules>, change: (exitCode: number, attempt: number, node: number) => number) {
  const question = questionOf(line(16), { revertCheck: false, ...rules })
  const world: World = (node, request, trials) => {
    const attempt = 1 + trials.filter(({ commit }) => commit === request.commit).length
    return { exitCode: change(planted(question, 11)(node, request, trials).exitCode!, attempt, node) }
  }
  return simulate(question, world)
}

test.each<[Rules['retryPolicy'], (exitCode: number, attempt: number) => number]>([
  ['any-pass', (exitCode, attempt) => (attempt === 1 ? 1 : exitCode)],
  ['any-fail', (exitCode, attempt) => (attempt === 1 ? 0 : exitCode)],
  ['majority', (exitCode, attempt) => (attempt === 2 ? 1 - exitCode : exitCode)],
])('%s sees through its kind of flakiness', (retryPolicy, change) => {
  expect(search({ retries: 2, retryPolicy }, change).finding).toMatchObject({ culprit: '11' })
})

test('unanimous skips a commit with mixed results', () => {
  const { finding } = search({ retries: 1, retryPolicy: 'unanimous' }, (exitCode, attempt, node) =>
    node === 10 && attempt > 1 ? 1 : exitCode,
  )
  expect(finding).toMatchObject({ status: 'ambiguous', candidates: ['10', '11'] })
})

test.each([
  [0, 'not-reproduced'],
  [1, 'good-fails'],
])('with the ends unverified, a test that always exits %i still blames nobody', (exitCode, status) => {
  const { finding, trials } = search({ verifyEnds: false }, () => exitCode)
  expect([finding.status, trials[0].purpose]).toEqual([status, 'search'])
})

test.each([125, 126, 127])('%i inside the range is untestable', (code) => {
  const { finding } = search({}, (exitCode, _, node) => (node === 10 ? code : exitCode))
  expect(finding).toMatchObject({ status: 'ambiguous', candidates: ['10', '11'] })
})

test.each([127, 200, 255])('%i is the bug where the failing end does the same', (code) => {
  expect(search({}, (exitCode) => exitCode && code).finding).toMatchObject({ culprit: '11' })
})

test('with strategy: git, runs that contradict each other blame nobody', () => {
  expect(
    search({ strategy: 'git' }, (exitCode, attempt) => (attempt === 2 ? 0 : exitCode)).finding.status,
  ).toBe('flaky')
})

test.each<[string, Rules['onTimeout'], (node: number) => boolean, object]>([
  ['is the bug where the failing end hangs', 'auto', (node) => node >= 11, { culprit: '11' }],
  ['elsewhere is untestable', 'auto', (node) => node === 10, { candidates: ['10', '11'] }],
  ['is bad wherever on-timeout says so', 'bad', (node) => node === 10, { culprit: '10' }],
])('a hang %s', (_, onTimeout, hangs, finding) => {
  const question = questionOf(line(16), { revertCheck: false, onTimeout })
  const world: World = (node, ...rest) =>
    hangs(node) ? { outcome: 'timed-out', exitCode: undefined } : planted(question, 11)(node, ...rest)
  expect(simulate(question, world).finding).toMatchObject(finding)
})
