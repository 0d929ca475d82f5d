import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import {
  below,
  branchy,
  line,
  planted,
  questionOf,
  seeded,
  simulate,
  simulateRounds,
  type World,
} from '../support/simulation.js'

const failure = (kind: string) => ({ exitCode: 1, signature: { kinds: [kind], tests: [] } })

test('on messy graphs the answer is the planted culprit, or candidates that hold it', () => {
  const statuses = new Set()
  const property = fc.property(
    fc.nat(),
    fc.integer({ min: 2, max: 150 }),
    fc.boolean(),
    (seed, size, descend) => {
      const random = seeded(seed)
      const question = questionOf(branchy(random, size, random() * 0.6))
      const { graph } = question
      const any = () => 1 + below(random, size)
      const stretch = () => {
        const from = any()
        const [broken, mended] = [
          graph.descendants([from]),
          graph.descendants([Math.min(size, from + below(random, 30))]),
        ]
        return (node: number) => broken[node] && !mended[node] && node !== graph.head
      }
      const [culprit, unbuildable, unloadable, skipped] = [any(), stretch(), stretch(), stretch()]
      question.skipped = graph.setOf(random() < 0.3 ? graph.where(skipped) : [])
      question.mainline = descend ? graph.setOf([]) : undefined
      for (let node = graph.head; question.mainline && node; node = graph.parents[node][0])
        question.mainline[node] = 1
      const bug = planted(question, culprit)
      const search = (world: World) =>
        seed % 2 ? simulate(question, world) : simulateRounds(question, world, 2 + (seed % 7))
      const { finding, trials } = search((node, ...rest) => {
        if (unbuildable(node)) return { outcome: 'build-failed', exitCode: 1 }
        if (unloadable(node)) return failure('ImportError')
        return bug(node, ...rest).exitCode ? failure('AssertionError') : {}
      })
      statuses.add(finding.status)
      if (finding.status === 'found') expect(finding.culprit).toBe(graph.sha(culprit))
      else
        expect(finding).toMatchObject({
          status: 'ambiguous',
          candidates: expect.arrayContaining([graph.sha(culprit)]),
        })
      expect(trials.filter(({ commit }) => question.skipped![graph.node(commit)])).toEqual([])
    },
  )
  fc.assert(property, { seed: 1, numRuns: 600 })
  expect(statuses).toEqual(new Set(['found', 'ambiguous']))
})

test.each([1, 2, 7, 64, 100])('a steady search of %i commits costs at most ceil(log2 N) + 7 runs', (size) => {
  const question = questionOf(line(size))
  for (let culprit = 1; culprit <= size; culprit++) {
    const { finding, trials } = simulate(question, planted(question, culprit))
    expect(finding).toMatchObject({ status: 'found', culprit: `${culprit}`, proof: { revert: 'fixes' } })
    expect(trials.length).toBeLessThanOrEqual(Math.ceil(Math.log2(size)) + 7)
  }
})

test('the edges of 200 unbuildable commits in 512 are found in at most 50 builds', () => {
  const question = questionOf(line(512))
  for (let from = 1; from <= 312; from += 7) {
    const bug = planted(question, from + 100)
    const { finding, trials } = simulate(question, (node, ...rest) =>
      node >= from && node < from + 200 ? { outcome: 'build-failed', exitCode: 1 } : bug(node, ...rest),
    )
    expect(finding).toMatchObject({
      status: 'ambiguous',
      stretch: { from: `${from}`, until: `${from + 200}` },
    })
    expect(trials.length).toBeLessThanOrEqual(50)
  }
})

test.each([0, 1])('output that makes every later run exit %i does not decide', (exitCode) => {
  const question = questionOf(line(40))
  for (let culprit = 1; culprit <= 40; culprit++) {
    const bug = planted(question, culprit)
    const world: World = (node, request, trials) =>
      request.fresh || trials.length === 0 ? bug(node, request, trials) : { exitCode, fresh: false }
    expect(simulate(question, world).finding).toMatchObject({ status: 'found', culprit: `${culprit}` })
  }
})

test('an outage that lasts stops the search, which goes on once it is over', () => {
  const question = questionOf(line(32))
  const bug = planted(question, 23)
  const world: World = (node, request, trials) => ({
    ...(trials.length >= 4 && trials.length < 20 ? { exitCode: 1 } : bug(node, request, trials)),
    machine: trials.length < 18 ? 'first' : 'second',
  })
  const stopped = simulate(question, world)
  expect([stopped.finding, stopped.trials.length]).toMatchObject([
    { status: 'incomplete', cause: 'outage', candidates: expect.arrayContaining(['23']) },
    18,
  ])
  const resumed = simulate(question, world, 1000, stopped.trials, { machine: 'second' })
  expect(resumed.finding).toMatchObject({ status: 'found', culprit: '23' })
})

test('a build that fails once hides nothing', () => {
  const question = questionOf(line(32))
  const bug = planted(question, 23)
  const world: World = (node, request, trials) =>
    node >= 21 && node < 24 && trials.every(({ commit }) => commit !== request.commit)
      ? { outcome: 'build-failed', exitCode: 1 }
      : bug(node, request, trials)
  expect(simulate(question, world).finding).toMatchObject({ status: 'found', culprit: '23' })
})
