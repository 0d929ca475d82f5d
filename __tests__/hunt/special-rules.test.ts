import { describe, expect, test } from '@jest/globals'
import { type Files, projectOf } from '../support/model/history.js'
import { huntIn, type Ways } from '../support/model/hunt.js'
import { ModelWorld } from '../support/model/world.js'
import { isGuilty } from '../support/model/truth.js'
import { twinOf } from '../support/model/twin.js'

// The smallest history for each rule of the proof. `failsWithoutPatches` needs real patches, and is in causes.e2e.test.ts.

type Edits = Record<number, Files>
type More = Parameters<typeof projectOf>[1]

const bug = (n: number, file = 'code/total'): Edits => ({ [n]: { [file]: `bug-${n}` } })
const NO_TEST = { 'test/total': undefined }
const [ADDS_TEST, BACK] = [{ 'test/total': 'total' }, { place: undefined }]
const [slow, unread] = [{ output: 'verbose', isSlow: true }, { output: 'unread' }] as const
/** The test of `total` fails where these files say so. */
const failsIf = (isBroken: (files: Files) => unknown): More => ({
  means: (files) => ({ 'lib/total': isBroken(files) ? 'bug-0' : 'ok' }),
})

const SCENARIOS: [string, number, Edits, More, object, Ways?][] = [
  [
    'isBoundary: a failure that no other run repeats',
    4,
    bug(2),
    { luck: (n, runs) => (n === 2 && runs > 0 ? { build: '2' } : undefined) },
    { candidates: [2], reason: 'not-confirmed' },
  ],
  [
    'bringsTheTest: it never passed',
    5,
    { 0: { ...NO_TEST, 'code/total': 'bug-0' }, 3: ADDS_TEST },
    {},
    { culprit: 3 },
  ],
  [
    'bringsTheTest: a step is not repeated',
    5,
    { 0: { ...NO_TEST, 'code/total': 'bug-0' }, 3: ADDS_TEST },
    {},
    { reason: 'step-not-repeated' },
    { rules: { lacksSteps: true } },
  ],
  [
    'bringsTheTest: the command only did not choose it',
    3,
    { 0: { 'shard/total': '0', 'code/total': 'bug-0' }, 2: { 'shard/total': undefined } },
    {},
    { status: 'good-fails' },
  ],
  [
    'wholeCommandAgrees: the test fails alone first',
    4,
    { 2: { 'alone/total': '2' }, ...bug(4) },
    { runner: slow },
    { causes: [4] },
  ],
  [
    'wholeCommandAgrees: a red test gets a new title in another shard',
    4,
    {
      0: { 'shard/total': '0', 'code/total': 'bug-0' },
      1: { 'test/total': 'sum' },
      3: { 'shard/total': undefined },
    },
    {},
    { causes: [] },
  ],
  [
    'changedTestExpectation',
    2,
    {
      0: { total: '42', 'test/expects': '42' },
      1: { total: '41', 'test/expects': '41' },
      2: { 'test/expects': '42' },
    },
    failsIf((files) => files.total !== files['test/expects']),
    { causes: [2], background: { broughtTest: { why: 'meant', by: '1' } } },
  ],
  [
    'leavesNothingNewRed',
    2,
    { 1: { setter: '1' }, 2: { 'test/calls-setter': '2' } },
    {
      means: (files) =>
        files['test/calls-setter'] ? { [files.setter ? 'lib/total' : 'lib/stock']: 'bug-2' } : {},
    },
    { causes: [2] },
  ],
  [
    'cannotBeUndone: a folder outside',
    4,
    { 0: { outside: '0' }, 2: { stale: '2' }, ...bug(4) },
    failsIf((files) => files.stale),
    { reason: 'outside-folder' },
  ],
  [
    'cannotBeUndone: an upload that is held back',
    4,
    { 2: { upload: '2' }, ...bug(4) },
    failsIf((files) => files.upload),
    { reason: 'held-back' },
  ],
  [
    'usersCommandAgrees: a forced revert does damage',
    3,
    { 0: { f: 'ok' }, 1: { f: 'broken' }, 2: { f: 'moved', g: 'broken' } },
    failsIf((files) => files.f === 'broken' || files.g),
    { causes: [1], background: { unanswered: [{ objection: 'forced-revert' }] } },
  ],
  ['failsInEveryCheckout', 4, { 2: { 'option/total': '2' }, ...bug(4) }, {}, { causes: [4] }],
  [
    'differsWithTheSamePackages: a release breaks the test',
    3,
    {},
    { release: 1.5, asOfCommit: true },
    { status: 'good-fails' },
  ],
  [
    'differsWithTheSamePackages: a release fixes it',
    3,
    {},
    { release: 1.5, asOfCommit: true, releaseFixes: true },
    { reason: 'fixed-by-release' },
    { rules: { find: 'fix' } },
  ],
  ['isNotMaskedByAMove', 4, { ...bug(1), 2: { place: '2' }, 4: BACK }, {}, { causes: [1] }],
  [
    'isNotMaskedByAMove: the bug comes while the files are away',
    6,
    { 2: { place: '2' }, ...bug(3), 5: BACK },
    {},
    { causes: [] },
  ],
  [
    'isNotMaskedByAMove: the bug comes from a branch',
    5,
    { 1: { place: '1' }, ...bug(2), 3: {}, 5: BACK },
    { parents: [[], [0], [0], [1, 2], [3], [4]] },
    { causes: [2] },
  ],
  [
    'isNotMaskedByAMove: a good of our own choice is masked',
    12,
    { ...bug(1), 3: { place: '3' }, 11: BACK },
    {},
    { causes: [1] },
    { rules: { choosesGood: true } },
  ],
  [
    'ranAtTheParent',
    3,
    bug(3),
    { runner: { output: 'unread' } },
    { causes: [], reason: 'only-affected' },
    { rules: { onlyAffected: true } },
  ],
  [
    'failsWithTheSameReverts',
    5,
    { ...bug(1), 2: { 'workaround/total': '1' }, ...bug(3, 'lib/total'), ...bug(4), 5: {} },
    { parents: [[], [0], [1], [2], [1], [3, 4]] },
    { causes: expect.not.arrayContaining([5]) },
  ],
  [
    'isNoLuckyPass',
    4,
    bug(2),
    {
      luck: (n, runs, change) =>
        (n === 2 && runs < 3) || change
          ? { 'code/total': 'ok' }
          : n === 3 && runs === 1
            ? { 'code/tax': 'bug-0' }
            : undefined,
    },
    { causes: expect.not.arrayContaining([3]) },
  ],
  [
    'isStillTheCause: the line is broken again',
    6,
    { ...bug(1), 4: { 'workaround/total': '1' }, ...bug(6) },
    {},
    { causes: [6] },
  ],
  [
    'isStillTheCause: another bug hides the fix',
    5,
    {
      ...bug(1),
      ...bug(2, 'lib/total'),
      3: { 'workaround/total': '1' },
      ...bug(4),
      5: { 'lib/total': 'ok' },
    },
    {},
    { candidates: [4], reason: 'hidden-boundary' },
  ],
  [
    'isStillTheCause: the check reads commit messages',
    3,
    { 2: {} },
    { unsigned: 2, runner: unread },
    { causes: [2] },
  ],
  [
    'several causes: the fix relies on the bug',
    8,
    {
      ...bug(1),
      2: { 'workaround/total': '1' },
      ...bug(3),
      7: { 'workaround/total': '3' },
      ...bug(8, 'lib/total'),
    },
    { runner: unread },
    { causes: [8] },
  ],
  [
    'several causes: the fix lies among commits that do not build',
    8,
    {
      ...bug(1),
      5: { build: '5' },
      6: { 'workaround/total': '1' },
      ...bug(7, 'lib/total'),
      8: { build: undefined },
    },
    {},
    { causes: [], candidates: [5, 6, 7, 8] },
  ],
  [
    'isBoundary: the parent has the files of a commit that passes, and a bad message',
    6,
    { 1: { lint: '1' }, 2: {}, 4: {} },
    { parents: [[], [0], [0], [2], [1, 3], [4], [5]], unsigned: 2, runner: unread },
    { causes: [2] },
  ],
  [
    'a focus does not refuse an answer',
    9,
    { 2: { 'alone/total': '2' }, 6: { 'data/total': '6' }, ...bug(8) },
    { runner: { output: 'terse', isSlow: true } },
    { causes: [8] },
  ],
  [
    'an old name is not guessed where the test has its new one',
    13,
    { 2: { 'alone/total': '2' }, 5: { 'data/total': '5' }, ...bug(9, 'lib/total'), ...bug(11) },
    { runner: { output: 'quiet', isSlow: true } },
    { causes: [9, 11] },
  ],
  [
    'isNotMaskedByAMove: before the move as many tests ran, but not this one',
    8,
    { 0: NO_TEST, ...bug(1), 3: { place: '3' }, 4: { 'shard/tax': '4' }, 5: ADDS_TEST, 6: BACK },
    { runner: { output: 'mute' } },
    { causes: expect.not.arrayContaining([6]) },
  ],
  [
    'isNotMaskedByAMove: the move was met before, at a commit that fails only alone',
    10,
    {
      0: { 'code/total': 'bug-0', 'test/setup': '0' },
      1: { place: '1' },
      2: { 'alone/total': '2' },
      6: BACK,
      8: { 'test/setup': undefined },
    },
    { runner: slow },
    { causes: expect.not.arrayContaining([6]) },
  ],
  [
    'isItsOwnRevert: the runner stops at another test',
    7,
    {
      ...bug(1, 'code/tax'),
      ...bug(2, 'lib/tax'),
      3: { 'workaround/tax': '1' },
      ...bug(4),
      ...bug(5, 'code/tax'),
      6: { 'lib/tax': 'ok' },
    },
    { runner: { output: 'mute', bails: true } },
    { causes: expect.not.arrayContaining([1]) },
  ],
]

test.each(
  SCENARIOS.map(([name, commits, edits, more, expected, ways = {}]) => ({
    name,
    commits,
    edits,
    more,
    expected,
    ways,
  })),
)('$name', async ({ commits, edits, more, expected, ways }) => {
  expect(await huntIn(projectOf(edits, { commits, ...more }), ways)).toMatchObject(expected)
})

describe('the oracle', () => {
  const worldOf = (edits: Edits) => new ModelWorld(projectOf(edits, { commits: 6 }))
  const accepted = (world: ModelWorld) =>
    [1, 2, 3, 4, 5, 6].filter((n) => isGuilty(world, n) || twinOf(world, n))

  test.each<[string, Edits, number[]]>([
    ['a commit that only adds the test', { 0: NO_TEST, ...bug(2), 4: ADDS_TEST }, [2]],
    ['a bug that was fixed unseen', { ...bug(1), ...bug(2, 'lib/total'), 4: { 'code/total': 'ok+' } }, [2]],
    ['a bug that was fixed elsewhere', { ...bug(1), 3: { 'workaround/total': '1' }, ...bug(5) }, [5]],
    ['a move back to a failure that had shown', { ...bug(1), 2: { place: '2' }, 4: BACK }, [1]],
  ])('does not accept %s', (_, edits, guilty) => expect(accepted(worldOf(edits))).toEqual(guilty))

  test('accepts a move back where no run could have shown the failure before', () => {
    const world = worldOf({ 1: { place: '1' }, ...bug(2), 4: BACK })
    expect([isGuilty(world, 4), twinOf(world, 4)]).toEqual([false, { dormant: [2, 2], edits: [4], since: 0 }])
  })
})
