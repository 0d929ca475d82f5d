// Samples from cargo-nextest 0.9.132.
import { readSample } from '../../support/samples.js'

const read = (form: string) => readSample(`nextest/${form}`)

test('names each failure once, with its panic', () => {
  const { names, said, extent } = read('red')
  expect(names.toSorted()).toEqual(['cart::total', 'works'])
  expect(said.get('cart::total')).toContain('left: 41')
  expect(extent).toMatchObject({ ran: 3, ends: 1, cutShort: undefined, focusedBy: 'cargo-nextest' })
})

test.each([
  ['fail-fast', 'unknown'],
  ['no-match', 'absent'],
])('a test that %s does not mention is %s', (form, outcome) => {
  expect(read(form).outcome({ name: 'works', file: 'shop' })).toBe(outcome)
})
