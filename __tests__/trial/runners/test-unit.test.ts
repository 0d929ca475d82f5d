// Samples from test-unit 3.5 and 3.7.
import { readSample } from '../../support/samples.js'

const read = (form: string) => readSample(`test-unit/${form}`)

test.each(['red', 'red-verbose'])('names the failures of %s, and what was left out', (form) => {
  const { names, failed, outcome, said } = read(form)
  expect(names).toEqual([
    'ShopTest › test_raise',
    'ShopTest › test_rows[two]',
    'ShopTest › test_total',
    'ShopTest::with coupon › test: adds (up)',
  ])
  expect(failed[0].kinds).toEqual(['ArgumentError'])
  expect(said.get('ShopTest › test_rows[two]')).toBe('<1> expected but was\n<2>\n')
  expect(['omit', 'pend', 'tax'].map((name) => outcome({ name: `ShopTest › test_${name}` }))).toEqual([
    'absent',
    'absent',
    'unnamed',
  ])
})

test('a run that ends with a failure says nothing of the other tests', () => {
  expect(read('stop-on-failure').outcome({ name: 'ShopTest › test_total' })).toBe('unknown')
})
