// Samples from Node 20 and 24, tape 5.9.0 and 4, tap 14.11.0 and 21.8.0, mocha 10, ava 6 and bats 1.8.
import { expect, test } from '@jest/globals'
import { readSample } from '../../support/samples.js'

const read = (form: string) => readSample(`tap-protocol/${form}`)

test.each([
  [
    'node20',
    [
      ['cart › tax #1', 'test/shop.js', ['AssertionError']],
      ['cart › total', 'test/shop.js', ['TypeError']],
    ],
  ],
  [
    'tape',
    [
      ['cart › should be strictly equal (2)', undefined, []],
      ['cart › tax #1', undefined, []],
      ['stock', undefined, ['TypeError']],
    ],
  ],
  [
    'tap14',
    [
      ['cart › should be equal (2)', 'test/shop.js', []],
      ['cart › total › tax #1', 'test/shop.js', []],
      ['opens', 'test/till.js', []],
    ],
  ],
  ['ava', [['tax #1', undefined, ['AssertionError']]]],
  ['bats', [['tax #1', undefined, []]]],
  ['mocha', [['cart tax 1', undefined, ['TypeError']]]],
  ['node20-load', []],
  ['mocha-hook', []],
])('names the failures in %s', (form, failures) => {
  expect(read(form).failed.map(({ name, file, kinds }) => [name, file, kinds])).toEqual(failures)
})

test.each([
  ['cart › tax #1', 'node20', 'passed', 'node24'],
  ['cart › tax #1', 'node20', 'unknown', 'node20-hook'],
  ['cart › tax #1', 'node20', 'unknown', 'node20-load'],
  ['cart › tax #1', 'node20', 'absent', 'node20-none'],
  ['cart › tax #1', 'node20', 'absent', 'node24-none'],
  ['cart › tax #1', 'tape', 'passed', 'tape4'],
  ['cart › tax #1', 'tape', 'passed', 'tape-throw'],
  ['stock', 'tape', 'passed', 'tape4'],
  ['stock', 'tape', 'unknown', 'tape-throw'],
  ['cart › should be equal (2)', 'tap14', 'failed', 'tapnew'],
  ['cart › should be equal (2)', 'tap14', 'passed', 'tap14-green'],
  ['cart › should be equal (2)', 'tap14', 'failed', 'tap14-bail'],
  ['cart › should be equal (2)', 'tap14', 'unknown', 'tap14-load'],
  ['cart › total › tax #1', 'tap14', 'unknown', 'tapnew'],
  ['cart › total › tax #1', 'tap14', 'unknown', 'tap14-bail'],
  ['opens', 'tap14', 'passed', 'tapnew'],
  ['opens', 'tap14', 'passed', 'tap14-load'],
])('%s, which failed in %s, is %s in %s', (name, red, outcome, form) => {
  const hunted = read(red).failed.find((each) => each.name === name)!
  expect(read(form).outcome(hunted)).toBe(outcome)
})
