import { expect, test } from '@jest/globals'
import { parseOptions } from '../../src/options/parse.js'
import { temporaryFolder } from '../support/history.js'
import { runAction } from '../support/runner.js'

function read(inputs: Record<string, string>) {
  const parsed = parseOptions((name) => ({ good: 'v1', test: 'true', ...inputs })[name])
  if ('problems' in parsed) throw new Error(parsed.problems.join('\n'))
  return parsed.options
}

test('values are trimmed, empty ones mean the default, and keywords ignore case', () => {
  expect(
    read({ bad: ' ', timeout: '', mention: ' YES ', 'on-timeout': 'Skip', 'fail-on': 'Flaky,\nfound' }),
  ).toMatchObject({
    bad: { text: 'HEAD' },
    timeout: 3_600_000,
    mention: true,
    'on-timeout': 'skip',
    'fail-on': ['flaky', 'found'],
  })
})

test.each([
  ['90s', 90_000],
  ['1h30m', 5_400_000],
  ['1.5 hours', 5_400_000],
  ['None', Infinity],
])('the duration %s', (timeout, milliseconds) => expect(read({ timeout }).timeout).toBe(milliseconds))

test('refs split on commas and spaces, but dates and patterns do not', () => {
  const { good, skip } = read({ good: 'a, b c\n2 weeks ago 2026-11-01 10:00', skip: 'a b..c message:x, y z' })
  expect(good.map(({ text }) => text)).toEqual(['a', 'b', 'c', '2 weeks ago', '2026-11-01 10:00'])
  expect(skip).toEqual([
    { ref: { text: 'a' } },
    { from: { text: 'b' }, to: { text: 'c' } },
    { message: /x, y z/m },
  ])
})

test.each([
  ['timeout', '10', 'Write 10s for seconds or 10m for minutes'],
  ['timeout', '5 bananas', 'is not a duration'],
  ['good', '--upload-pack=x', 'cannot start with "-"'],
  ['good', '2026-02-30', 'not in the calendar'],
  ['bad', 'a..b', 'Give its ends as `good` and `bad`'],
  ['skip', 'message:(', 'is not a JavaScript regular expression'],
  ['retries', '-1', 'is not a whole number'],
  ['metric', 'took \\d+', 'group'],
  ['confidence', '99', '99%'],
  ['threshold', 'high', 'number'],
  ['shell', 'fish', '{0}'],
  ['issue', 'twelve', '#12'],
])('%s: %s is refused', (name, value, advice) => {
  expect(() => read({ [name]: value })).toThrow(`${name}: ${JSON.stringify(value)}`)
  expect(() => read({ [name]: value })).toThrow(advice)
})

test('every wrong input is reported at once, in the outputs and the summary too', async () => {
  const run = await runAction(temporaryFolder(), { good: 'v1', timeout: '10', mention: 'maybe' })
  expect(run).toMatchObject({ code: 1, outputs: { status: 'error', candidates: '[]' } })
  for (const name of ['test:', 'timeout:', 'mention:']) expect(run.summary).toContain(name)
})
