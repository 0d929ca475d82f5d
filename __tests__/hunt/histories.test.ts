import { expect, test } from '@jest/globals'
import { projectOf } from '../support/model/history.js'
import { huntIn } from '../support/model/hunt.js'
import { examine, examineFix, innocentIn, redProject } from '../support/model/properties.js'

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
  ['a fix that relies on the bug comes after a second bug', 3026007],
  ['the second cause cannot be undone, and the first was fixed', 3070795],
  ['a move makes the first cause seem fixed, and is moved back', 3079593],
  ['a release breaks a test on the day that it gets another name', 4012637],
])('no innocent commit is named where %s', async (_, seed) => {
  expect(innocentIn(await huntIn(redProject(seed)))).toEqual([])
})

test('a bug that is older than a move of files is found from a `good` of our own choice', async () => {
  const edits = {
    6: { 'code/tax': 'bug-6' },
    8: { place: '8' },
    12: { 'test/tax': undefined },
    29: { place: undefined },
    42: { 'test/tax': 'tax' },
  }
  const project = projectOf(edits, { commits: 43, runner: { output: 'mute' } })
  expect((await huntIn(project, { base: 42, rules: { choosesGood: true } })).culprit).toBe(6)
})

test('causes of a flaky test that were found in different ranges are put together', async () => {
  expect(innocentIn(await huntIn(redProject(4096300, { flaky: true }), { mostRuns: 300 }))).toEqual([])
})

test('in drawn histories with a fix or a release, no commit gets the credit for a release', async () => {
  const outcomes = new Set()
  for (let seed = 0; seed < 60; seed++) outcomes.add(await examineFix(seed))
  expect([...outcomes]).toEqual(['right'])
})

test('where the tests are flaky too, innocent commits are named no more often than the confidence allows', async () => {
  const hunts = []
  for (let seed = 0; seed < 30; seed++)
    hunts.push(await huntIn(redProject(seed, { flaky: true }), { mostRuns: 300 }))
  expect(hunts.filter((hunted) => innocentIn(hunted).length > 0).length).toBeLessThanOrEqual(1)
  expect(hunts.filter(({ status }) => status === 'found').length).toBeGreaterThan(15)
})
