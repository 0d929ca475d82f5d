import {
  type Extent,
  FACTS,
  type FailedTest,
  hashOf,
  holds,
  type TestId,
  type TestResults,
} from './results.js'

/**
 * `unnamed`: it is not among the failures of a run that got to its end, and names no passes. `absent`: the run got to its
 * end without the test. `unknown`: it did not, or that cannot be told.
 */
export type TestOutcome = FailedTest | 'passed' | 'unnamed' | 'absent' | 'unknown'

/** What other runs of the search have shown, by which silence about a test is read. */
export interface Expectation {
  /** The summaries that the failing end printed. With fewer, the script may not have reached the test. */
  ends: number
  /** The runner has been seen to go on after a failure. */
  goesOn: boolean
  /** Those that the failing end has. */
  packages?: string[]
}

const MOST_REMEMBERED = 20_000
const hashes = new Map<string, string>()
const failures = new WeakMap<TestResults, Map<string, FailedTest[]>>()

function hasFact(results: TestResults, fact: string): boolean {
  if (hashes.size > MOST_REMEMBERED) hashes.clear()
  if (!hashes.has(fact)) hashes.set(fact, hashOf(fact))
  return holds(results, hashes.get(fact)!)
}

function failuresNamed(results: TestResults, name: string): FailedTest[] {
  let byName = failures.get(results)
  if (!byName) {
    failures.set(results, (byName = new Map<string, FailedTest[]>()))
    for (const test of results.failed) if (!byName.get(test.name)?.push(test)) byName.set(test.name, [test])
  }
  return byName.get(name) ?? []
}

export const isWhole = ({ cutShort, unsure }: Extent, goesOn: boolean): boolean =>
  !unsure && (cutShort === undefined || (cutShort === 'maybe' && goesOn))

/** The packages of a run in which a test may lie. Another one counts only if it may be the test's own, renamed. */
function packagesFor(test: TestId, { extent }: TestResults, today: string[] = []): (string | undefined)[] {
  const packages = extent?.packages ?? []
  if (test.package && packages.includes(test.package)) return [test.package]
  return test.package && packages.some((each) => today.includes(each)) ? [] : [undefined, ...packages]
}

/** Whether the run shows that it skipped the test, or ran the test's file without it. */
export const leavesOut = (results: TestResults, test: TestId): boolean =>
  packagesFor(test, results).some((within) =>
    [FACTS.skipped(test.name), FACTS.skipped(test.parent ?? test.name), FACTS.finished(test.file ?? '')].some(
      (fact) => hasFact(results, FACTS.within(within, fact)),
    ),
  )

/** How `test` did in a run. `exitedZero` says that the script, too, got to its end. */
export function outcomeIn(
  results: TestResults,
  exitedZero: boolean,
  test: TestId,
  { ends, goesOn, packages }: Expectation,
): TestOutcome {
  const { name, file, parent } = test
  const { extent } = results
  const within = packagesFor(test, results, packages)
  const shows = (fact: string | undefined): boolean =>
    fact !== undefined && within.some((each) => hasFact(results, FACTS.within(each, fact)))
  const failed = (title: string): FailedTest[] =>
    failuresNamed(results, title).filter((each) => within.includes(each.package))

  const alike = failed(name)
  const own = alike.find((each) => (each.file || undefined) === (file || undefined))
  if (own || shows(file && FACTS.passed(name, file))) return own ?? 'passed'
  const wasReached = extent
    ? isWhole(extent, goesOn) && (exitedZero || extent.ends >= ends)
    : !results.problem
  // A test of that name in another file is a namesake, unless its own file is gone from a run that is whole.
  const mayHaveMoved =
    !file || (wasReached && !shows(FACTS.exists(file)) && !hasFact(results, FACTS.exists(file)))
  const failure = alike.find((each) => mayHaveMoved || !each.file)
  if (failure) return failure
  if (shows(FACTS.passedSomewhere(name)) || (mayHaveMoved && shows(FACTS.passed(name)))) return 'passed'
  if (shows(FACTS.skipped(name)) || shows(parent && FACTS.skipped(parent))) return 'absent'
  // The parts of a test are assertions, whose names vary, unless its runner can select them.
  const isAssertion = parent !== undefined && (extent?.looseParts ?? !extent?.focusedBy)
  if (isAssertion && (shows(FACTS.passed(parent, file)) || shows(FACTS.passedSomewhere(parent))))
    return 'passed'
  if (!extent) return wasReached ? 'absent' : 'unknown'
  if (!wasReached && !shows(file && FACTS.finished(file))) return extent.unmatched ? 'absent' : 'unknown'
  // A parent that failed by itself may have done so before it got to this part.
  if (parent !== undefined && failed(parent).length > 0) return 'unknown'
  return extent.unnamedPasses ? 'unnamed' : 'absent'
}
