import { createHash } from 'node:crypto'

export interface TestId {
  name: string
  /** Its file, package or suite, which tells it from a test of the same name. */
  file?: string
  /** The package of a monorepo, or the task, whose output named it. */
  package?: string
  /** The test or suite that it is part of. */
  parent?: string
  /** Never stored: the tests that stand for it in commits that do not have it. */
  formerly?: TestId[]
}

/** A test without what a run said of it. */
export const idOf = ({ name, file, package: within, parent }: TestId): TestId => ({
  name,
  file,
  package: within,
  parent,
})

/** Equal only for one and the same test. */
export const testKey = ({ name, file = '', package: within = '' }: TestId): string =>
  `${within}\0${file}\0${name}`

export interface FailedTest extends TestId {
  kinds: string[]
  /** A hash of its message. */
  detail?: string
}

/** How far the test runner got, as its output shows. */
export interface Extent {
  ran: number
  /** How many starts of a runner got to their summary. A script may have several. */
  ends: number
  /** Some tests passed without being named. */
  unnamedPasses?: true
  /** The runners that left them unnamed, and can be made verbose. */
  quiet?: string[]
  /** The packages or tasks whose tests ran. */
  packages?: string[]
  /** Some tests did not run. `maybe`: the last one failed, and the runner would not say if it stopped there. */
  cutShort?: 'yes' | 'maybe'
  /** The files that crashed, or did not load. */
  stoppedIn?: string[]
  /** A test ran after another had failed. */
  wentOn?: true
  /** A test that was asked for does not exist. */
  unmatched?: true
  /** A part of a test passes when the test does. */
  looseParts?: true
  /** The lines only look like a runner's. */
  unsure?: true
  /** The runner, if there was only one and it can be told to run some tests alone. */
  focusedBy?: string
}

/** What one run's output or JUnit reports say of its tests. */
export interface TestResults {
  /** The facts below, as sorted hashes, joined: a suite may have 100,000 tests. */
  passed: string
  failed: FailedTest[]
  /** Why there was no report to read. */
  problem?: string
  /** Missing for JUnit reports, which name every test that ran. */
  extent?: Extent
}

/** What can be looked up in `passed`. */
export const FACTS = {
  passed: (name: string, file?: string): string => (file === undefined ? name : `${file}\0${name}`),
  /** The test passed, and the output names no file for it. */
  passedSomewhere: (name: string): string => `\0somewhere\0${name}`,
  skipped: (name: string): string => `\0skipped\0${name}`,
  finished: (file: string): string => `\0finished\0${file}`,
  exists: (file: string): string => `\0exists\0${file}`,
  within: (name: string | undefined, fact: string): string => (name ? `\0within\0${name}\0${fact}` : fact),
}

const WIDTH = 8

export const hashOf = (fact: string): string =>
  createHash('sha256').update(fact).digest('base64url').slice(0, WIDTH)

const LONGEST_NAME = 300

/** Long names that start alike stay different. */
export const shortName = (name: string): string =>
  name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME)}… ${hashOf(name)}` : name

export const pack = (hashes: Iterable<string>): string => [...hashes].sort().join('')

export function holds({ passed }: TestResults, hash: string): boolean {
  let [low, high] = [0, passed.length / WIDTH]
  while (low < high) {
    const middle = (low + high) >> 1
    if (passed.slice(middle * WIDTH, (middle + 1) * WIDTH) < hash) low = middle + 1
    else high = middle
  }
  return passed.startsWith(hash, low * WIDTH)
}
