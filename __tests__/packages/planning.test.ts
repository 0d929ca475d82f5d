import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { Evidence } from '../../src/search/evidence.js'
import { planCalendar } from '../../src/search/packages/plan-calendar.js'
import { datesBetween, datesOfReleases, isoDate } from '../../src/search/packages/dates.js'
import { broughtBy, movesBetween, type Package, packageOf } from '../../src/search/packages/moves.js'
import { narrowPackages } from '../../src/search/packages/plan-narrowing.js'
import type { Request, Trial } from '../../src/search/trial.js'
import { DEFAULT_RULES, line, questionOf, seeded } from '../support/simulation.js'

const day = (n: number) => isoDate(n * 86_400_000)
const release = (name: string, version: string, more: Partial<Package> = {}): Package => ({
  manager: 'npm',
  file: 'f',
  name,
  version,
  needs: [],
  ...more,
})
const trialOf = (request: Request, trials: Trial[], seen: Partial<Trial>): Trial => ({
  ...request,
  id: `${trials.length}`,
  tree: '0',
  outcome: 'exited',
  buildMs: 0,
  testMs: 1,
  ...seen,
})

/** Searches the days up to `days`. `versionOn` gives nothing for a day that cannot be installed. */
function searchDays(
  days: number,
  versionOn: (n: number) => number | undefined,
  fails: (version: number) => boolean,
) {
  const dates = Array.from({ length: days + 1 }, (_, n) => day(n))
  const calendar = {
    commit: '0',
    tree: '0',
    dates,
    endsUndated: true,
    rules: DEFAULT_RULES,
    tests: [],
    isSettled: () => true,
  }
  for (const trials: Trial[] = []; ;) {
    const step = planCalendar(calendar, trials)
    if ('finding' in step)
      return { ...step.finding, runs: trials.filter(({ outcome }) => outcome === 'exited').length }
    const [request] = step.requests
    const version = versionOn(dates.indexOf(request.change?.asOf ?? day(days)))
    const seen: Partial<Trial> =
      version === undefined
        ? { outcome: 'build-failed' }
        : request.change?.listOnly
          ? { outcome: 'listed', packages: [release('a', `${version}`)] }
          : { exitCode: Number(fails(version)) }
    trials.push(trialOf(request, trials, seen))
  }
}

test('the first day of the guilty version is found, and days with the same packages share a run', () => {
  const property = fc.property(fc.integer({ min: 1, max: 7 }), (guilty) => {
    const found = searchDays(
      255,
      (n) => n >> 5,
      (version) => version >= guilty,
    )
    expect(found).toMatchObject({
      status: 'gap',
      before: { date: day(guilty * 32 - 1) },
      after: { date: day(guilty * 32) },
    })
    // The ends, three halvings of eight versions, and four to confirm.
    expect(found.runs).toBeLessThanOrEqual(9)
  })
  fc.assert(property, { seed: 1, numRuns: 10 })
})

test('the same packages at both ends need no run', () => {
  expect(
    searchDays(
      9,
      () => 1,
      () => true,
    ),
  ).toEqual({ status: 'same-packages', runs: 0 })
})

test('days that cannot be installed widen the answer', () => {
  const found = searchDays(
    20,
    (n) => (n >= 8 && n <= 11 ? undefined : n),
    (version) => version >= 10,
  )
  expect(found).toMatchObject({ before: { date: day(7) }, after: { date: day(12) }, hidesDates: true })
})

test('a test that is flaky on every day gets no day blamed', () => {
  const statuses = [1, 2].map(seeded).map(
    (random) =>
      searchDays(
        2,
        (n) => n,
        () => random() < 0.5,
      ).status,
  )
  expect(statuses).not.toContain('gap')
})

function narrow(fails: (updated: string[]) => boolean) {
  const names = [...'abcdefghijkl']
  const moves = movesBetween(
    names.map((name) => release(name, '1')),
    names.map((name) => release(name, '2')),
  )
  const question = questionOf(line(1))
  for (const trials: Trial[] = []; ;) {
    const step = narrowPackages(new Evidence(question, trials), {
      commit: '0',
      change: { lockedAt: '0' },
      moves,
      width: 1,
    })
    if ('finding' in step)
      return typeof step.finding === 'string'
        ? step.finding
        : step.finding.map((move) => packageOf(move).name).join('')
    const updated = step.requests[0].change!.pins!.flatMap(({ name, version }) =>
      version === '2' ? name : [],
    )
    trials.push(trialOf(step.requests[0], trials, { exitCode: Number(fails(updated)) }))
  }
}

test.each([
  ['one update', (updated: string[]) => updated.includes('h'), 'h'],
  ['two that clash', (updated: string[]) => updated.includes('b') && updated.includes('k'), 'bk'],
  ['something beside the updates', () => true, 'other-cause'],
  ['something that is not among them', () => false, 'other-cause'],
])('narrowing where the cause is %s', (_, fails, guilty) => {
  expect(narrow(fails)).toBe(guilty)
})

test("a package is brought in by the project's own dependencies, through any circle", () => {
  const packages = [
    release('top', '1', { needs: ['middle'], isDirect: true }),
    release('other', '1', { isDirect: true }),
    release('middle', '1', { needs: ['deep'] }),
    release('deep', '1', { needs: ['middle'] }),
  ]
  expect([broughtBy(packages, packages[3]), broughtBy(packages, packages[0])]).toEqual([['top'], []])
})

test('a later end does not move the dates before it', () => {
  expect(datesBetween(day(0), day(101))).toEqual(expect.arrayContaining(datesBetween(day(0), day(100))))
})

test('releases that a manager cannot tell apart share a date', () => {
  const releases = [1, 2, 2.001, 3, 9].map(day)
  expect(datesOfReleases(releases, day(1), day(4), 0)).toEqual([day(2), day(2.001)])
  expect(datesOfReleases(releases, day(1), day(4), 180_000)).toEqual([day(2.001)])
})
