// Samples from RSpec 3.12.
import { readSample } from '../../support/samples.js'

const read = (form: string, settings = {}) => readSample(`rspec/${form}`, settings)
const failure = (form: string, name: string) => read(form).failed.find((test) => test.name === name)!

test.each([
  [
    'red',
    [
      'Cart #tax adds 20% - größe [net]',
      'Cart with items totals order # 2',
      'Cart with items is expected to eq 2',
    ],
  ],
  ['red-documentation', ['Cart #tax adds 20% - größe [net]', 'Cart with items totals order # 2']],
  ['pass', []],
  ['load-error', []],
])('names the failures of %s', (form, names) => {
  expect(read(form).names).toEqual(names)
})

test.each([
  ['pass', 'unnamed'],
  ['pass-documentation', 'unnamed'],
  ['red-documentation', 'failed'],
  ['went-on', 'unnamed'],
  ['fail-fast', 'unknown'],
  ['load-error', 'unknown'],
  ['hook', 'failed'],
  ['no-match', 'absent'],
  ['skip', 'absent'],
])('Cart #tax adds 20%% - größe [net], in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'Cart #tax adds 20% - größe [net]'))).toBe(outcome)
})

test.each([
  ['red-documentation', 'unnamed'],
  ['hook', 'unknown'],
])('Cart with items is expected to eq 2, in %s: %s', (form, outcome) => {
  expect(read(form).outcome(failure('red', 'Cart with items is expected to eq 2'))).toBe(outcome)
})

test.each([['red', 'Cart with items totals order # 2', 'NoMethodError']])(
  'tells the kind of failure in %s of %s',
  (form, name, kind) => {
    expect(failure(form, name).kinds).toContain(kind)
  },
)

test('gives a failure the same message in red and red-documentation', () => {
  const { detail } = failure('red', 'Cart #tax adds 20% - größe [net]')
  expect(detail).toBeDefined()
  expect(failure('red-documentation', 'Cart #tax adds 20% - größe [net]').detail).toBe(detail)
})

test('gives the file of a failure', () => {
  expect(read('red').failed.map(({ file }) => file)).toEqual(Array(3).fill('spec/cart_spec.rb'))
})
