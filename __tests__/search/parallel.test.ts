import { expect, test } from '@jest/globals'
import { pendingOf } from '../../src/search/parallel/pending.js'
import { matters, nextRequests } from '../../src/search/parallel/next-requests.js'
import { plan } from '../../src/search/plan.js'
import {
  line,
  measured,
  planted,
  questionOf,
  seeded,
  simulateRounds,
  trialOf,
} from '../support/simulation.js'

test('the ends run in the first round, and the whole proof in the last', () => {
  const question = questionOf(line(384))
  const { trials, rounds } = simulateRounds(question, planted(question, 100), 7)
  expect(trials.slice(0, 7).map(({ commit }) => Number(commit))).toEqual([384, 0, 192, 256, 64, 320, 128])
  expect(trials.slice(-5).map(({ purpose }) => purpose)).toEqual([...Array(4).fill('confirm'), 'revert'])
  expect(rounds).toBe(4)
})

test('runs under way are planned around, and stop mattering once outside the candidates', () => {
  const question = questionOf(line(100), { verifyEnds: false })
  const at = (commit: number) => ({ commit: `${commit}`, purpose: 'search', fresh: false }) as const
  const current = plan(question, [trialOf(question, planted(question, 10), at(60), [])])
  const wanted = { requests: [at(30)], plan: current }
  expect([20, 80].map((commit) => matters(wanted, pendingOf(at(commit))))).toEqual([true, false])
  expect([...nextRequests(wanted, [pendingOf(at(20))], 1, { machine: '' })]).toEqual([at(40)])
})

test('a flaky test and a metric take fewer rounds with more slots', () => {
  const [flaky, metric] = [
    questionOf(line(64), { strategy: 'statistical' }),
    questionOf(line(64), { metric: true }),
  ]
  for (const [question, world] of [
    [flaky, (seed: number) => planted(flaky, 40, [0, 0.5], seeded(seed))],
    [metric, (seed: number) => measured(metric, { 40: 2 }, seeded(seed))],
  ] as const) {
    const [alone, together] = [1, 7].map((slots) => {
      const searches = [1, 2, 3, 4, 5].map((seed) => simulateRounds(question, world(seed), slots))
      for (const { finding } of searches) expect(finding).toMatchObject({ culprit: '40' })
      return searches.reduce((sum, { rounds }) => sum + rounds, 0)
    })
    expect(together).toBeLessThan(alone / 2)
  }
})

test('values are compared only within a machine', () => {
  const question = questionOf(line(64), { metric: true })
  for (let seed = 0; seed < 10; seed++) {
    const world = measured(question, { [20 + seed]: 4 }, seeded(seed))
    const trials = []
    for (let turn = 0; ; turn++) {
      const machine = `${turn % 3}`
      const { step } = plan(question, trials, { machine })
      if ('finding' in step) {
        expect(step.finding).toMatchObject({ commit: `${20 + seed}` })
        break
      }
      const trial = trialOf(question, world, step.requests[0], trials)
      trials.push({ ...trial, machine, metric: trial.metric! + 50 * (turn % 3) })
    }
  }
})
