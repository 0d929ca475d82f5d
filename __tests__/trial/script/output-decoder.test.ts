import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { OutputDecoder } from '../../../src/trial/script/output-decoder.js'

const le = (text: string) => Buffer.from(text, 'utf16le')
const be = (text: string) => le(text).swap16()
const TEXT = 'total is off\r\n\r\n✓ größe 上 ok\nx\n日本語\nlast line'

function decode(parts: (Buffer | string)[], size = Infinity) {
  const [bytes, decoder] = [Buffer.concat(parts.map((part) => Buffer.from(part))), new OutputDecoder()]
  let text = ''
  for (let at = 0; at < bytes.length; at += size) text += decoder.write(bytes.subarray(at, at + size))
  return text + decoder.end()
}

test.each([
  ['little-endian with a mark', [le(`\ufeff${TEXT}`)], TEXT],
  ['little-endian without', [le(TEXT)], TEXT],
  ['big-endian with a mark', [be(`\ufeff${TEXT}`)], TEXT],
  ['big-endian without', [be(TEXT)], TEXT],
  ['a short line', [le('ok\n')], 'ok\n'],
  [
    'between lines of UTF-8',
    ['é before\n', le('wide\r\n'), 'after ✓\n', le('\ufeffagain\n'), 'end\n'],
    'é before\nwide\r\nafter ✓\nagain\nend\n',
  ],
  ['after plain text in its line', ['took: ', le('12 ms\n')], 'took: 12 ms\n'],
])('UTF-16 is read: %s', (_, parts, text) => {
  expect(decode(parts)).toBe(text)
})

test('wherever the pipe cuts it, once it has begun', () => {
  for (const size of [2, 3, 5, 7, 16])
    expect(decode([le('one\ntwo\n'), 'three\n'], size)).toBe('one\ntwo\nthree\n')
})

test('names that end in a zero stay as they are', () => {
  expect(decode(['./a.js\0./b.js\0\n'])).toBe('./a.js\0./b.js\0\n')
})

test('no bytes can garble the lines after them', () => {
  const bytes = fc.array(fc.constantFrom(0, 0, 10, 0xff, 0xfe, 65, 200), { maxLength: 40 })
  const property = fc.property(bytes, (noise) => {
    expect(decode([Buffer.from(noise), ' \nnot ok 1 - total\n'])).toMatch(/not ok 1 - total\n$/)
  })
  fc.assert(property, { seed: 1, numRuns: 3000 })
})
