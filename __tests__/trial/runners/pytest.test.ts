// Samples from pytest 9.0.3, and 7.2.1 with pytest-xdist 3.1.0 and pytest-rerunfailures.
import { expect, test } from '@jest/globals'
import { readSample } from '../../support/samples.js'

const read = (form: string) => readSample(`pytest/${form}`)

test.each([
  [
    'two',
    [
      ['test_tax', 'tests/test_shop.py', ['AssertionError']],
      ['TestCart › test_total[a - b] #1]', 'tests/test_shop.py', ['TypeError']],
      ['TestCart › test_total[x::y.z]', 'tests/test_shop.py', ['TypeError']],
      ['test_till', 'tests/test_shop.py', ['OSError']],
    ],
  ],
  [
    'sub',
    [
      ['test_tax', 'tests/test_shop.py', ['AssertionError']],
      ['test_parts', 'tests/test_till.py', ['AssertionError']],
    ],
  ],
])('names the failures in %s', (form, failures) => {
  expect(read(form).failed.map(({ name, file, kinds }) => [name, file, kinds])).toEqual(failures)
})

test.each([
  ['test_tax', 'two', 'unnamed', 'green'],
  ['test_tax', 'two', 'unnamed', 'qqgreen'],
  ['test_tax', 'two', 'passed', 'subv'],
  ['test_tax', 'two', 'failed', 'rs'],
  ['test_tax', 'two', 'failed', 'xdist'],
  ['test_tax', 'two', 'failed', 'rerun'],
  ['test_tax', 'two', 'failed', 'x'],
  ['test_tax', 'two', 'unknown', 'silent'],
  ['test_tax', 'two', 'unknown', 'load'],
  ['test_tax', 'two', 'unknown', 'int'],
  ['test_tax', 'two', 'unknown', 'crash'],
  ['test_tax', 'two', 'absent', 'k'],
  ['test_tax', 'two', 'absent', 'typo'],
  ['TestCart › test_total[a - b] #1]', 'two', 'failed', 'rs'],
  ['TestCart › test_total[a - b] #1]', 'two', 'passed', 'xdist'],
  ['TestCart › test_total[a - b] #1]', 'two', 'unnamed', 'sub'],
  ['TestCart › test_total[a - b] #1]', 'two', 'unknown', 'x'],
  ['test_parts', 'sub', 'passed', 'subv'],
])('%s, which failed in %s, is %s in %s', (name, red, outcome, form) => {
  const hunted = read(red).failed.find((each) => each.name === name)!
  expect(read(form).outcome(hunted)).toBe(outcome)
})
