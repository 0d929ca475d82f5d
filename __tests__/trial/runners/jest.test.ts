// The samples come from Jest 29.7.0, but for those named after 26.6.3 and 30.
import { describe, expect, test } from '@jest/globals'
import { readOutput, readSample, sampleText } from '../../support/samples.js'

const read = (form: string) => readSample(`jest/${form}`)
const TAX = 'cart › #tax() › adds 20% - café [1]'
const tax = read('red').failed.find(({ name }) => name === TAX)!

describe('jest', () => {
  test.each([
    ['retry', 'passed'],
    ['many-pass', 'unnamed'],
    ['many-red', 'failed'],
    ['repeated', 'failed'],
    ['v26-red', 'failed'],
    ['v30-colour', 'failed'],
    ['bail', 'unknown'],
    ['exit', 'unknown'],
    ['load-error', 'unknown'],
    ['no-match', 'absent'],
  ])('in %s, the test of tax is %s', (form, outcome) => {
    expect(read(form).outcome(tax)).toBe(outcome)
  })

  test.each<[string, string[]]>([
    ['red', ['opens', 'cart › total', TAX]],
    ['many-red', [TAX, 'stock › holds 1', 'stock › holds 2']],
    ['repeated', [TAX]],
    ['retry', []],
    ['load-error', []],
    ['exit', []],
  ])('names the failed tests of %s, and nothing else', (form, names) => {
    expect(read(form).names).toEqual(names)
  })

  test('takes the kind of error from the failure, not from what the test logged', () => {
    expect(read('red').failed.map(({ kinds }) => kinds)).toEqual([
      ['TypeError'],
      ['AssertionError'],
      ['TypeError'],
    ])
  })

  test('reads two starts in one output', () => {
    const { extent } = readOutput(sampleText('jest/red').repeat(2))
    expect(extent).toMatchObject({ ran: 8, ends: 2, cutShort: undefined })
  })

  test('reads a failure once, though the summary repeats it', () => {
    expect(read('repeated').failed).toEqual([tax])
  })

  test('counts a file that passed before another called process.exit', () => {
    expect(read('exit').outcome({ name: 'stock › holds 1', file: 'test/stock.test.js' })).toBe('unnamed')
  })

  test('takes a skipped test for neither passed nor failed', () => {
    expect(read('red').outcome({ name: 'cart › #tax() › rounds', file: 'test/cart.test.js' })).toBe('absent')
  })

  test('tells a filter that matches nothing from a file that does not exist', () => {
    expect(read('no-match').extent).toEqual({ ran: 0, ends: 1, focusedBy: 'jest' })
    expect(read('no-file').extent?.unmatched).toBe(true)
  })
})
