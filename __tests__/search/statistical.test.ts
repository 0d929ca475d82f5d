import { describe, expect, test } from '@jest/globals'
import type { Question, Rules } from '../../src/search/question.js'
import { trailOf } from '../../src/search/trail.js'
import { parseNumber } from '../../src/trial/output/metric.js'
import {
  below,
  branchy,
  line,
  measured,
  planted,
  questionOf,
  type Random,
  seeded,
  simulate,
  type World,
} from '../support/simulation.js'

/** How often each answer comes in `count` seeded searches of 32 commits. */
function answers(
  count: number,
  rules: Partial<Rules>,
  world: (question: Question, culprit: number, random: Random) => World,
  merges = false,
) {
  const tally: Record<string, number> = {}
  for (let seed = 0; seed < count; seed++) {
    const random = seeded(seed)
    const question = questionOf(merges ? branchy(random, 32) : line(32), rules)
    const culprit = 1 + below(random, 32)
    const { finding } = simulate(question, world(question, culprit, random))
    const isRight = finding.status === 'found' && finding.culprit === question.graph.sha(culprit)
    const answer = isRight ? 'right' : finding.status
    tally[answer] = (tally[answer] ?? 0) + 1
  }
  return tally
}

/** A seeded search of 128 commits in a line, as in the benchmarks. */
function flakySearch(seed: number, failureRates: [number, number], confidence: number) {
  const random = seeded(seed)
  const question = questionOf(line(128), { strategy: 'statistical', confidence, revertCheck: false })
  return simulate(question, planted(question, 1 + below(random, 128), failureRates, random))
}

const statistical = { strategy: 'statistical' } as const
const rates = (before: number, after: number) => (question: Question, culprit: number, random: Random) =>
  planted(question, culprit, [before, after], random)

describe('a flaky test', () => {
  test.each([
    [0, 0.3],
    [0.3, 1],
    [0.17, 0.71],
  ])('failing at %d then %d is traced through merges', (before, after) => {
    expect(answers(30, statistical, rates(before, after), true).right).toBeGreaterThanOrEqual(29)
  })

  test.each([
    [0, 'not-reproduced'],
    [0.4, 'flaky'],
    [1, 'good-fails'],
  ])('failing at %d everywhere is %s', (rate, status) => {
    expect(answers(4, statistical, rates(rate, rate))).toEqual({ [status]: 4 })
  })

  test.each([0, 1, 2, 3, 4])('leaves its runners-up no more than the doubt (seed %i)', (seed) => {
    const question = questionOf(line(32), { ...statistical, confidence: 0.95, revertCheck: false })
    const { finding } = simulate(question, planted(question, 20, [0, 0.4], seeded(seed)))
    const { confidence, runnersUp } = finding.estimate!
    expect(confidence).toBeGreaterThanOrEqual(0.95)
    expect(runnersUp.length).toBeGreaterThan(0)
    expect(runnersUp.reduce((sum, { probability }) => sum + probability, confidence)).toBeLessThanOrEqual(1)
  })

  test.each([3, 93])('leaves a log that ends at a culprit found by a hair (seed %i)', (seed) => {
    const { finding, plan } = flakySearch(seed, [0, 0.5], 0.95)
    expect(finding.status).toBe('found')
    expect(plan.belief!.weights[Number(finding.culprit)]).toBeLessThan(0.95)
    expect(plan.candidates()).toEqual([Number(finding.culprit)])
    expect(trailOf(plan).at(-1)!.left).toBe(1)
  })

  test.each([139, 143, 183])(
    'failing rarely everywhere is not blamed on a lucky streak (seed %i)',
    (seed) => {
      expect(flakySearch(seed, [0.05, 0.05], 0.99).finding.status).toBe('flaky')
    },
  )

  test('that is stopped early leaves the culprit among its candidates', () => {
    const question = questionOf(line(8), { strategy: 'statistical', confidence: 0.95 })
    const { finding, plan } = simulate(question, planted(question, 6), 4)
    expect([finding.status, plan.candidates().includes(6)]).toEqual(['incomplete', true])
  })

  test('needs no option', () => {
    expect(answers(40, {}, rates(0, 0.5)).right).toBeGreaterThanOrEqual(38)
  })

  test('is left to the retry policy, if there is one', () => {
    const question = questionOf(line(32), { retries: 9 })
    const { finding, plan } = simulate(question, planted(question, 20, [0.3, 1], seeded(1)))
    expect(finding).toMatchObject({ culprit: '20' })
    expect(plan.belief).toBeUndefined()
  })

  test('shows a fix', () => {
    expect(answers(30, { ...statistical, find: 'fix' }, rates(0.5, 0)).right).toBeGreaterThanOrEqual(29)
  })

  test.each([
    [20, 'ambiguous'],
    [50, 'found'],
  ])('with its culprit at %i beside an untestable stretch is %s', (culprit, status) => {
    const question = questionOf(line(64), statistical)
    const bug = planted(question, culprit, [0, 0.6], seeded(2))
    const { finding, trials } = simulate(question, (node, ...rest) =>
      node >= 10 && node < 40 ? { exitCode: 125 } : bug(node, ...rest),
    )
    expect(finding).toMatchObject(
      status === 'found' ? { culprit: '50' } : { status, stretch: { from: '10', until: '40' } },
    )
    expect(trials.filter(({ exitCode }) => exitCode === 125).length).toBeLessThan(20)
  })

  test('is run again on the built commit when builds are dear', () => {
    const builds = (buildMs: number) => {
      const question = questionOf(line(64), statistical)
      const bug = planted(question, 40, [0, 0.3], seeded(3))
      const { trials } = simulate(question, (...args) => ({ ...bug(...args), buildMs }))
      return trials.filter((trial, index) => trial.commit !== trials[index - 1]?.commit).length
    }
    expect(builds(10_000)).toBeLessThan(builds(0) / 2)
  })
})

describe('a metric', () => {
  const metric = { metric: true }
  const disturbed =
    (shift: number, disturb: (run: number, random: Random) => number) =>
    (question: Question, culprit: number, random: Random): World => {
      const world = measured(question, { [culprit]: shift }, random)
      return (node, request, trials) => ({
        metric: world(node, request, trials).metric! + disturb(trials.length, random),
      })
    }

  test.each<[string, ReturnType<typeof disturbed>]>([
    ['rising', disturbed(2, () => 0)],
    ['falling', disturbed(-4, () => 0)],
    ['with outliers', disturbed(4, (_, random) => (random() < 0.07 ? 80 : 0))],
    ['on a machine that drifts', disturbed(4, (run) => run * 0.3)],
    ['on a machine that slows at once', disturbed(5, (run) => (run > 9 ? 8 : 0))],
  ])('is traced when %s', (_, world) => {
    expect(answers(30, metric, world).right).toBeGreaterThanOrEqual(29)
  })

  test.each([0, 1])('with noise of %i and no shift is not reproduced', (noise) => {
    expect(answers(20, metric, (question, _, random) => measured(question, {}, random, noise))).toEqual({
      'not-reproduced': 20,
    })
  })

  test('that moves twice is traced to one step, whose size is measured apart from the gap', () => {
    const question = questionOf(line(64), metric)
    const { finding } = simulate(question, measured(question, { 10: 10, 45: 30 }, seeded(4)))
    const near = (size: number) => ({ size: expect.closeTo(size, -0.7) })
    expect(finding).toMatchObject({ culprit: '45', estimate: { shift: near(30), gap: near(40) } })
  })

  test('that creeps is traced to where it crosses the threshold', () => {
    const search = (threshold: number) =>
      simulate(questionOf(line(64), { ...metric, threshold }), (node) => ({ metric: 100 - node })).finding
    expect(search(70.5)).toMatchObject({ culprit: '30' })
    expect(search(5)).toMatchObject({ status: 'not-reproduced' })
  })

  test.each([
    ['1,234.5', 1234.5],
    ['1.2e-3', 0.0012],
    ['1,234', 1234],
    ['1,5', 1.5],
    ['0,125', 0.125],
    ['1.234,5', 1234.5],
    ['1.234.567', 1234567],
    ['1.234', 1.234],
    ['12 345 ns', 12345],
    ['-3.', -3],
    ['.5s', 0.5],
    ['42', 42],
    ['none', undefined],
  ])('printed as %j is %d', (text, value) => {
    expect(parseNumber(text)).toBe(value)
  })
})
