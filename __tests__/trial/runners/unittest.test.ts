// Samples from Python 3.8, 3.11 and 3.13, and Django 3.2.
import { expect, test } from '@jest/globals'
import { readSample } from '../../support/samples.js'

const read = (form: string) => readSample(`unittest/${form}`)

test.each([
  [
    'two',
    [
      ['Cart › test_b_total', 'tests/test_shop.py', ['TypeError']],
      ['Cart › test_a_tax', 'tests/test_shop.py', ['AssertionError']],
      ['Cart › test_c_parts', 'tests/test_shop.py', ['AssertionError']],
    ],
  ],
  ['hook', []],
  ['loadnamed', []],
])('names the failures in %s', (form, failures) => {
  expect(read(form).failed.map(({ name, file, kinds }) => [name, file, kinds])).toEqual(failures)
})

test.each([
  ['Cart › test_b_total', 'two', 'unnamed', 'green'],
  ['Cart › test_b_total', 'two', 'failed', 'v'],
  ['Cart › test_b_total', 'two', 'failed', 'oldv'],
  ['Cart › test_b_total', 'two', 'unnamed', 'django'],
  ['Cart › test_b_total', 'two', 'unnamed', 'q'],
  ['Cart › test_b_total', 'two', 'passed', 'crash'],
  ['Cart › test_b_total', 'two', 'unknown', 'f'],
  ['Cart › test_b_total', 'two', 'unknown', 'hook'],
  ['Cart › test_b_total', 'two', 'unknown', 'loadnamed'],
  ['Cart › test_b_total', 'two', 'absent', 'typo'],
  ['Cart › test_b_total', 'two', 'absent', 'k'],
  ['Cart › test_c_parts', 'two', 'failed', 'v'],
  ['Cart › test_c_parts', 'two', 'failed', 'oldv'],
  ['Cart › test_c_parts', 'two', 'passed', 'crash'],
])('%s, which failed in %s, is %s in %s', (name, red, outcome, form) => {
  const hunted = read(red).failed.find((each) => each.name === name)!
  expect(read(form).outcome(hunted)).toBe(outcome)
})

test('learns of a stop from the command, as quiet output does not show it', () => {
  const { extent } = readSample('unittest/q', { command: 'python -m unittest -q -f' })
  expect(extent?.cutShort).toBe('yes')
})
