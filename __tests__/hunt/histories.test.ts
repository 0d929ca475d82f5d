import { expect, test } from '@jest/globals'
import { examineEvent } from '../support/model/events.js'
import { huntIn } from '../support/model/hunt.js'
import { examine, redProject } from '../support/model/properties.js'
import { innocentIn } from '../support/model/truth.js'

// `npm run bench -- histories` draws many more. A seed that fails replays with `examine(seed)`.

test('in drawn histories no innocent commit is named, none that plain bisection proves is missed, no shortcut changes the culprit, and the evidence is true', async () => {
  const broken = []
  const count = { withCulprit: 0, answered: 0 }
  for (let seed = 0; seed < 400; seed++) {
    const { faults, hasCulprit, hunted } = await examine(seed)
    broken.push(
      ...Object.entries(faults).flatMap(([name, isBroken]) => (isBroken ? `${name} at seed ${seed}` : [])),
    )
    count.withCulprit += Number(hasCulprit)
    count.answered += Number(hasCulprit && hunted.status === 'found')
  }
  expect(broken).toEqual([])
  expect(count.answered / count.withCulprit).toBeGreaterThan(0.94)
})

test.each([
  ['a test that is carried back fails only alone, and its runner names no passes', 43404],
  ['one side of a merge has the failing test under another name, and its runner names no passes', 60757],
  ['a bug was worked around while other tests were red, and the runner names no passes', 11874],
  ['a bug was mended while the build needed a branch', 35974],
  ['the file that crashes today cannot be tested where another began to', 1598],
  ['files are moved back after another failure has come in', 93016],
  ['the build begins to need a branch while it is broken', 76907],
  ['a bug is mended between two times that the files are away', 15217],
  ['a new test crashes alone, and only later among the others', 61170],
  ['a test fails only alone when it comes into the shard', 159472],
  ['the same is so, and an earlier step has left a cache', 137234],
  ["a test fails alone only for an earlier step's cache", 130552],
  ['a bug is worked around, and its test is away where the next comes in', 171590],
  ["a mend can only be seen without an earlier step's cache", 119291],
  ['the build begins to need a branch before the test is there', 161596],
  ['the runs so far lead past a mend, into commits that cannot be tested', 198551],
  ['a bug is worked around, and a later bug and a release keep the test red', 296685],
  ["a merge fails a test only for an earlier step's cache, and the runner names no passes", 211669],
])('no promise is broken where %s', async (_, seed) => {
  const { faults } = await examine(seed)
  expect(Object.values(faults)).not.toContain(true)
})

test('a bug that was worked around is not named where another test is red, and the runner cannot be asked', async () => {
  expect((await examineEvent(221661)).hunted.causes).toEqual([25])
})

test('where the tests are flaky too, innocent commits are named no more often than the confidence allows', async () => {
  const hunts = []
  for (let seed = 0; seed < 30; seed++)
    hunts.push(await huntIn(redProject(seed, { flaky: true }), { mostRuns: 300 }))
  expect(hunts.filter((hunted) => innocentIn(hunted).length > 0).length).toBeLessThanOrEqual(1)
  expect(hunts.filter(({ status }) => status === 'found').length).toBeGreaterThan(15)
})

test.each([
  ['fails in bursts is not taken for one outage after another', 724],
  ["passes once without an earlier step's cache is not taken to need that", 840],
])('a flaky test that %s', async (_, seed) => {
  expect(innocentIn(await huntIn(redProject(seed, { flaky: true }), { mostRuns: 300 }))).toEqual([])
})
