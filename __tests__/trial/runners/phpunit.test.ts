// Samples from PHPUnit 9.6.7.
import { readSample } from '../../support/samples.js'

const read = (form: string, settings = {}) => readSample(`phpunit/${form}`, settings)
const failure = (form: string, name: string) => read(form).failed.find((test) => test.name === name)!

test.each([
  [
    'red',
    [
      'Shop\\CartTest › testTotal',
      'Shop\\CartTest › testTax',
      'Shop\\CartTest › testRate[1]',
      'Shop\\CartTest › testRate [order #2 (net)]',
    ],
  ],
  [
    'red-testdox',
    [
      'Cart (Shop\\Cart) › Tax',
      'Cart (Shop\\Cart) › Total',
      'Cart (Shop\\Cart) › Rate with data set #0',
      'Cart (Shop\\Cart) › Rate with data set "order #2 (net)"',
    ],
  ],
  ['provider', []],
])('names the failures of %s', (form, names) => {
  expect(read(form).names).toEqual(names)
})

test.each([
  ['pass', 'unnamed'],
  ['went-on', 'unnamed'],
  ['stop-on-failure', 'unknown'],
  ['hook', 'unknown'],
  ['crash', 'unknown'],
  ['no-match', 'absent'],
  ['skip-verbose', 'absent'],
])('Shop\\CartTest › testTax, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'Shop\\CartTest › testTax'))).toBe(outcome)
})

test.each([
  ['pass', 'unnamed'],
  ['provider', 'unknown'],
])('Shop\\CartTest › testRate[1], in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'Shop\\CartTest › testRate[1]'))).toBe(outcome)
})

test.each([['pass-testdox', 'passed']])('Cart (Shop\\Cart) › Tax, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red-testdox', 'Cart (Shop\\Cart) › Tax'))).toBe(outcome)
})

test.each([
  ['red', 'Shop\\CartTest › testTotal', 'TypeError'],
  ['red-testdox', 'Cart (Shop\\Cart) › Total', 'TypeError'],
])('tells the kind of failure in %s of %s', (form, name, kind) => {
  expect(failure(form, name).kinds).toContain(kind)
})
