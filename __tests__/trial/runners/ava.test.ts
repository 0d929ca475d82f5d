// The samples come from AVA 6.2.0, but for those named after 3 and 1.4.1.
import { describe, expect, test } from '@jest/globals'
import { readOutput, readSample, sampleText } from '../../support/samples.js'

const read = (form: string) => readSample(`ava/${form}`)
const TAX = '#tax() adds 20% - café [1]'
const tax = read('red').failed.find(({ name }) => name === TAX)!

describe('ava', () => {
  test.each([
    ['pass', 'passed'],
    ['one-file', 'passed'],
    ['v1-pass', 'passed'],
    ['v3-red', 'failed'],
    ['v1-red', 'failed'],
    ['timeout', 'failed'],
    ['fail-fast', 'unknown'],
    ['load-error', 'unknown'],
    ['hook', 'unknown'],
    ['no-match', 'absent'],
  ])('in %s, the test of tax is %s', (form, outcome) => {
    expect(read(form).outcome(tax)).toBe(outcome)
  })

  test.each<[string, string[]]>([
    ['red', ['total', TAX]],
    ['v3-red', ['total', TAX]],
    ['v1-red', ['total', TAX]],
    ['hook', []],
    ['load-error', []],
  ])('names the failed tests of %s, and nothing else', (form, names) => {
    expect(read(form).names).toEqual(names)
  })

  test('takes the kind of error from the failure, not from what the test logged', () => {
    expect(read('red').failed.map(({ kinds }) => kinds)).toEqual([[], ['TypeError']])
  })

  test('reads two starts in one output', () => {
    const { extent } = readOutput(sampleText('ava/red').repeat(2))
    expect(extent).toMatchObject({ ran: 10, ends: 2, cutShort: undefined })
  })

  test('tells tests of one name apart by their prefixes', () => {
    expect(read('red').outcome({ name: 'total', file: 'cart' })).toBe('failed')
    expect(read('red').outcome({ name: 'total', file: 'stock' })).toBe('passed')
  })

  test.each(['rounds', 'exempts', 'known'])('takes %s for neither passed nor failed', (name) => {
    expect(read('pass').outcome({ name, file: 'cart' })).toBe('absent')
  })

  test('tells a filter that matches nothing from a file that does not exist', () => {
    expect(read('no-match').extent).toEqual({ ran: 0, ends: 1, focusedBy: 'ava' })
    expect(read('no-file').extent?.unmatched).toBe(true)
  })
})
