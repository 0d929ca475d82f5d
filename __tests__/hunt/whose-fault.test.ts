import { expect, test } from '@jest/globals'
import { examineEvent } from '../support/model/events.js'
import { type Files, projectOf } from '../support/model/history.js'
import { huntIn, pastRun, type Ways } from '../support/model/hunt.js'
import { examineBuild } from '../support/model/red-builds.js'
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

test('in drawn red jobs no change is wrongly cleared or accused, and most get a blame', async () => {
  const [broken, outcomes] = [[] as string[], [] as string[]]
  for (let seed = 0; seed < 300; seed++) {
    const { outcome, faults } = await examineBuild(seed)
    outcomes.push(outcome)
    for (const [name, isBroken] of Object.entries(faults))
      if (isBroken) broken.push(`${name} at seed ${seed}`)
  }
  expect(broken).toEqual([])
  expect(outcomes.filter((each) => each === 'right').length).toBeGreaterThan(255)
})

const FAILURE = ['the failure']
const [green, red] = [(n: number) => pastRun(n, []), (n: number, log = FAILURE) => pastRun(n, log)]
const STRICT = { 6: { 'strict/total': '6' } }
const trouble = (kind: string) => ({ trouble: { kind, feature: 'total', since: 21 } })
const STATE = { 21: { 'state/total': '21' } }
const LISTS = { runner: { output: 'unread', lists: true } }
const NOBODY = { blame: undefined, causes: [] }

test.each<[string, Edits, object, ReturnType<typeof pastRun>[], object]>([
  [
    'the change makes a step stricter',
    { ...STRICT, 21: { 'job/flag': '21' } },
    {},
    [],
    { blame: 'change', culprit: 21, background: { rejects: '6' } },
  ],
  [
    'one of three edits of the job makes it stricter',
    { ...STRICT, 20: { 'job/env': '20' }, 21: { 'job/flag': '21' }, 23: { 'job/env': '23' } },
    {},
    [],
    { culprit: 21 },
  ],
  [
    'the change adds the step',
    { ...bug(6), 21: { 'job/step': '21' } },
    {},
    [],
    { blame: 'change', culprit: 21 },
  ],
  [
    'the change moves the runtime',
    { ...STRICT, 21: { 'job/node': '21' } },
    {},
    [green(19)],
    { blame: 'change', culprit: 21 },
  ],
  [
    'it does so, and there is no record',
    { ...STRICT, 21: { 'job/node': '21' } },
    {},
    [],
    { blame: undefined },
  ],
  [
    'it does so, and the base was red before',
    { ...bug(15), 21: { 'job/node': '21' } },
    {},
    [red(19), green(14)],
    { blame: 'earlier', culprit: 15 },
  ],
  [
    "the change only moves an action's tag",
    { 21: { 'job/action': '21' } },
    trouble('service'),
    [green(19)],
    { reason: 'job-edits', causes: [] },
  ],
  [
    'an edit of the job is harmless',
    { ...bug(15), 21: { 'job/env': '21' } },
    {},
    [],
    { blame: 'earlier', culprit: 15 },
  ],
  [
    'main made the job stricter',
    { ...STRICT, 15: { 'job/flag': '15' } },
    {},
    [red(19), green(14)],
    { blame: 'earlier', culprit: 15 },
  ],
  ['the test reads the title', {}, trouble('title'), [], NOBODY],
  ['a service is down, and only our runs show that', {}, trouble('service'), [green(19)], NOBODY],
  [
    'a service is down, and main has failed alike',
    {},
    trouble('service'),
    [red(19), green(17)],
    { blame: 'outside' },
  ],
  ['main has failed for another reason', {}, trouble('service'), [red(19, ['ETIMEDOUT']), green(17)], NOBODY],
  ['every commit fails, and so has main', bug(0), {}, [red(19)], { blame: 'earlier' }],
  ['main failed alike once, and otherwise since', bug(0), {}, [red(19, ['other']), red(18)], NOBODY],
  [
    'a test that main brought has never passed, and there is no record',
    { 0: { 'test/total': undefined }, 15: { 'test/total': 'total' } },
    trouble('title'),
    [],
    { blame: undefined },
  ],
  ['that log has expired', bug(0), {}, [pastRun(19, FAILURE, { hasExpired: true })], NOBODY],
  ['a commit that was green fails now', bug(4), {}, [green(17), green(16)], NOBODY],
  ['that commit had passed by luck', bug(4), {}, [green(17), red(16)], { blame: 'earlier', culprit: 4 }],
  [
    'the failed run left a file that fails every commit',
    STATE,
    trouble('litter'),
    [],
    { blame: 'change', culprit: 21 },
  ],
  [
    'the failed run wrote the snapshot that it lacked',
    STATE,
    trouble('snapshot'),
    [],
    { blame: 'change', culprit: 21 },
  ],
  [
    'the change adds an error to those of a linter',
    { ...bug(13, 'code/tax'), ...bug(21) },
    LISTS,
    [],
    { culprit: 21, blamed: { blame: 'change', addsErrors: true } },
  ],
  [
    'the change only adds files for that linter to list',
    bug(13),
    LISTS,
    [],
    { blame: 'earlier', culprit: 13 },
  ],
  [
    'the base stops at an earlier check',
    { 13: { lint: '13' }, 20: { lint: undefined }, ...bug(12) },
    LISTS,
    [],
    { blame: undefined },
  ],
])('in a red job where %s', async (_, edits, more, record, expected) => {
  const rules = { repeatsJob: true, failedInJob: true } as const
  expect(await onPullRequest(edits, { fork: BASE, ...more }, { record, rules })).toMatchObject(expected)
})

test('an old test that the change switches on, and its migration breaks, is not held against its commit', async () => {
  const edits = {
    0: { 'test/total': undefined, 'shard/total': '0' },
    6: { 'test/total': 'total' },
    20: { 'shard/total': undefined },
    21: { 'state/total': '21' },
  }
  const more = { fork: BASE, ...trouble('migration'), runner: { output: 'mute' } }
  const ways = { record: [green(19)], rules: { repeatsJob: true, failedInJob: true, migrates: true } }
  expect(await onPullRequest(edits, more, ways)).toMatchObject({ causes: [] })
})

test('a database that the job has migrated says nothing of the base, unless CI agrees', async () => {
  const rules = { repeatsJob: true, migrates: true } as const
  expect(await onPullRequest(bug(15), {}, { rules })).toMatchObject(NOBODY)
  const record = [red(19), red(15), green(14)]
  expect(await onPullRequest(bug(15), {}, { rules, record })).toMatchObject({ blame: 'earlier', culprit: 15 })
})

test('a command that tests only what a change affects proves nothing by a pass that names no test', async () => {
  const ways = { rules: { onlyAffected: true } } as const
  const unnamed = await onPullRequest(bug(21), { runner: { output: 'unread' } }, ways)
  expect(unnamed).toMatchObject({ ...NOBODY, reason: 'only-affected' })
  expect(await onPullRequest(bug(21), {}, ways)).toMatchObject({ blame: 'change', culprit: 21 })
})

const IN_JOB = { repeatsJob: true, failedInJob: true } as const
const GREEN_MAIN = [19, 18, 17].map(green)
const commitsRun = ({ world }) =>
  world.trials.map(({ commit, change }) => `${commit}${change?.focus ? ' alone' : ''}`)

test.each<[string, Edits, object, ReturnType<typeof pastRun>[], object, string[]]>([
  ['one commit on a green main', bug(20), {}, GREEN_MAIN, {}, ['21', '19', '20']],
  ['there is no record', bug(20), {}, [], {}, ['21', '19', '20', '19', '19']],
  ['main has passed only once', bug(20), {}, [green(19), red(18, ['other'])], {}, ['21', '19', '20', '19']],
  ['the step is an install', bug(20), {}, [], { testsAnInstall: true }, ['21', '19', '20']],
  [
    'the suite is slow',
    bug(20),
    { runner: { output: 'verbose', isSlow: true } },
    GREEN_MAIN,
    {},
    ['21', '21 alone', '19 alone', '20 alone'],
  ],
  ['the branch is behind main', bug(20), { fork: 12 }, GREEN_MAIN, {}, ['21', '19', '20', '12']],
])("CI's runs count where %s", async (_, edits, more, record, rules, runs) => {
  const hunted = await onPullRequest(
    edits,
    { own: 1, fork: BASE, ...more },
    { record, rules: { ...IN_JOB, ...rules } },
  )
  expect([hunted.blame, hunted.culprit, commitsRun(hunted)]).toEqual(['change', 20, runs])
})

test('the commit at which main turned red is tried first, and our runs have the last word', async () => {
  const record = [...[19, 18, 17, 16, 15, 14, 13].map((n) => red(n)), green(12), green(11)]
  const [shown, misled] = [
    await onPullRequest(bug(13), {}, { record, rules: IN_JOB }),
    await onPullRequest(bug(16), {}, { record, rules: IN_JOB }),
  ]
  expect([shown.culprit, shown.world.trials.length, misled.culprit]).toEqual([13, 7, 16])
})

test('the change is blamed before its commit is looked for, and a limit keeps that', async () => {
  const ways = { record: GREEN_MAIN, rules: IN_JOB, mostRuns: 3 }
  expect(await onPullRequest(bug(22), { own: 8 }, ways)).toMatchObject({
    status: 'incomplete',
    early: [{ blame: 'change' }],
    blame: 'change',
  })
})

test('a run of main that passed after the base is named', async () => {
  const record = [{ ...green(19), commit: '23', url: 'later' }, red(19), green(12)]
  expect((await onPullRequest(bug(13), {}, { record, rules: IN_JOB })).blamed).toMatchObject({
    fixedIn: 'later',
  })
})

const broken = (kind: string, node?: string) => ({ trouble: { kind, feature: 'total', since: 25 }, node })
const NODE = { kind: 'runtime', name: 'Node', from: '22.0.0', to: '24.0.0' }
const CLOCK = { kind: 'clock', passedAt: '2020-01-25T23:00:00.000Z', failedAt: '2020-01-26T00:00:00.000Z' }
const NO_CAUSE = { blame: undefined, outsideCauses: [] }

test.each<[string, Edits, object, object]>([
  ['Node has broken it', {}, broken('runtime'), { blame: 'outside', outsideCauses: [NODE] }],
  ['the old Node cannot be had', {}, broken('runtime', 'gone'), NO_CAUSE],
  [
    'the date has broken it, and Node has moved too',
    {},
    broken('clock', 'moved'),
    { blame: 'outside', outsideCauses: [CLOCK] },
  ],
  ['both have broken it', {}, broken('both'), { blame: 'outside', outsideCauses: [NODE, CLOCK] }],
  ['a service is down, and Node has moved', {}, broken('service', 'moved'), NO_CAUSE],
  [
    'Node and the change break the same test',
    bug(21),
    broken('runtime'),
    { blame: 'change', culprit: 21, outsideCauses: [NODE] },
  ],
  [
    'the change has moved Node',
    { ...STRICT, 21: { 'job/node': '21' } },
    {},
    { blame: 'change', culprit: 21, outsideCauses: [] },
  ],
])('where the base was green and %s', async (_, edits, more, expected) => {
  const hunted = await onPullRequest(edits, { fork: BASE, ...more }, { record: GREEN_MAIN, rules: IN_JOB })
  expect(hunted).toMatchObject(expected)
})

test('an outage that ends in the middle of the runs, or a flaky test, is not taken for a cause', async () => {
  const ways = { record: GREEN_MAIN, rules: IN_JOB }
  let tried = 0
  for (let lasts = 1; lasts < 60; lasts++) {
    let runs = 0
    const luck = () => (++runs <= lasts % 15 ? { 'code/total': 'bug-0' } : undefined)
    const trouble = lasts < 15 ? { luck } : { rates: [0.9, 0.6 + lasts / 200] }
    const { outsideCauses, world } = await onPullRequest({}, { node: 'moved', ...trouble }, ways)
    expect([lasts, outsideCauses]).toEqual([lasts, []])
    tried += Number(world.trials.some(({ change, exitCode }) => change?.held && exitCode === 0))
  }
  expect(tried).toBeGreaterThan(1)
})
