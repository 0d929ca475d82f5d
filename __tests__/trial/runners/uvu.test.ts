// Samples from uvu 0.5.6.
import { expect, test } from '@jest/globals'
import { readSample } from '../../support/samples.js'

const read = (form: string) => readSample(`uvu/${form}`)

test.each([
  [
    'two',
    [
      ['cart › tax #1', 'a.js', []],
      ['cart › total', 'a.js', []],
    ],
  ],
  ['last', [['stock', undefined, []]]],
  ['hook', []],
])('names the failures in %s', (form, failures) => {
  expect(read(form).failed.map(({ name, file, kinds }) => [name, file, kinds])).toEqual(failures)
})

test.each([
  ['cart › tax #1', 'two', 'unnamed', 'green'],
  ['cart › tax #1', 'two', 'unnamed', 'last'],
  ['cart › tax #1', 'two', 'failed', 'bail'],
  ['cart › tax #1', 'two', 'unknown', 'hook'],
  ['cart › tax #1', 'two', 'unknown', 'crash'],
  ['cart › tax #1', 'two', 'absent', 'none'],
  ['stock', 'last', 'unnamed', 'two'],
  ['stock', 'last', 'unknown', 'bail'],
])('%s, which failed in %s, is %s in %s', (name, red, outcome, form) => {
  const hunted = read(red).failed.find((each) => each.name === name)!
  expect(read(form).outcome(hunted)).toBe(outcome)
})
