// The samples come from Node 24.21.0, but for those named after 20.20.2.
import { describe, expect, test } from '@jest/globals'
import { readOutput, readSample, sampleText } from '../../support/samples.js'

const read = (form: string) => readSample(`node-spec/${form}`)
const TAX = 'cart › #tax() › adds 20% - café [1]'
const tax = read('red').failed.find(({ name }) => name === TAX)!

describe('node-spec', () => {
  test.each([
    ['pass', 'passed'],
    ['v20-timeout', 'passed'],
    ['v20-red', 'failed'],
    ['load-error', 'unknown'],
    ['v20-load-error', 'unknown'],
    ['hook', 'unknown'],
    ['no-match', 'absent'],
    ['v20-no-match', 'absent'],
  ])('in %s, the test of tax is %s', (form, outcome) => {
    expect(read(form).outcome(tax)).toBe(outcome)
  })

  test.each<[string, string[]]>([
    ['red', ['cart › total', TAX, 'order › ships']],
    ['v20-red', ['cart › total', TAX, 'order › ships']],
    ['hook', ['order']],
    ['load-error', []],
    ['v20-load-error', []],
    ['v20-timeout', []],
  ])('names the failed tests of %s, and nothing else', (form, names) => {
    expect(read(form).names).toEqual(names)
  })

  test('takes the kind of error from the failure, not from what the test logged', () => {
    expect(read('red').failed.map(({ kinds }) => kinds)).toEqual([
      ['AssertionError'],
      ['TypeError'],
      ['TypeError'],
    ])
  })

  test('reads two starts in one output', () => {
    const { extent } = readOutput(sampleText('node-spec/red').repeat(2))
    expect(extent).toMatchObject({ ran: 14, ends: 2, cutShort: undefined })
  })

  test('follows a test that failed after its subtests had passed', () => {
    expect(read('pass').outcome(read('hook').failed[0]!)).toBe('passed')
  })

  test('counts a failure that was printed before a hang', () => {
    const [start = ''] = sampleText('node-spec/red').split('▶ order')
    expect(readOutput(start).outcome(tax)).toBe('failed')
  })

  test('tells a filter that matches nothing from a file that does not exist', () => {
    expect(readOutput(sampleText('node-spec/no-match'), { command: '--test-name-pattern=x' }).extent).toEqual(
      { ran: 0, ends: 1, focusedBy: 'node-spec' },
    )
    expect(read('no-file').extent?.unmatched).toBe(true)
  })
})
