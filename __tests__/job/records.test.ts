import { expect, test } from '@jest/globals'
import { earlierLeg, recordsByPosition } from '../../src/job/records.js'
import { recordOf } from '../support/job.js'

const named = (names: string[]) => names.map((name) => ({ name }))
const failedAt = (names: string[], shown: string[], before: number) => {
  const records = recordsByPosition(
    names,
    recordOf(named(shown), ['success', 'success', 'failure'], { before }),
  )
  return records && [...records].find(([, { conclusion }]) => conclusion === 'failure')?.[0]
}

test.each([1, 2, 5])(
  "the failed step is found behind %i of the runner's own, though names repeat",
  (before) => {
    const names = ['Step', 'Step', 'Step', 'firstbad']
    expect(failedAt(names, names, before)).toBe(3)
  },
)

test('a name may hold expressions and secrets', () =>
  expect(
    failedAt(
      ['A', 'Node ${{ env.V }} up', 'Test as ${{ secrets.U }}', 'D'],
      ['A', 'Node 22 up', 'Test as ***', 'D'],
      2,
    ),
  ).toBe(3))

test("no step is guessed from the records of another file's job", () => {
  expect(failedAt(['A', 'B', 'Release', 'D'], ['A', 'B', 'Test', 'D'], 1)).toBeUndefined()
  expect(failedAt(['A', 'B', 'C', 'D'], ['W', 'X', 'Y', 'Z'], 1)).toBeUndefined()
})

const NAMES = ['Lint', 'Test', 'firstbad']
const leg = (id: number, name: string, secondsAgo: number, conclusions = ['success', 'failure']) =>
  recordOf(named(NAMES), conclusions, { id, name, secondsAgo })
const hunter = (ours, others, name = 'test') =>
  earlierLeg([ours, ...others], ours, { name, names: NAMES, failed: 2, own: 3 })?.id ?? ours.id

test('the legs of a matrix agree on the one that hunts', () => {
  const first = leg(2, 'test (b)', 30)
  const legs = [leg(1, 'test (a)', 10), first, { ...first, id: 3, name: 'test (c)' }]
  expect(
    legs.map((each) =>
      hunter(
        each,
        legs.filter((other) => other !== each),
      ),
    ),
  ).toEqual([2, 2, 2])
  expect(hunter(leg(1, 'ci / On mac', 1), [leg(2, 'ci / On linux', 9)], 'On ${{ matrix.os }}')).toBe(2)
})

test.each([
  ['is another job', leg(2, 'other (b)', 30)],
  ['was called by another job', leg(2, 'nightly / test (b)', 30)],
  ['failed at another step', leg(2, 'test (b)', 30, ['failure', 'skipped'])],
  ['passed', leg(2, 'test (b)', 30, ['success', 'success', 'skipped'])],
  ['was cancelled', leg(2, 'test (b)', 30, ['success', 'failure', 'cancelled'])],
])('a leg does not leave the hunt to one that %s', (_, other) =>
  expect(hunter(leg(1, 'test (a)', 1), [other])).toBe(1),
)

test('a leg that is run again alone does its own search', () => {
  const [ours, old] = [leg(5, 'test (a)', 10), leg(2, 'test (b)', 900)]
  const job = { name: 'test', names: NAMES, failed: 2, own: 3 }
  expect(earlierLeg([ours, old], ours, job)).toBe(old)
  expect(earlierLeg([ours, old], ours, { ...job, isAgain: true })).toBeUndefined()
})
