import { readFileSync } from 'node:fs'
import { outcomeIn } from '../../src/search/per-test/outcome.js'
import type { TestId } from '../../src/search/per-test/results.js'
import { TestReader } from '../../src/trial/output/test-reader.js'
import { stripVTControlCharacters } from 'node:util'

export const sampleText = (name: string) =>
  readFileSync(new URL(`../fixtures/runners/${name}.txt`, import.meta.url), 'utf8')

/** Reads output as a search would, with every runner's reader at work. */
export function readOutput(text: string, { command = '', exitedZero = false, files = [] as string[] } = {}) {
  const reader = new TestReader({ command, tidy: (name) => name.replaceAll('/shop/', '') })
  reader.read(stripVTControlCharacters(text).replace(/\r+\n?/g, '\n'))
  const results = reader.finish(exitedZero, files)
  return {
    results,
    said: reader.said,
    extent: results?.extent,
    failed: results?.failed ?? [],
    names: results?.failed.map(({ name }) => name) ?? [],
    /** How a test did here that failed in another run. */
    outcome(test: TestId, { ends = 1, goesOn = false } = {}) {
      const outcome = results ? outcomeIn(results, exitedZero, test, { ends, goesOn }) : 'unread'
      return typeof outcome === 'string' ? outcome : 'failed'
    },
  }
}

export const readSample = (name: string, settings = {}) => readOutput(sampleText(name), settings)
