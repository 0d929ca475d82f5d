/** What tells one failure from another. It goes into the journal, so it holds no text of the output. */
export interface Signature {
  /** Such as `AssertionError` or `compile error`. */
  kinds: string[]
  /** Hashes of the failing tests' names. */
  tests: string[]
  /** Hashes of where a compiler or a sanitizer found fault. */
  places?: string[]
}

export const MOST_TESTS = 200

/** The kind of a run that SIGKILL ended, as the kernel does when memory runs out. */
export const KILLED = 'a kill, as for lack of memory'

/** The kind of a run whose package manager or build tool has no script of that name. */
export const MISSING_SCRIPT = 'missing script'

export const isMissing = (kind: string): boolean => kind === 'missing test' || kind === MISSING_SCRIPT

/** The ways to fail before the code under test has run. */
const BEFORE_THE_TEST = new Set(['ImportError', 'SyntaxError', 'compile error', 'link error'])

const isEarly = (kind: string): boolean => BEFORE_THE_TEST.has(kind) || isMissing(kind)
export const without = (some: string[], others: string[]): string[] =>
  some.filter((item) => !others.includes(item))

export function isElsewhere({ places: here = [] }: Signature, { places: there = [] }: Signature): boolean {
  return here.length > 0 && there.length > 0 && !here.some((place) => there.includes(place))
}

/** Whether `other` is not the failure that `reference` shows. In doubt it is the same, as for a silent test. */
export function plainlyDiffers(reference: Signature, other: Signature): boolean {
  const [added, missing] = [without(other.kinds, reference.kinds), without(reference.kinds, other.kinds)]
  const showsAllOfIt = reference.kinds.length > 0 && missing.length === 0
  if (added.includes(KILLED) || (added.some(isEarly) && !showsAllOfIt)) return true
  if (isElsewhere(reference, other)) return true
  if (other.kinds.length > 0 && other.kinds.every(isEarly) && missing.some((kind) => !isEarly(kind)))
    return true

  const namesAll = ({ tests }: Signature): boolean => tests.length > 0 && tests.length < MOST_TESTS
  const sharesTest = other.tests.some((test) => reference.tests.includes(test))
  if (namesAll(reference) && namesAll(other) && !sharesTest) return true
  // A kind that both show may be noise from a log, unless a test fails in both too.
  const sharesKind = added.length < other.kinds.length
  return added.length > 0 && missing.length > 0 && !(sharesKind && sharesTest)
}
