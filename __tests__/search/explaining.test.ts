import { describe, expect, test } from '@jest/globals'
import fc from 'fast-check'
import { Evidence } from '../../src/search/evidence.js'
import { weighClues } from '../../src/search/clue-weights.js'
import { narrowCulprit } from '../../src/search/narrow-culprit.js'
import { planPerTest } from '../../src/search/per-test/plan.js'
import { hashOf, pack } from '../../src/search/per-test/results.js'
import type { Trial } from '../../src/search/trial.js'
import {
  below,
  line,
  planted,
  questionOf,
  seeded,
  simulate,
  simulateRounds,
  trialOf,
} from '../support/simulation.js'

describe('narrowing', () => {
  function narrow(
    fileCount: number,
    world: (pieces: number[]) => Partial<Trial>,
    estimate?,
    width = 1,
    together: number[] = [],
  ) {
    const question = questionOf(line(1))
    const size = 40 / fileCount
    const files = Array.from({ length: fileCount }, (_, file) =>
      Array.from({ length: size }, (_, n) => file * size + n),
    )
    const trials: Trial[] = []
    for (;;) {
      const { smallest, requests } = narrowCulprit(
        new Evidence(question, trials),
        1,
        files,
        estimate,
        width,
        together,
      )
      if (requests.length === 0) return { smallest, runs: trials.length }
      for (const request of requests.slice(0, width))
        trials.push(trialOf(question, () => world(request.change!.pieces!), request, trials))
    }
  }
  const needing = (guilty: number[]) => (pieces: number[]) => ({
    exitCode: Number(guilty.every((piece) => pieces.includes(piece))),
  })

  test.each([1, 8, 40])('any two of 40 hunks in %i files are found in at most 25 runs', (fileCount) => {
    for (let a = 0; a < 40; a += 3) {
      for (let b = a + 1; b < 40; b += 2) {
        const { smallest, runs } = narrow(fileCount, needing([a, b]))
        expect(smallest).toEqual([a, b])
        expect(runs).toBeLessThanOrEqual(24)
      }
    }
  })

  test('where hunks need each other to build, the answer fails and no hunk can be dropped from it', () => {
    const piece = fc.nat(39)
    const property = fc.property(
      fc.uniqueArray(piece, { minLength: 1, maxLength: 3 }),
      fc.array(fc.tuple(piece, piece), { maxLength: 6 }),
      fc.integer({ min: 1, max: 4 }),
      (guilty, needs, width) => {
        const world = (pieces: number[]) =>
          needs.some(([user, used]) => pieces.includes(user) && !pieces.includes(used))
            ? { exitCode: 125 }
            : needing(guilty)(pieces)
        const { smallest } = narrow(8, world, undefined, width)
        expect(world(smallest).exitCode).toBe(1)
        for (const dropped of smallest)
          expect(world(smallest.filter((each) => each !== dropped)).exitCode).not.toBe(1)
      },
    )
    fc.assert(property, { seed: 1, numRuns: 200 })
  })

  test('pieces that go together are never tried apart, and are in the answer only if one is guilty', () => {
    const pieces = (maxLength: number) => fc.uniqueArray(fc.nat(39), { minLength: 1, maxLength })
    const property = fc.property(pieces(3), pieces(12), (guilty, together) => {
      const world = (tried: number[]) => {
        expect([0, together.length]).toContain(together.filter((piece) => tried.includes(piece)).length)
        return needing(guilty)(tried)
      }
      const needed = guilty.some((piece) => together.includes(piece)) ? [...guilty, ...together] : guilty
      expect(new Set(narrow(8, world, undefined, 1, together).smallest)).toEqual(new Set(needed))
    })
    fc.assert(property, { seed: 1, numRuns: 100 })
  })

  test('a flaky test and a metric repeat their runs', () => {
    const random = seeded(1)
    const rates = { before: { passed: 40, failed: 0 }, after: { passed: 12, failed: 8 } }
    expect(
      narrow(8, (pieces) => ({ exitCode: Number(pieces.includes(7) && random() < 0.4) }), rates).smallest,
    ).toEqual([7])
    const values = (pieces: number[]) => ({
      metric: 100 + 4 * Number(pieces.includes(31)) + 5 * (random() - 0.5),
    })
    expect(narrow(8, values, { shift: { before: 100, size: 4 } }).smallest).toEqual([31])
  })

  test('stale output does not decide', () => {
    const question = questionOf(line(1))
    const trials: Trial[] = []
    for (;;) {
      const { smallest, requests } = narrowCulprit(
        new Evidence(question, trials),
        1,
        [[0], [1], [2], [3]],
        undefined,
        1,
      )
      if (requests.length === 0) return expect(smallest).toEqual([2])
      const [{ fresh, change }] = requests
      trials.push(
        trialOf(
          question,
          () => ({ fresh, exitCode: Number(!fresh || change!.pieces!.includes(2)) }),
          requests[0],
          trials,
        ),
      )
    }
  })
})

test('three failing tests with two culprits in 256 commits take at most 27 runs', () => {
  const question = questionOf(line(256))
  for (let seed = 0; seed < 30; seed++) {
    const random = seeded(seed)
    const [first, second] = [1 + below(random, 256), 1 + below(random, 256)]
    const causes = { a: first, b: first, c: second, old: 0, steady: Infinity }
    const trials: Trial[] = [trialOf(question, world, { commit: '256', purpose: 'end', fresh: true }, [])]
    function world(node: number, { change }): Partial<Trial> {
      const fails = (name: string) => node >= causes[name] && change?.revert !== `${causes[name]}`
      const names = Object.keys(causes)
      const failed = names.filter(fails).map((name) => ({ name, kinds: [] }))
      return {
        exitCode: 1,
        tests: { failed, passed: pack(names.filter((name) => !fails(name)).map(hashOf)) },
      }
    }
    const steps = () => planPerTest(question, trials).map(({ tests, plan }) => ({ tests, ...plan.step }))
    for (let next; (next = steps().find((step) => 'requests' in step));)
      trials.push(trialOf(question, world, next.requests[0], trials))
    const answers = steps().flatMap(({ tests, finding }) =>
      tests.map(({ name }) => [name, finding.commit ?? finding.status]),
    )
    expect(Object.fromEntries(answers)).toEqual({
      a: `${first}`,
      b: `${first}`,
      c: `${second}`,
      old: 'good-fails',
    })
    expect(trials.length).toBeLessThanOrEqual(27)
  }
})

test('among 1,024 commits a true clue saves at least 5 runs and a false one costs at most 3', () => {
  const question = questionOf(line(1024))
  const random = seeded(1)
  for (let round = 0; round < 150; round++) {
    const culprit = 1 + below(random, 1024)
    const runs = (...clues: number[][]) => {
      const { finding, trials } = simulate(
        { ...question, clueWeights: weighClues(question.graph, clues) },
        planted(question, culprit),
      )
      expect(finding).toMatchObject({ culprit: `${culprit}`, proof: { revert: 'fixes' } })
      return trials.length
    }
    const others = (count: number) => Array.from({ length: count }, () => 1 + below(random, 1024))
    const plain = runs()
    expect(Math.max(runs([culprit]), runs([culprit], others(20)))).toBeLessThanOrEqual(plain - 5)
    expect(Math.max(runs(others(1)), runs(others(12)))).toBeLessThanOrEqual(plain + 3)
  }
  const clued = { ...question, clueWeights: weighClues(question.graph, [[700]]) }
  expect(simulateRounds(clued, planted(question, 700), 4).rounds).toBe(3)
})
