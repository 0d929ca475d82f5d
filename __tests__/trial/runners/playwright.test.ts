// Samples from @playwright/test 1.66.1 and 1.30.0.
import { expect, test } from '@jest/globals'
import { readSample } from '../../support/samples.js'

const read = (form: string) => readSample(`playwright/${form}`)

test.each([
  ['list', [['cart › tax #1', 'pw/shop.spec.js', ['AssertionError']]]],
  ['old', [['cart › tax #1', 'shop.spec.js', ['AssertionError']]]],
  [
    'line',
    [
      ['[eu] › cart › tax #1', 'pw/shop.spec.js', ['AssertionError']],
      ['[us] › cart › tax #1', 'pw/shop.spec.js', ['AssertionError']],
    ],
  ],
])('names the failures in %s', (form, failures) => {
  expect(read(form).failed.map(({ name, file, kinds }) => [name, file, kinds])).toEqual(failures)
})

test.each([
  ['cart › tax #1', 'list', 'unnamed', 'green'],
  ['cart › tax #1', 'list', 'passed', 'list-green'],
  ['cart › tax #1', 'list', 'failed', 'dot'],
  ['cart › tax #1', 'list', 'failed', 'bail'],
  ['cart › tax #1', 'list', 'failed', 'hook'],
  ['cart › tax #1', 'list', 'absent', 'none'],
  ['cart › tax #1', 'list', 'unknown', 'load'],
])('%s, which failed in %s, is %s in %s', (name, red, outcome, form) => {
  const hunted = read(red).failed.find((each) => each.name === name)!
  expect(read(form).outcome(hunted)).toBe(outcome)
})

test.each([
  ['list', 'passed'],
  ['old', 'passed'],
  ['dot', 'unknown'],
  ['bail', 'unknown'],
  ['hook', 'unknown'],
  ['old-bail', 'unknown'],
])('tells a flaky test from one that never ran in %s: %s', (form, outcome) => {
  expect(
    read(form).outcome({
      name: 'cart › total (net)' + (form.startsWith('old') ? '' : ' @fast'),
      file: form.startsWith('old') ? 'shop.spec.js' : 'pw/shop.spec.js',
    }),
  ).toBe(outcome)
})
