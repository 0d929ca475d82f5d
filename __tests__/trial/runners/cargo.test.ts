// Samples from Cargo 1.95.0.
import { readSample } from '../../support/samples.js'

const read = (form: string, settings = {}) => readSample(`cargo/${form}`, settings)
const failure = (form: string, name: string) => read(form).failed.find((test) => test.name === name)!

test.each([
  ['red', ['cart::refuses', 'cart::total', 'cart::tax']],
  ['red-quiet', ['cart::refuses', 'cart::total', 'cart::tax']],
  ['no-fail-fast', ['cart::tax', 'stock', 'is (doc)']],
  ['nocapture', ['cart::tax']],
  ['abort', []],
])('names the failures of %s', (form, names) => {
  expect(read(form).names).toEqual(names)
})

test.each([
  ['pass', 'passed'],
  ['later-binary', 'passed'],
  ['no-match', 'absent'],
  ['no-target', 'absent'],
  ['abort', 'unknown'],
  ['compile-error', 'unread'],
])('cart::tax, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'cart::tax'))).toBe(outcome)
})

test.each([
  ['pass', 'passed'],
  ['nocapture', 'unnamed'],
])('cart::refuses, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'cart::refuses'))).toBe(outcome)
})

test.each([
  ['pass', 'passed'],
  ['red', 'unknown'],
  ['no-fail-fast', 'failed'],
])('stock, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('later-binary', 'stock'))).toBe(outcome)
})

test.each([
  ['pass', 'passed'],
  ['later-binary', 'unknown'],
])('is (doc), in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('no-fail-fast', 'is (doc)'))).toBe(outcome)
})

test.each([['pass-quiet', 'unnamed']])('cart::tax, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red-quiet', 'cart::tax'))).toBe(outcome)
})

test.each([['red', 'cart::tax', 'AssertionError']])(
  'tells the kind of failure in %s of %s',
  (form, name, kind) => {
    expect(failure(form, name).kinds).toContain(kind)
  },
)

test('gives a failure the same message in red and no-fail-fast', () => {
  const { detail } = failure('red', 'cart::tax')
  expect(detail).toBeDefined()
  expect(failure('no-fail-fast', 'cart::tax').detail).toBe(detail)
})

test('tells by the count of summaries that -q did not get to a binary', () => {
  expect(read('red-quiet').outcome({ name: 'stock' }, { ends: 2 })).toBe('unknown')
  expect(read('pass-quiet').outcome({ name: 'stock' }, { ends: 2 })).toBe('unnamed')
})
