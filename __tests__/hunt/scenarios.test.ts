import { describe, expect, test } from '@jest/globals'
import { type Files, projectOf, type Runner } from '../support/model/history.js'
import { huntIn, type Ways } from '../support/model/hunt.js'
import { evidenceOf } from '../support/model/evidence.js'
import { dateOfDay } from '../support/model/surroundings.js'

type Edits = Record<number, Files>

const bug = (n: number, file = 'code/total'): Edits => ({ [n]: { [file]: `bug-${n}` } })
const NO_TEST = { 'test/total': undefined }
const withTest = (n: number): Edits => ({ [n]: { 'test/total': 'total' } })

async function hunt(edits: Edits, more: Parameters<typeof projectOf>[1] = {}, ways: Ways = {}) {
  const hunted = await huntIn(projectOf(edits, more), ways)
  return { ...hunted, evidence: evidenceOf(hunted.world, hunted.answers[0]) }
}

describe.each<[string, Runner]>([
  ['names its passes', { output: 'verbose' }],
  ['names them only when asked', { output: 'quiet' }],
  ['is slow enough to be focused', { output: 'quiet', isSlow: true }],
])('with a runner that %s', (_, runner) => {
  test.each<[string, Edits, number[], object?]>([
    [
      'another test is red around the culprit',
      { ...bug(3, 'code/tax'), ...bug(9), 13: { 'code/tax': 'ok' } },
      [9],
    ],
    ['another test is always red', { ...bug(0, 'code/tax'), ...bug(9) }, [9]],
    ['two tests have a culprit each', { ...bug(4, 'code/stock'), ...bug(11, 'code/tax') }, [4, 11]],
    ['the test is newer than the bug', { 0: NO_TEST, ...bug(4), ...withTest(11) }, [4], { revealedBy: '11' }],
    [
      'the test comes with the bug',
      { 0: NO_TEST, 11: { 'test/total': 'total', 'code/total': 'bug-11' } },
      [11],
      { revealedBy: undefined },
    ],
    [
      'the test never passed',
      { 0: { ...NO_TEST, 'code/total': 'bug-0' }, ...withTest(11) },
      [11],
      { broughtTest: { why: 'never-passed', tried: 9 } },
    ],
    [
      'the test fails at good, and passed in between',
      { 0: { ...NO_TEST, 'code/total': 'bug-0' }, 2: { 'code/total': 'ok' }, ...bug(9), ...withTest(11) },
      [9],
    ],
    ['the test gets a new title', { ...bug(4), 11: { 'test/total': 'sum' } }, [4]],
    ['the test gets a new parameter', { ...bug(4), 11: { 'data/total': 'net' } }, [4]],
    [
      'the test moves into the shard',
      { 0: { 'shard/total': '0' }, ...bug(4), 11: { 'shard/total': undefined } },
      [4],
    ],
    [
      'a setting switches the test on',
      { 0: { 'skip/total': '0' }, ...bug(4), 11: { 'skip/total': undefined } },
      [4],
      { revealedBy: '11' },
    ],
    [
      'a setting switches on a test that never passed',
      { 0: { 'skip/total': '0', 'code/total': 'bug-0' }, 11: { 'skip/total': undefined } },
      [11],
      { broughtTest: { why: 'switched-on' } },
    ],
    [
      'the suite cannot start at the culprit, and its line is edited later',
      { 0: { 'test/setup': '0' }, ...bug(4), 7: { 'code/total': 'bug-4+' }, 11: { 'test/setup': undefined } },
      [4],
      { revealedBy: '11' },
    ],
    [
      'a bug is fixed in another file, and comes back on the same line',
      { ...bug(2), 10: { 'workaround/total': '2' }, ...bug(14) },
      [14],
      { mended: ['2'] },
    ],
    [
      'the test failed before it was skipped for a while',
      { ...bug(2), 5: { 'skip/total': '5' }, 12: { 'skip/total': undefined } },
      [2],
    ],
    ['the test fails alone before it fails in the suite', { 3: { 'alone/total': '3' }, ...bug(10) }, [10]],
    ['the test fails in the suite before it fails alone', { 3: { 'spoil/total': '3' }, ...bug(10) }, [3, 10]],
    ['there are two causes', { ...bug(3), ...bug(12, 'lib/total') }, [3, 12], { revertOfAll: 'fixes' }],
    [
      'the second cause has a newer test',
      { 0: NO_TEST, ...bug(3), ...bug(6, 'lib/total'), ...withTest(12) },
      [3, 6],
    ],
    [
      'a fixed bug is followed by one in another file',
      { ...bug(3), 10: { 'code/total': 'ok+' }, ...bug(14, 'lib/total') },
      [14],
      { mended: ['3'] },
    ],
    [
      'a fixed bug is followed by one in the same line',
      { ...bug(3), 10: { 'code/total': 'ok+' }, ...bug(14) },
      [14],
      { mended: ['3'] },
    ],
    [
      'a bug is fixed after the next has come',
      { ...bug(3), ...bug(6, 'lib/total'), 10: { 'code/total': 'ok+' } },
      [6],
      { mended: ['3'] },
    ],
    [
      'a bug is fixed in another file',
      { ...bug(3), 10: { 'workaround/total': '3' }, ...bug(14, 'lib/total') },
      [14],
      { mended: ['3'] },
    ],
    [
      'a move hides the bug',
      { ...bug(2), 3: { 'code/total': 'bug-2+' }, 6: { place: '6' }, 11: { place: undefined } },
      [2],
      { hidden: [{ from: '6', until: '11' }] },
    ],
    [
      'the second cause lies where nothing builds',
      { ...bug(3), 8: { build: '8' }, ...bug(9, 'lib/total'), 11: { build: undefined } },
      [3],
      { unanswered: [{ lookedFor: 'further', status: 'ambiguous', ends: ['8', '11'], count: 4 }] },
    ],
  ])('%s', async (_, edits, causes, background = {}) => {
    expect(await hunt(edits, { runner })).toMatchObject({ culprit: causes[0], causes, background })
    for (const ways of [{ jobs: 3 }, { known: [2] }])
      expect(await hunt(edits, { runner }, ways)).toMatchObject({ culprit: causes[0], causes })
  })

  test('and stops at its first failure, the test is run by name', async () => {
    const edits = { ...bug(3, 'code/tax'), ...bug(9), 13: { 'code/tax': 'ok' } }
    expect((await hunt(edits, { runner: { ...runner, bails: true } })).culprit).toBe(9)
  })

  test('a test that the user keeps gives the answer, though another broke earlier', async () => {
    const edits = { 0: NO_TEST, ...bug(4, 'code/tax'), ...bug(11) }
    expect((await hunt(edits, { runner, kept: { 'test/total': 'total' } })).culprit).toBe(11)
  })
})

describe('with a runner that never names its passes', () => {
  const runner = { output: 'mute' } as const

  test('the test has passed where as many tests ran, though another is always red', async () => {
    const hunted = await hunt({ ...bug(0, 'code/tax'), ...bug(9) }, { runner })
    expect([hunted.culprit, hunted.evidence]).toEqual([
      9,
      expect.stringContaining('#8 ran as many tests and did not fail this one'),
    ])
  })

  test('silence in a run of fewer tests is no pass', async () => {
    const edits = {
      0: { 'code/tax': 'bug-0', 'skip/total': '0' },
      ...bug(4),
      9: { 'skip/total': undefined, notes: '9' },
    }
    expect(await hunt(edits, { runner })).toMatchObject({
      status: 'ambiguous',
      candidates: expect.arrayContaining([4]),
    })
  })

  test('a test that only gets a new parameter is followed under its old name', async () => {
    expect((await hunt({ ...bug(4), 11: { 'data/total': 'net' } }, { runner })).culprit).toBe(4)
  })
})

test('where no test is named, the commit that brings a failing one is the answer', async () => {
  expect(
    (await hunt({ 0: NO_TEST, ...bug(4), ...withTest(11) }, { runner: { output: 'unread' } })).culprit,
  ).toBe(11)
})

test('a bug that was fixed between two times that its file was away is no cause', async () => {
  const [away, back] = [(n: number) => ({ place: `${n}` }), { place: undefined }]
  const edits = { ...bug(1), 2: away(2), 3: { 'code/total': 'ok+' }, 4: back, 5: away(5), ...bug(6), 7: back }
  // Today's bug came at 6, where no run can show it.
  const { causes, candidates } = await hunt(edits, { commits: 7, runner: { output: 'unread' } })
  expect([causes, candidates]).toEqual([[], [5, 6, 7]])
})

describe('the evidence', () => {
  test.each<[string, Edits, string]>([
    [
      'passes',
      bug(9),
      'This commit failed 3 of 3 runs, and its parent #8 passed 3 of 3 runs. Reverting it at #16 makes the test pass.',
    ],
    [
      'fails in another test',
      { ...bug(0, 'code/tax'), ...bug(9) },
      '#8 had the target test pass in 3 of 3 runs, though the command fails there.',
    ],
    [
      'fails after the step that the culprit broke',
      { ...bug(3), 9: { lint: '9' } },
      '#8 got past that failure in 3 of 3 runs, though the command fails there too.',
    ],
    [
      'needs the test carried back',
      { 0: NO_TEST, ...bug(9), ...withTest(11) },
      'With the tests of #11 backported, this commit failed',
    ],
  ])('says so where the parent %s', async (_, edits, sentence) => {
    expect((await hunt(edits)).evidence).toContain(sentence)
  })
})

describe('the cost', () => {
  test('of asking a quiet runner is no further run', async () => {
    expect((await hunt(bug(9), { runner: { output: 'quiet' } })).runs).toBe(4 + 7)
  })

  test('of a focused search is two runs of the whole command', async () => {
    const { world } = await hunt(bug(9), { runner: { output: 'quiet', isSlow: true } })
    expect(world.trials.filter(({ change }) => !change?.focus).map(({ purpose }) => purpose)).toEqual([
      'end',
      'revert',
    ])
  })

  test('of a culprit 200 commits back, with no good, is at most 25 runs', async () => {
    const more = { commits: 600, runner: { output: 'unread' } } as const
    const { culprit, runs } = await hunt(bug(401), more, { rules: { choosesGood: true } })
    expect([culprit, runs <= 25]).toEqual([401, true])
  })

  test('of a known regression is four runs', async () => {
    expect(await hunt(bug(9), {}, { known: [9], rules: { choosesGood: true } })).toMatchObject({
      culprit: 9,
      runs: 4,
    })
  })

  test('of a known release is three runs', async () => {
    const first = await hunt({}, { release: 40.5 })
    const again = await hunt({}, { release: 40.5 }, { knownReleases: [first.packages[0].between!] })
    expect([first, again]).toMatchObject(
      Array(2).fill({ status: 'good-fails', packages: [{ name: 'money', to: '1.1.0' }] }),
    )
    expect([first.runs > 8, again.runs]).toEqual([true, 3])
  })
})

test('a look for good that lands in unbuildable history finds the pass after it', async () => {
  const edits = { 0: { build: '0' }, 29: { build: undefined }, ...bug(33) }
  expect((await hunt(edits, { commits: 40 }, { rules: { choosesGood: true } })).culprit).toBe(33)
})

test('a known release that is no longer the cause gives way to the commit that is', async () => {
  const knownReleases: [string, string][] = [[dateOfDay(30), dateOfDay(40)]]
  expect((await hunt(bug(9), { release: 2000 }, { knownReleases })).culprit).toBe(9)
})

test('with the packages of its own date, the first commit after a release is not blamed', async () => {
  expect(await hunt({}, { release: 7.5, asOfCommit: true })).toMatchObject({
    status: 'good-fails',
    packages: [{ name: 'money' }],
  })
})

test('a commit that brings a test is not blamed for a release of the same day, though no pass is named', async () => {
  const edits = { 0: { 'test/tax': undefined }, 8: { 'test/tax': 'tax' } }
  expect(await hunt(edits, { release: 7.5, asOfCommit: true, runner: { output: 'terse' } })).toMatchObject({
    status: 'good-fails',
    causes: [],
  })
})

test('a bug that a branch has worked around is not blamed where a release keeps the test red', async () => {
  const parents = [[], [0], [1], [2], [3], [4], [5], [6], [7], [3], [8, 9]]
  const edits = { ...bug(2, 'code/tax'), 9: { 'workaround/tax': '2' }, 10: {} }
  expect(await hunt(edits, { parents, release: 5.5, asOfCommit: true })).toMatchObject({
    status: 'good-fails',
    causes: [],
    packages: [{ name: 'money' }],
  })
})

test('a move hides a bug even if the test fails alone there', async () => {
  const edits = {
    ...bug(2),
    3: { 'alone/total': '3' },
    5: { place: '5' },
    6: { 'alone/total': undefined },
    15: { place: undefined },
  }
  expect((await hunt(edits, { runner: { output: 'verbose', isSlow: true } })).causes).toEqual([2])
})

test('a bug that is older than a good commit of our own choice is found', async () => {
  expect(
    (await hunt({ 0: NO_TEST, ...bug(4), ...withTest(15) }, {}, { rules: { choosesGood: true } })).culprit,
  ).toBe(4)
})

test('the commit that brought a test is not blamed if CI was green with that test', async () => {
  const edits = { 0: { ...NO_TEST, 'code/total': 'bug-0' }, ...withTest(8) }
  const { answers } = await hunt(edits, {}, { green: 14, rules: { choosesGood: true } })
  expect(answers[0].finding).toMatchObject({ status: 'good-fails', passedIn: 'run 14', testBroughtBy: '8' })
})
