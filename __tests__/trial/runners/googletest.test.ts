// Samples from GoogleTest 1.12.1.
import { readSample } from '../../support/samples.js'

const read = (form: string, settings = {}) => readSample(`googletest/${form}`, settings)
const failure = (form: string, name: string) => read(form).failed.find((test) => test.name === name)!

test.each([
  ['red', ['Cart.Tax', 'Net/Rate.Applies/1']],
  ['red-brief', ['Cart.Tax', 'Net/Rate.Applies/1']],
  ['hook', []],
  ['crash', []],
])('names the failures of %s', (form, names) => {
  expect(read(form).names).toEqual(names)
})

test.each([
  ['pass', 'passed'],
  ['pass-brief', 'unnamed'],
  ['fail-fast', 'unknown'],
  ['fail-fast-brief', 'unknown'],
  ['crash', 'unknown'],
  ['hook', 'unknown'],
  ['no-match', 'absent'],
  ['skip', 'absent'],
])('Cart.Tax, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'Cart.Tax'))).toBe(outcome)
})

test.each([
  ['pass', 'passed'],
  ['hook', 'passed'],
])('Net/Rate.Applies/1, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'Net/Rate.Applies/1'))).toBe(outcome)
})

test('gives a failure the same message in red and red-brief', () => {
  const { detail } = failure('red', 'Cart.Tax')
  expect(detail).toBeDefined()
  expect(failure('red-brief', 'Cart.Tax').detail).toBe(detail)
})
