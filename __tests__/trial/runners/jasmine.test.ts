// Samples from Jasmine 3, 5.5.0 and 7.0.0.
import { expect, test } from '@jest/globals'
import { readSample } from '../../support/samples.js'

const read = (form: string) => readSample(`jasmine/${form}`)

test.each([
  [
    'two',
    [
      ['cart total', undefined, ['TypeError']],
      ['cart tax #1', undefined, []],
    ],
  ],
  ['v3-hook', []],
])('names the failures in %s', (form, failures) => {
  expect(read(form).failed.map(({ name, file, kinds }) => [name, file, kinds])).toEqual(failures)
})

test.each([
  ['cart total', 'two', 'unnamed', 'green'],
  ['cart total', 'two', 'unnamed', 'new'],
  ['cart total', 'two', 'failed', 'hook'],
  ['cart total', 'two', 'unknown', 'bail'],
  ['cart total', 'two', 'unknown', 'v3-bail'],
  ['cart total', 'two', 'unknown', 'v3-hook'],
  ['cart total', 'two', 'unknown', 'focus'],
  ['cart total', 'two', 'unknown', 'crash'],
  ['cart total', 'two', 'absent', 'none'],
])('%s, which failed in %s, is %s in %s', (name, red, outcome, form) => {
  const hunted = read(red).failed.find((each) => each.name === name)!
  expect(read(form).outcome(hunted)).toBe(outcome)
})
