// Samples from minitest 5.17.
import { readSample } from '../../support/samples.js'

const read = (form: string, settings = {}) => readSample(`minitest/${form}`, settings)
const failure = (form: string, name: string) => read(form).failed.find((test) => test.name === name)!

test.each([
  ['red', ['CartTest › test_tax', 'CartTest › test_total', 'Stock::#count › counts order #1 - größe [net]']],
  [
    'red-verbose',
    ['CartTest › test_tax', 'CartTest › test_total', 'Stock::#count › counts order #1 - größe [net]'],
  ],
  ['pass-verbose', []],
])('names the failures of %s', (form, names) => {
  expect(read(form).names).toEqual(names)
})

test.each([
  ['pass', 'unnamed'],
  ['pass-verbose', 'passed'],
  ['crash-verbose', 'passed'],
  ['skip-verbose', 'absent'],
  ['no-match', 'absent'],
  ['interrupt', 'unknown'],
])('CartTest › test_tax, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'CartTest › test_tax'))).toBe(outcome)
})

test.each([
  ['pass', 'unnamed'],
  ['pass-verbose', 'passed'],
  ['crash-verbose', 'unknown'],
])('Stock::#count › counts order #1 - größe [net], in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'Stock::#count › counts order #1 - größe [net]'))).toBe(outcome)
})

test.each([['red', 'CartTest › test_total', 'NoMethodError']])(
  'tells the kind of failure in %s of %s',
  (form, name, kind) => {
    expect(failure(form, name).kinds).toContain(kind)
  },
)

test('gives a failure the same message in red and red-verbose', () => {
  const { detail } = failure('red', 'CartTest › test_tax')
  expect(detail).toBeDefined()
  expect(failure('red-verbose', 'CartTest › test_tax').detail).toBe(detail)
})
