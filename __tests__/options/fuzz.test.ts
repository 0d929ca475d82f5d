import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { readComment } from '../../src/options/comment.js'
import { refs } from '../../src/options/refs.js'
import { OPTION_ROWS } from '../../src/options/table.js'
import { duration, Refusal } from '../../src/options/values.js'
import { madeOf, seeded } from '../support/fuzz.js'

const ref = fc.stringMatching(/^v[\w/]{1,8}(\.\d)?(~\d)?$/)

test('a comment gives its ends, paths and script as they were written', () => {
  const line = madeOf(['npm test', '```', ' ', 'good=v1', '> ', '~'], 5).filter(
    (each) => !/[\r\n]/.test(each),
  )
  const quotes = fc.constantFrom('""', "''", '“”', '‘’', '``')
  const end = fc.constantFrom('\n', '\r\n')
  const property = fc.property(
    ref,
    ref,
    quotes,
    fc.array(line),
    end,
    (good, bad, [open, close], lines, end) => {
      const [script, fence] = [['true', ...lines], '`'.repeat(16)]
      const first = `/bisect ${open}${good}..${bad}${close} paths=${open}my docs${close}`
      expect(readComment([first, fence, ...script, fence, 'Thanks'].join(end), '/bisect')).toEqual({
        values: { good, bad, paths: 'my docs', test: script.join('\n') },
        problems: [],
      })
    },
  )
  fc.assert(property, seeded(200))
})

test('no comment sets another option, or a test that it does not hold', () => {
  const body = madeOf(
    [' ', '\n', '```\n', '~~~', 'token=', 'TEST=', 'good=', '__proto__=', '"', '..', 'v1'],
    20,
  )
  const property = fc.property(body, (text) => {
    const { values } = readComment(`/bisect ${text}`, '/bisect')
    expect(['good', 'bad', 'test', 'find', 'paths']).toEqual(expect.arrayContaining(Object.keys(values)))
    for (const line of values.test?.split('\n') ?? []) expect(text).toContain(line)
  })
  fc.assert(property, seeded(500))
})

test('every option reads any text as a value, or refuses it with a sentence', () => {
  const pieces = ['1', '999999', '0.5', ' ', ',', '\n', '%', '(', ')', '..', '-', '#', 'h', 'HEAD', '@{', '}']
  const dates = ['999999 years ago', ' days ago', '2026-02-30', '2026-13-01', 'T25:00', 'message:']
  const property = fc.property(madeOf([...pieces, ...dates], 4), (text) => {
    for (const [, option] of OPTION_ROWS) {
      let value: unknown
      try {
        value = option.read(text.trim())
      } catch (error) {
        if (error instanceof Refusal && error.message.endsWith('.')) continue
        throw error
      }
      JSON.stringify(value, (_, part) => (Number.isNaN(part) ? expect(part).not.toBeNaN() : part))
    }
  })
  fc.assert(property, seeded(300))
})

test('a list of refs is split between them, and never inside a date', () => {
  const dates = ['2026-11-01 10:30', '2 weeks ago', '1 year, 2 months ago', 'main@{3 days ago}', 'last week']
  const list = fc.array(fc.oneof(ref, fc.constantFrom(...dates)), { minLength: 1 })
  const property = fc.property(list, fc.constantFrom(' ', ',', ', ', '\n'), (texts, between) => {
    const read = refs(texts.join(between)).map(({ text, date }) => [text, date !== undefined])
    expect(read).toEqual(texts.map((text) => [text, dates.includes(text)]))
  })
  fc.assert(property, seeded(200))
})

test('a duration is the sum of its parts', () => {
  const part = fc.integer({ min: 1, max: 999 })
  const property = fc.property(part, part, part, fc.constantFrom('', ' '), (hours, minutes, seconds, gap) => {
    const text = [hours, 'h', minutes, 'min', seconds, 'S'].join(gap)
    expect(duration(text)).toBe(((hours * 60 + minutes) * 60 + seconds) * 1000)
  })
  fc.assert(property, seeded(100))
})
