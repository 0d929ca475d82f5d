// Samples from tap 21.8.0, with its base and terse reporters.
import { expect, test } from '@jest/globals'
import { readSample } from '../../support/samples.js'

const read = (form: string) => readSample(`tap/${form}`)

test.each([
  [
    'base',
    [
      ['cart › should be equal', 'test/shop.js', []],
      ['cart › total › tax #1', 'test/shop.js', []],
      ['opens', 'test/till.js', []],
    ],
  ],
  ['base-throw', [['cart', 'test/shop.js', ['TypeError']]]],
])('names the failures in %s', (form, failures) => {
  expect(read(form).failed.map(({ name, file, kinds }) => [name, file, kinds])).toEqual(failures)
})

test.each([
  ['cart › should be equal', 'base', 'failed', 'terse'],
  ['cart › should be equal', 'base', 'unnamed', 'green'],
  ['cart › should be equal', 'base', 'failed', 'base-bail'],
  ['cart › should be equal', 'base', 'unknown', 'base-load'],
  ['cart › total › tax #1', 'base', 'unnamed', 'terse'],
  ['cart › total › tax #1', 'base', 'unknown', 'base-throw'],
  ['cart › total › tax #1', 'base', 'unknown', 'base-bail'],
  ['opens', 'base', 'unnamed', 'base-load'],
])('%s, which failed in %s, is %s in %s', (name, red, outcome, form) => {
  const hunted = read(red).failed.find((each) => each.name === name)!
  expect(read(form).outcome(hunted)).toBe(outcome)
})
