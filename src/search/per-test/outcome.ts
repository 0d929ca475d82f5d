import {
  type Extent,
  FACTS,
  type FailedTest,
  hashOf,
  holds,
  type TestId,
  type TestResults,
} from './results.js'

/** `absent`: the run got to its end without the test. `unknown`: it did not, or that cannot be told. */
export type TestOutcome = FailedTest | 'passed' | 'absent' | 'unknown'

/** What other runs of the search have shown, by which silence about a test is read. */
export interface Expectation {
  /** The summaries that the failing end printed. With fewer, the script may not have reached the test. */
  ends: number
  /** The runner has been seen to go on after a failure. */
  goesOn: boolean
}

type ByFile = Map<string | undefined, FailedTest>

const failures = new WeakMap<TestResults, Map<string, ByFile>>()

function failuresNamed(results: TestResults, name: string): ByFile | undefined {
  let byName = failures.get(results)
  if (!byName) {
    failures.set(results, (byName = new Map<string, ByFile>()))
    for (const test of results.failed)
      byName.set(
        test.name,
        (byName.get(test.name) ?? (new Map() as ByFile)).set(test.file || undefined, test),
      )
  }
  return byName.get(name)
}

export const isWhole = ({ cutShort, unsure }: Extent, goesOn: boolean): boolean =>
  !unsure && (cutShort === undefined || (cutShort === 'maybe' && goesOn))

/** Gives how `test` did in any run. `exitedZero` says that the script, too, got to its end. */
export function outcomeReader(
  { name, file, parent }: TestId,
  { ends, goesOn }: Expectation,
): (results: TestResults, exitedZero: boolean) => TestOutcome {
  const fact = (...facts: (string | undefined)[]): ((results: TestResults) => boolean) => {
    const hashes = facts.flatMap((each) => (each ? hashOf(each) : []))
    return (results) => hashes.some((hash) => holds(results, hash))
  }
  const passedInFile = fact(file && FACTS.passed(name, file))
  const passedSomewhere = fact(FACTS.passedSomewhere(name))
  const passedAnywhere = fact(FACTS.passed(name))
  const parentPassed = fact(parent && FACTS.passed(parent, file), parent && FACTS.passedSomewhere(parent))
  const wasSkipped = fact(FACTS.skipped(name), parent && FACTS.skipped(parent))
  const fileFinished = fact(file && FACTS.finished(file))
  const fileExists = fact(file && FACTS.exists(file))

  return (results, exitedZero) => {
    const { extent } = results
    const wasReached = extent
      ? isWhole(extent, goesOn) && (exitedZero || extent.ends >= ends)
      : !results.problem
    const alike = failuresNamed(results, name)
    const own = alike?.get(file || undefined)
    if (own || passedInFile(results)) return own ?? 'passed'
    // A test of that name in another file is a namesake, unless its own file is gone from a run that is whole.
    const mayHaveMoved = !file || (wasReached && !fileExists(results))
    const failure = mayHaveMoved ? alike?.values().next().value : alike?.get(undefined)
    if (failure) return failure
    if (passedSomewhere(results) || (mayHaveMoved && passedAnywhere(results))) return 'passed'
    if (wasSkipped(results)) return 'absent'
    if (parentPassed(results)) return 'passed'
    if (!extent) return wasReached ? 'absent' : 'unknown'
    if (!wasReached && !fileFinished(results)) return extent.unmatched ? 'absent' : 'unknown'
    // A parent that failed by itself may have done so before it got to this part.
    if (parent !== undefined && failuresNamed(results, parent)) return 'unknown'
    return extent.unnamedPasses ? 'passed' : 'absent'
  }
}
