import { statSync } from 'node:fs'
import { relative } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { stripVTControlCharacters } from 'node:util'
import { glob } from 'tinyglobby'
import { PastLimit } from '../../options/limits.js'
import {
  FACTS,
  type FailedTest,
  hashOf,
  pack,
  shortName,
  type TestResults,
} from '../../search/per-test/results.js'
import { describeFailure } from '../output/signature-reader.js'
import { parseReport } from './parse.js'

const LATE_REPORT_MS = 3000

export interface ReportWatch {
  /** Waits a little for a whole report: a reporter in another process may outlive the script. */
  written: (signal: AbortSignal) => Promise<void>
  read: () => Promise<TestResults>
  /** After `read`: what each failed test said, by its name. */
  said: Map<string, string>
}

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

async function readReports(
  files: string[],
  cwd: string,
  hide: (text: string) => string,
  said: Map<string, string>,
): Promise<TestResults> {
  const [facts, failed] = [new Set<string>(), new Map<string, FailedTest>()]
  const tidy = (name: string): string => shortName(hide(name))
  for (const file of files) {
    const shownAs = relative(cwd, file)
    try {
      await parseReport(file, shownAs, tidy, ({ name, suite: place, outcome, text }) => {
        const key = FACTS.passed(name, place)
        facts.add(hashOf(FACTS.exists(place)))
        if (outcome === 'failed') {
          said.set(name, stripVTControlCharacters(text).replace(/\r\n?/g, '\n'))
          failed.set(key, { name, file: place, ...describeFailure(said.get(name)!) })
        }
        if (outcome !== 'passed') return
        // A pass after a failure is the runner's own rerun.
        failed.delete(key)
        facts.add(hashOf(key)).add(hashOf(FACTS.passed(name)))
      })
    } catch (error) {
      const { message } = error as Error
      return {
        passed: '',
        failed: [],
        problem: error instanceof PastLimit ? message : `${shownAs} ${message}`,
      }
    }
  }
  return { passed: pack(facts), failed: [...failed.values()] }
}

/**
 * Call before the test. What it gives reads the reports that were written since: older ones are neither
 * read nor removed, for they may be the user's. `hide` takes secrets out of the names, which are stored.
 */
export async function watchReports(
  patterns: string[],
  cwd: string,
  hide: (text: string) => string,
): Promise<ReportWatch> {
  const before = await stampsOf(patterns, cwd)
  const said = new Map<string, string>()
  let last: { stamps: string; results: TestResults } | undefined
  const read = async (): Promise<TestResults> => {
    const changed = [...(await stampsOf(patterns, cwd))].filter(([file, stamp]) => before.get(file) !== stamp)
    if (changed.length === 0)
      return { passed: '', failed: [], problem: `it wrote no file that matches ${patterns.join(', ')}` }
    const [files, stamps] = [changed.map(([file]) => file), changed.join()]
    if (last?.stamps !== stamps) last = { stamps, results: await readReports(files, cwd, hide, said) }
    return last.results
  }
  return {
    read,
    said,
    async written(signal) {
      const end = performance.now() + LATE_REPORT_MS
      while ((await read()).problem && performance.now() < end && !signal.aborted) await sleep(50)
    },
  }
}
