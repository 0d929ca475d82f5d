// The samples come from Vitest 2.1.9, but for those named after 0.34.6, 3.2.7 and 4.1.12.
import { describe, expect, test } from '@jest/globals'
import { readOutput, readSample, sampleText } from '../../support/samples.js'

const read = (form: string) => readSample(`vitest/${form}`)
const TAX = 'cart › #tax() › adds 20% - café [1]'
const tax = read('red').failed.find(({ name }) => name === TAX)!

describe('vitest', () => {
  test.each([
    ['pass', 'unnamed'],
    ['verbose-red', 'failed'],
    ['v0-red', 'failed'],
    ['v3-red', 'failed'],
    ['v3-dot-red', 'failed'],
    ['v4-red', 'failed'],
    ['bail', 'unknown'],
    ['hook', 'unknown'],
    ['v3-hook', 'unknown'],
    ['v0-load-error', 'unknown'],
    ['v4-crash', 'unknown'],
    ['no-match', 'absent'],
  ])('in %s, the test of tax is %s', (form, outcome) => {
    expect(read(form).outcome(tax)).toBe(outcome)
  })

  test.each<[string, string[]]>([
    ['red', ['cart › total', TAX]],
    ['v3-red', [TAX, 'stock › holds 1', 'stock › holds 2']],
    ['v4-red', [TAX]],
    ['hook', []],
    ['v0-load-error', []],
  ])('names the failed tests of %s, and nothing else', (form, names) => {
    expect(read(form).names).toEqual(names)
  })

  test('takes the kind of error from the failure, not from what the test logged', () => {
    expect(read('red').failed.map(({ kinds }) => kinds)).toEqual([['AssertionError'], ['TypeError']])
  })

  test('reads two starts in one output', () => {
    const { extent } = readOutput(sampleText('vitest/red').repeat(2))
    expect(extent).toMatchObject({ ran: 14, ends: 2, cutShort: undefined })
  })

  test.each(['red', 'verbose-red', 'v3-red'])(
    'takes a test that passed on retry for passed in %s',
    (form) => {
      expect(read(form).outcome({ name: 'cart › reloads', file: 'test/cart.test.js' })).toBe(
        form === 'red' ? 'unnamed' : 'passed',
      )
    },
  )

  test('counts a file that passed while another did not load', () => {
    expect(read('v0-load-error').outcome({ name: 'stock › holds 1', file: 'test/stock.test.js' })).toBe(
      'unnamed',
    )
  })

  test('does not trust a green file whose tests a configured bail may have cancelled', () => {
    expect(read('v4-bail').outcome({ name: 'stock', file: 'b/stock.js' })).toBe('unknown')
  })

  test('counts a failure that was printed before a hang', () => {
    const [start = ''] = sampleText('vitest/red').split('⎯')
    expect(readOutput(start).outcome(tax)).toBe('failed')
  })

  test('tells a filter that matches nothing from a file that does not exist', () => {
    expect(read('no-match').extent).toEqual({ ran: 0, ends: 1, focusedBy: 'vitest' })
    expect(read('no-file').extent?.unmatched).toBe(true)
  })
})
