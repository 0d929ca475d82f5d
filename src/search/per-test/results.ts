import { createHash } from 'node:crypto'
import type { Trial } from '../trial.js'

/** What the JUnit reports of one run say. A test in neither list was skipped or missing. */
export interface TestResults {
  /** Sorted hashes of the names, joined: a suite may have 100,000. */
  passed: string
  failed: { name: string; kinds: string[] }[]
  /** Why there was no report to read. */
  problem?: string
}

const WIDTH = 8
const hashOf = (name: string): string => createHash('sha256').update(name).digest('base64url').slice(0, WIDTH)

export const packPassed = (names: string[]): string => names.map(hashOf).sort().join('')

function holds(packed: string, hash: string): boolean {
  let [low, high] = [0, packed.length / WIDTH]
  while (low < high) {
    const middle = (low + high) >> 1
    if (packed.slice(middle * WIDTH, (middle + 1) * WIDTH) < hash) low = middle + 1
    else high = middle
  }
  return packed.startsWith(hash, low * WIDTH)
}

const failures = new WeakMap<TestResults, Map<string, string[]>>()

/** For each trial: that the test passed, the kinds of its failure, or nothing if it did not run. */
export function outcomesOf(trials: readonly Trial[], name: string): (true | string[] | undefined)[] {
  const hash = hashOf(name)
  return trials.map(({ tests }) => {
    if (!tests) return undefined
    if (!failures.has(tests))
      failures.set(tests, new Map(tests.failed.map((test) => [test.name, test.kinds])))
    return failures.get(tests)!.get(name) ?? (holds(tests.passed, hash) || undefined)
  })
}

/** The trials as if `name` were the whole test. Where it did not run, they are untestable: never a pass. */
export function seenByTest(trials: readonly Trial[], name: string): Trial[] {
  return outcomesOf(trials, name).map((outcome, index) => {
    const trial = { ...trials[index]!, tests: undefined }
    const hasRun = trial.outcome === 'exited' || trial.outcome === 'timed-out'
    if (!hasRun || (!outcome && trial.exitCode === 255)) return trial
    const exitCode = outcome === undefined || trial.exitCode === 125 ? 125 : Number(outcome !== true)
    return {
      ...trial,
      outcome: 'exited',
      exitCode,
      signal: undefined,
      signature: Array.isArray(outcome) ? { kinds: outcome, tests: [] } : undefined,
    }
  })
}

/** The first of `commits` at which most of the tests pass that fail at `bad`, if any pass at all. */
export function mostPassing(trials: readonly Trial[], bad: string, commits: string[]): string | undefined {
  const at = (sha: string): Trial[] => trials.filter(({ commit, change }) => commit === sha && !change)
  const names =
    at(bad)
      .at(-1)
      ?.tests?.failed.map(({ name }) => name) ?? []
  const counts = commits.map((sha) => names.filter((name) => outcomesOf(at(sha), name).includes(true)).length)
  return commits[counts.indexOf(Math.max(1, ...counts))]
}
