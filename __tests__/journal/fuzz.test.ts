import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Journal, parseJournal, UnreadableJournal } from '../../src/journal/file.js'
import { damaged, madeOf, seeded } from '../support/fuzz.js'
import { temporaryFolder } from '../support/history.js'

const text = readFileSync(new URL('../fixtures/journal-1.jsonl', import.meta.url), 'utf8')
const { fingerprint, trials } = parseJournal(text)

test('a journal that ends at any byte keeps its whole runs, and takes more', () => {
  const file = join(temporaryFolder(), 'journal')
  const reason = madeOf(['\n', '"', '\\', ' #torn', '{"undo":"a"}', '\u2028'])
  const place = fc.oneof(fc.nat(80), fc.nat(text.length))
  const property = fc.property(place, reason, (place, reason) => {
    const start = text.slice(0, place)
    writeFileSync(file, start)
    const next = { ...trials[0], id: 'next', reason }
    new Journal(file, fingerprint!).append(next)
    const whole = trials.slice(0, Math.max(0, start.split('\n').length - 2))
    expect(new Journal(file, fingerprint!).earlier).toEqual([...whole, next])
  })
  fc.assert(property, seeded(40))
})

test('a damaged journal is refused, or gives no run that it did not hold', () => {
  const property = fc.property(damaged(text), (journal) => {
    let read: typeof trials
    try {
      read = parseJournal(journal).trials
    } catch (error) {
      return expect(error).toBeInstanceOf(UnreadableJournal)
    }
    expect(trials).toEqual(expect.arrayContaining(read))
  })
  fc.assert(property, seeded(200))
})
