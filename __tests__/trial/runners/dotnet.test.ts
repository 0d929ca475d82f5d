// No sample comes from a run: all are transcribed after the formats of VSTest 17 and Microsoft.Testing.Platform.
import { readSample } from '../../support/samples.js'

const read = (form: string, settings = {}) => readSample(`dotnet/${form}`, settings)
const failure = (form: string, name: string) => read(form).failed.find((test) => test.name === name)!

test.each([
  ['transcribed-red', ['Shop.CartTests.Tax', 'Shop.CartTests.Rate(order: "#2 [net]", rate: 0.2)']],
  ['transcribed-platform-red', ['Shop.CartTests.Total']],
])('names the failures of %s', (form, names) => {
  expect(read(form).names).toEqual(names)
})

test.each([
  ['transcribed-pass', 'unnamed'],
  ['transcribed-pass-normal', 'passed'],
  ['transcribed-platform-red', 'unnamed'],
  ['transcribed-skip', 'absent'],
  ['transcribed-no-match', 'absent'],
  ['transcribed-red-quiet', 'unknown'],
  ['transcribed-crash', 'unknown'],
  ['transcribed-build-error', 'unknown'],
])('Shop.CartTests.Tax, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('transcribed-red', 'Shop.CartTests.Tax'))).toBe(outcome)
})

test.each([
  ['transcribed-red', 'Shop.CartTests.Rate(order: "#2 [net]", rate: 0.2)', 'InvalidOperationException'],
  ['transcribed-platform-red', 'Shop.CartTests.Total', 'InvalidOperationException'],
])('tells the kind of failure in %s of %s', (form, name, kind) => {
  expect(failure(form, name).kinds).toContain(kind)
})
