// The samples come from mocha 10.8.2, but for v5-red (5.2.0) and load-error (12.0.3).
import { describe, expect, test } from '@jest/globals'
import { readOutput, readSample, sampleText } from '../../support/samples.js'

const read = (form: string) => readSample(`mocha/${form}`)
const TAX = 'cart › #tax() › adds 20% - café [1]'
const tax = read('red').failed.find(({ name }) => name === TAX)!

describe('mocha', () => {
  test.each([
    ['pass', 'passed'],
    ['dot-pass', 'unnamed'],
    ['dot-red', 'failed'],
    ['min-red', 'failed'],
    ['progress-red', 'failed'],
    ['v5-red', 'failed'],
    ['hang', 'failed'],
    ['dot-bail', 'unknown'],
    ['hook', 'unknown'],
    ['load-error', 'unknown'],
    ['no-match', 'absent'],
  ])('in %s, the test of tax is %s', (form, outcome) => {
    expect(read(form).outcome(tax)).toBe(outcome)
  })

  test.each<[string, string[]]>([
    ['red', ['opens', 'cart › total', TAX]],
    ['hang', [TAX]],
    ['hook', []],
    ['v5-red', ['opens', TAX]],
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
    const { extent } = readOutput(sampleText('mocha/red').repeat(2))
    expect(extent).toMatchObject({ ran: 14, ends: 2, cutShort: undefined })
  })

  test('counts what was printed before a hang', () => {
    const hang = read('hang')
    expect(hang.extent).toMatchObject({ cutShort: 'yes', unsure: undefined })
    expect(hang.outcome({ name: 'stock › total' })).toBe('passed')
    expect(hang.outcome({ name: 'stock › ships' })).toBe('unknown')
  })

  test('does not take logged lines for suites', () => {
    expect(read('red').outcome({ name: 'cart › #tax() › is slow' })).toBe('passed')
  })

  test('follows a test through the list reporter', () => {
    expect(read('list-pass').outcome(read('list-red').failed[0]!)).toBe('passed')
  })

  test.each([
    ['dot-red', 'unnamed'],
    ['progress-red', 'unnamed'],
    ['min-red', 'unknown'],
    ['dot-bail', 'unknown'],
  ])('trusts silence only if the run went on: in %s, the last test is %s', (form, outcome) => {
    expect(read(form).outcome({ name: 'stock › ships' })).toBe(outcome)
  })

  test('leaves a numbered list in a log alone', () => {
    expect(readOutput('Next steps:\n  1) build\n  2) deploy\n').results).toBeUndefined()
  })

  test('tells a filter that matches nothing from a file that does not exist', () => {
    expect(read('no-match').extent).toEqual({ ran: 0, ends: 1, focusedBy: 'mocha' })
    expect(read('no-file').extent?.unmatched).toBe(true)
  })
})
