import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { createRedactor } from '../../../src/github/redact.js'
import { RedactedStream } from '../../../src/trial/output/redacted-stream.js'
import { seeded } from '../../support/fuzz.js'

const redact = createRedactor({ API_KEY: 'hunter2hunter2' }, [])
const KEY = `-----BEGIN PRIVATE KEY-----\n${`${'Ab0+'.repeat(16)}\n`.repeat(3)}-----END PRIVATE KEY-----\n`

function streamed(text: string, size: number) {
  const stream = new RedactedStream(redact)
  let all = ''
  for (let at = 0; at < text.length; at += size) all += stream.write(text.slice(at, at + size))
  return all + stream.end()
}

test('output is redacted alike however it is cut', () =>
  fc.assert(
    fc.property(
      fc.array(fc.constantFrom('hunter2hunter2', KEY, '\n', '\r', ' ok ')),
      fc.integer({ min: 1, max: 90 }),
      (pieces, size) => streamed(pieces.join(''), size) === redact(pieces.join('')),
    ),
    seeded(200),
  ))

test('a line without end is passed on, and has no secret where it was cut', () => {
  const line = '. hunter2hunter2 '.repeat(30_000)
  expect(new RedactedStream(redact).write(line)).not.toBe('')
  expect(streamed(line, 50_001)).toBe('. *** '.repeat(30_000))
})
