import { expect, test } from '@jest/globals'
import { examineEvent } from '../support/model/events.js'
import { type Files, projectOf } from '../support/model/history.js'
import { huntIn, type Ways } from '../support/model/hunt.js'
import { line } from '../support/simulation.js'

type Edits = Record<number, Files>

const bug = (n: number, file = 'code/total'): Edits => ({ [n]: { [file]: `bug-${n}` } })
const BASE = 19

/** The mainline is 0 to 19. A branch of `own` commits leaves it at `fork` and starts at 20. The last commit is their merge. */
function onPullRequest(edits: Edits, { own = 4, fork = 12, ...more } = {}, ways: Ways = {}) {
  const parents = [...line(BASE + own), [BASE, BASE + own]]
  parents[20] = [fork]
  const project = projectOf({ ...edits, [20 + own]: {} }, { parents, ...more })
  return huntIn(project, { base: BASE, ...ways, rules: { choosesGood: true, ...ways.rules } })
}

test('in drawn pull requests and pushes no blame is wrong, and nearly all get one whose base can run its tests', async () => {
  const [broken, outcomes] = [[] as string[], [] as string[]]
  for (let seed = 0; seed < 300; seed++) {
    const { outcome, faults, baseRuns } = await examineEvent(seed)
    if (baseRuns) outcomes.push(outcome)
    for (const [name, isBroken] of Object.entries({ ...faults, wrong: outcome === 'wrong' }))
      if (isBroken) broken.push(`${name} at seed ${seed}`)
  }
  expect(broken).toEqual([])
  expect(outcomes.filter((each) => each === 'right').length / outcomes.length).toBeGreaterThan(0.96)
})

test.each([
  ['is up to date', BASE, false],
  ['is behind its base', 12, false],
  ['is up to date, and its suite is slow enough to be focused', BASE, true],
])('one commit that %s is proved in seven runs at most', async (_, fork, isSlow) => {
  const hunted = await onPullRequest(bug(20), { own: 1, fork, runner: { output: 'verbose', isSlow } })
  expect(hunted).toMatchObject({ blame: 'change', culprit: 20 })
  expect(
    hunted.world.trials.map(({ commit, change }) => commit + Object.keys(change ?? {})).slice(7),
  ).toEqual([])
  expect(hunted.world.trials.filter(({ exitCode }) => exitCode === 0).length).toBeGreaterThanOrEqual(3)
})

test.each<[string, Edits, object]>([
  ['the base is red', bug(15), { blame: 'earlier', culprit: 15 }],
  [
    'the base is red in another test',
    { ...bug(15, 'code/tax'), ...bug(22) },
    { culprit: 22, blamed: { blame: 'change', broken: ['total'], alreadyRed: ['tax'] } },
  ],
  [
    'the change brings a test of an old bug',
    { 0: { 'test/total': undefined }, ...bug(3), 21: { 'test/total': 'total' } },
    { culprit: 3, background: { revealedBy: '21' }, blamed: { blame: 'change', areNew: true } },
  ],
  [
    'the change only renames a red test',
    { ...bug(5), 21: { 'test/total': 'sum' } },
    { blame: undefined, culprit: 5 },
  ],
  [
    'two commits clash',
    { 16: { 'half/total': '16' }, 21: { 'other-half/total': '21' } },
    { blame: 'change', culprit: 24, clash: [16, 21] },
  ],
  [
    'the first of two that would clash was taken back',
    {
      13: { 'half/total': '13' },
      18: { 'half/total': undefined },
      19: { 'half/total': '19' },
      21: { 'other-half/total': '21' },
    },
    { blame: 'change', clash: [19, 21] },
  ],
])('where %s', async (_, edits, expected) => {
  expect(await onPullRequest(edits)).toMatchObject(expected)
})

test('where no test is named and the change has a cause of its own, it is not cleared', async () => {
  const hunted = await onPullRequest({ ...bug(15, 'code/tax'), ...bug(22) }, { runner: { output: 'unread' } })
  expect(hunted).toMatchObject({ causes: [15, 22], blame: undefined })
})

test.each<[string, Edits, Ways, string]>([
  ['passes now', {}, { rules: { failedInJob: true } }, 'flaky'],
  ['fails at every commit', bug(0), {}, 'earlier'],
  ['fails where CI was green', bug(0), { green: 15, greenRanTest: true }, 'outside'],
])('a test that %s clears no change if a command was held back', async (_, edits, ways, otherwise) => {
  expect((await onPullRequest(edits, {}, ways)).blame).toBe(otherwise)
  expect((await onPullRequest({ 0: { ...edits[0], upload: '0' } }, {}, ways)).blame).toBeUndefined()
})

test('a release that breaks the base too is outside', async () => {
  const hunted = await onPullRequest({}, { release: 40.5 })
  expect(hunted).toMatchObject({ blame: 'outside', packages: [{ name: 'money' }] })
})

test('a hunt that is stopped in the history of a red base has cleared the change, and one stopped sooner has not', async () => {
  expect(await onPullRequest(bug(3), {}, { mostRuns: 6 })).toMatchObject({
    status: 'incomplete',
    blame: 'earlier',
  })
  expect(await onPullRequest(bug(3), {}, { mostRuns: 3 })).toMatchObject({
    status: 'incomplete',
    blame: undefined,
  })
})

test('a test that is as flaky at the base is called so in few runs, and one that the change made fail always is not', async () => {
  const hunts = []
  for (let seed = 0; seed < 40; seed++)
    hunts.push(await onPullRequest(bug(0), { rates: [0.4 + seed / 200, 0] }))
  const red = hunts.filter(({ status }) => status !== 'not-reproduced')
  const flaky = red.filter(({ blame }) => blame === 'flaky')
  expect(flaky.length / red.length).toBeGreaterThan(0.75)
  expect(red.filter(({ blame }) => blame === 'change').length).toBeLessThanOrEqual(1)
  expect(flaky.map(({ runs }) => runs).sort((a, b) => a - b)[flaky.length >> 1]).toBeLessThan(20)
  for (let seed = 0; seed < 10; seed++) {
    const { blame } = await onPullRequest(bug(22), {
      rates: [1, 0.1 + seed / 100],
      runner: { output: 'unread' },
    })
    expect(blame).toBe('change')
  }
})

test('a cause that may be the first commit of all is never reverted', async () => {
  const edits = {
    0: { 'code/total': 'bug-0', 'test/stock': undefined },
    1: { 'spoil/tax': '1' },
    ...bug(3, 'code/tax'),
    4: { 'test/stock': 'stock' },
    5: {},
  }
  const project = projectOf(edits, { parents: [[], [0], [0], [2], [3], [1, 4]], runner: { output: 'terse' } })
  const { world } = await huntIn(project, { base: 1, rules: { choosesGood: true } })
  expect(world.trials.flatMap(({ change }) => change?.without ?? [])).not.toContain('0')
})
