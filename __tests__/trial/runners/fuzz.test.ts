import { describe, expect, test } from '@jest/globals'
import fc from 'fast-check'
import { readdirSync } from 'node:fs'
import { stripVTControlCharacters } from 'node:util'
import { TestReader } from '../../../src/trial/output/test-reader.js'
import { damaged, seeded } from '../../support/fuzz.js'
import { readOutput, sampleText } from '../../support/samples.js'

const folder = (path = '') => readdirSync(new URL(`../../fixtures/runners/${path}`, import.meta.url))

describe.each(folder())('the output of %s', (runner) => {
  const texts = folder(runner).map((name) =>
    stripVTControlCharacters(sampleText(`${runner}/${name.replace('.txt', '')}`)).replace(/\r+\n?/g, '\n'),
  )
  const inTwo = (some: string[]) =>
    fc.tuple(fc.constantFrom(...some), fc.nat()).map(([text, place]) => {
      const lines = text.split(/(?<=\n)/)
      const at = place % lines.length
      return [lines.slice(0, at).join(''), lines.slice(at).join('')]
    })

  test('never shows a failed test as passed when it is cut short', () => {
    const red = texts.filter((text) => readOutput(text).failed.length > 0)
    const property = fc.property(inTwo(red), ([start, rest]) => {
      // Some of mocha's reporters show no trace of a failure before this line.
      fc.pre(!/^(?:.* pending\n)? {2}\d+ failing\n/.test(rest) || /[!)]/.test(start.split(' passing')[0]))
      const [whole, cut] = [readOutput(start + rest), readOutput(start)]
      const outcomes = whole.failed.map((each) => cut.outcome(each, { ends: whole.extent!.ends }))
      expect(outcomes).not.toContain('passed')
    })
    fc.assert(property, seeded(25))
  })

  test('names only tests that it holds when it is damaged', () => {
    const property = fc.property(fc.oneof(...texts.map(damaged)), (text) => {
      // The readers add these two words to tests that have no name of their own.
      const words =
        readOutput(text)
          .names.join(' ')
          .match(/\b(?!unnamed|crate)[a-z]{4,}/gi) ?? []
      expect(words.filter((word) => !text.includes(word))).toEqual([])
    })
    fc.assert(property, seeded(25))
  })

  test('means the same wherever a batch ends', () => {
    const read = (batches: string[]) => {
      const reader = new TestReader({ command: '', tidy: (name) => name })
      for (const batch of batches) reader.read(batch)
      return reader.finish(false)
    }
    const property = fc.property(inTwo(texts), (two) => expect(read(two)).toEqual(read([two.join('')])))
    fc.assert(property, seeded(15))
  })
})
