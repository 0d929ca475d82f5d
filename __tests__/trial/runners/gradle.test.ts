// Samples from Gradle 4.4.1 with JUnit 4. The transcribed ones follow Gradle 8 with JUnit 5.
import { readOutput, readSample } from '../../support/samples.js'

const read = (form: string, settings = {}) => readSample(`gradle/${form}`, settings)
const failure = (form: string, name: string) => read(form).failed.find((test) => test.name === name)!

test.each([
  ['red', ['shop.RateTest › rate[order #2 (net)]', 'shop.CartTest › tax', 'shop.CartTest › total']],
  ['red-verbose', ['shop.RateTest › rate[order #2 (net)]', 'shop.CartTest › tax', 'shop.StockTest › stock']],
  ['hook', []],
  ['transcribed-8-red', ['CartTest › tax()', 'CartTest › rate(int) › [2] order #2']],
])('names the failures of %s', (form, names) => {
  expect(read(form).names).toEqual(names)
})

test.each([
  ['pass', 'unnamed'],
  ['pass-verbose', 'passed'],
  ['up-to-date', 'unknown'],
  ['hook', 'unknown'],
  ['crash', 'unknown'],
  ['red-quiet', 'unknown'],
  ['no-match', 'absent'],
])('shop.CartTest › tax, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'shop.CartTest › tax'))).toBe(outcome)
})

test.each([
  ['pass', 'unnamed'],
  ['red', 'unknown'],
])('shop.StockTest › stock, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red-verbose', 'shop.StockTest › stock'))).toBe(outcome)
})

test.each([
  ['transcribed-8-pass', 'unnamed'],
  ['transcribed-8-from-cache', 'unknown'],
])('CartTest › tax(), in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('transcribed-8-red', 'CartTest › tax()'))).toBe(outcome)
})

test.each([['red', 'shop.CartTest › total', 'IllegalStateException']])(
  'tells the kind of failure in %s of %s',
  (form, name, kind) => {
    expect(failure(form, name).kinds).toContain(kind)
  },
)

test.each([
  ['gradle test', 'unnamed'],
  ['gradle test --fail-fast', 'unknown'],
])('reads silence in a failed task under `%s` as %s', (command, outcome) => {
  expect(read('red', { command }).outcome({ name: 'shop.CartTest › first', file: ':cart:test' })).toBe(
    outcome,
  )
})

test('takes no linter task for a test run', () => {
  expect(
    readOutput('> Task :checkstyleTest\n> Task :testClasses\n\nBUILD SUCCESSFUL in 1s\n').results,
  ).toBeUndefined()
})
