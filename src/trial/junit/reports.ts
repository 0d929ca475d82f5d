import { statSync } from 'node:fs'
import { relative } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { glob } from 'tinyglobby'
import { packPassed, type TestResults } from '../../search/per-test/results.js'
import { SignatureReader } from '../signature-reader.js'
import { parseReport } from './parse.js'

const LONGEST_NAME = 300

async function stampsOf(patterns: string[], cwd: string): Promise<Map<string, string>> {
  const files = await glob(patterns, {
    cwd,
    absolute: true,
    dot: true,
    ignore: ['**/.git/**', '**/node_modules/**'],
    followSymbolicLinks: false,
  })
  return new Map(
    files.sort().map((file) => {
      const stats = statSync(file, { bigint: true, throwIfNoEntry: false })
      return [file, `${stats?.ino} ${stats?.ctimeNs} ${stats?.mtimeNs}`]
    }),
  )
}

function kindsIn(text: string): string[] {
  const reader = new SignatureReader()
  reader.read(stripVTControlCharacters(text))
  return reader.finish().kinds
}

/**
 * Call before the test. What it gives reads the reports that were written since: older ones are neither
 * read nor removed, for they may be the user's. `hide` takes secrets out of the names, which are stored.
 */
export async function watchReports(
  patterns: string[],
  cwd: string,
  hide: (text: string) => string,
): Promise<() => Promise<TestResults>> {
  const before = await stampsOf(patterns, cwd)
  return async () => {
    const files = [...(await stampsOf(patterns, cwd))].filter(([file, stamp]) => before.get(file) !== stamp)
    const [passed, failed] = [[] as string[], new Map<string, string[]>()]
    const nothing = (problem: string): TestResults => ({ passed: '', failed: [], problem })
    for (const [file] of files) {
      try {
        await parseReport(file, ({ name: whole, outcome, text }) => {
          const name = hide(whole).slice(0, LONGEST_NAME)
          if (outcome === 'passed') passed.push(name)
          else if (outcome === 'failed') failed.set(name, kindsIn(text))
        })
      } catch (error) {
        return nothing(`${relative(cwd, file)} ${(error as Error).message}`)
      }
    }
    if (files.length === 0) return nothing(`it wrote no file that matches ${patterns.join(', ')}`)
    return { passed: packPassed(passed), failed: [...failed].map(([name, kinds]) => ({ name, kinds })) }
  }
}
