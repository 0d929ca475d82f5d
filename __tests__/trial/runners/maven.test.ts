// Samples from Maven 3.8.7 with Surefire 2.22.3 and JUnit 4. The transcribed ones follow Surefire 2.12 and 3.
import { readSample } from '../../support/samples.js'

const read = (form: string, settings = {}) => readSample(`maven/${form}`, settings)
const failure = (form: string, name: string) => read(form).failed.find((test) => test.name === name)!

test.each([
  ['red', ['RateTest › rate[order #2 (net)]', 'CartTest › tax', 'CartTest › total']],
  ['red-quiet', ['CartTest › tax']],
  ['flake', ['CartTest › total']],
  ['hook', []],
  ['transcribed-3-flake', ['CartTest › rate(int)[2]']],
  ['transcribed-2.12-red', ['CartTest › tax']],
])('names the failures of %s', (form, names) => {
  expect(read(form).names).toEqual(names)
})

test.each([
  ['pass', 'unnamed'],
  ['later-module', 'unnamed'],
  ['flake', 'passed'],
  ['transcribed-3-flake', 'passed'],
  ['transcribed-2.12-red', 'failed'],
  ['hook', 'unknown'],
  ['crash', 'unknown'],
  ['no-match', 'absent'],
  ['compile-error', 'unread'],
])('CartTest › tax, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'CartTest › tax'))).toBe(outcome)
})

test.each([
  ['hook', 'unnamed'],
  ['crash', 'unnamed'],
])('RateTest › rate[order #2 (net)], in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'RateTest › rate[order #2 (net)]'))).toBe(outcome)
})

test.each([
  ['pass', 'unnamed'],
  ['red', 'unknown'],
  ['red-quiet', 'unknown'],
])('StockTest › stock, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('later-module', 'StockTest › stock'))).toBe(outcome)
})

test.each([
  ['red', 'CartTest › tax', 'AssertionError'],
  ['red', 'CartTest › total', 'IllegalStateException'],
])('tells the kind of failure in %s of %s', (form, name, kind) => {
  expect(failure(form, name).kinds).toContain(kind)
})

test('counts each module once', () => {
  expect(read('pass').extent).toMatchObject({ ran: 6, ends: 2 })
})

test('does not take tests that were skipped after a failure for passed', () => {
  const run = read('skip-after-failure', { command: 'mvn test -Dsurefire.skipAfterFailureCount=1' })
  expect(run.outcome(failure('red', 'CartTest › total'))).toBe('unknown')
})
