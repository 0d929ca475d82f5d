// Samples from Go 1.19.8.
import { readOutput, readSample, sampleText } from '../../support/samples.js'

const read = (form: string, settings = {}) => readSample(`go/${form}`, settings)
const failure = (form: string, name: string) => read(form).failed.find((test) => test.name === name)!

test.each([
  ['red', ['TestTax', 'TestTotal › order_#1/größe']],
  ['red-verbose', ['TestTax', 'TestTotal › order_#1/größe']],
  ['panic', ['TestFirst', 'TestTax']],
  ['timeout', []],
  ['build-failure', []],
])('names the failures of %s', (form, names) => {
  expect(read(form).names).toEqual(names)
})

test.each([
  ['pass', 'unnamed'],
  ['pass-verbose', 'passed'],
  ['red-verbose', 'failed'],
  ['namesake', 'unnamed'],
  ['skip-verbose', 'absent'],
  ['no-match', 'absent'],
  ['timeout', 'unknown'],
  ['build-failure', 'unknown'],
  ['cached', 'unknown'],
  ['cached-verbose', 'unknown'],
  ['failfast', 'unknown'],
])('TestTax, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'TestTax'))).toBe(outcome)
})

test.each([
  ['pass', 'unnamed'],
  ['pass-verbose', 'passed'],
  ['panic', 'unknown'],
])('TestTotal › order_#1/größe, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'TestTotal › order_#1/größe'))).toBe(outcome)
})

test.each([
  ['red', 'unnamed'],
  ['red-verbose', 'passed'],
  ['build-failure', 'unnamed'],
  ['timeout', 'unnamed'],
  ['panic', 'failed'],
])('TestTax, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('namesake', 'TestTax'))).toBe(outcome)
})

test.each([['panic', 'TestFirst', 'panic']])('tells the kind of failure in %s of %s', (form, name, kind) => {
  expect(failure(form, name).kinds).toContain(kind)
})

test('gives a failure the same message in red and red-verbose', () => {
  const { detail } = failure('red', 'TestTax')
  expect(detail).toBeDefined()
  expect(failure('red-verbose', 'TestTax').detail).toBe(detail)
})

test.each([
  ['go test ./...', 'unnamed'],
  ['go test -failfast ./...', 'unknown'],
  ['make test', 'unknown'],
])('reads silence after one failure under `%s` as %s', (command, outcome) => {
  expect(read('failfast', { command }).outcome(failure('red', 'TestTax'))).toBe(outcome)
})

test('keeps the results that came before a hang', () => {
  const [before = ''] = sampleText('go/pass-verbose').split('=== RUN   TestTotal')
  expect(readOutput(before).outcome(failure('red', 'TestTax'))).toBe('passed')
  expect(readOutput(before).outcome(failure('red', 'TestTotal › order_#1/größe'))).toBe('unknown')
})
