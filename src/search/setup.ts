import type { Pin } from './packages/moves.js'
import { descendsFrom, type Preparation, type Question } from './question.js'
import type { Alteration, Setup, Request, Trial } from './trial.js'

// A search for a second cause tests every commit without the first, and one for what a new test revealed
// tests them with that test. The planner is not told: to it, those runs are the plain ones.

const isSet = ([, value]: [string, unknown]): boolean =>
  Array.isArray(value) ? value.length > 0 : value !== undefined

/** Equal changes are written alike, and no change is none. */
export function tidyChange(change: Alteration = {}): Alteration | undefined {
  const entries = Object.entries(change).filter(isSet)
  return entries.length > 0 ? Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1))) : undefined
}

const inOrder = (_: string, part: unknown): unknown =>
  typeof part === 'object' && part !== null && !Array.isArray(part) ? (tidyChange(part) ?? {}) : part

const keys = new WeakMap<Alteration, string>()

export function changeKey(change?: Alteration): string {
  if (!change) return '{}'
  if (!keys.has(change)) keys.set(change, JSON.stringify(change, inOrder))
  return keys.get(change)!
}

/** A change without its setup. */
export function ownChange(change: Alteration = {}): Alteration | undefined {
  const setup: Record<keyof Setup, undefined> = {
    without: undefined,
    testsOf: undefined,
    holders: undefined,
    uncommitted: undefined,
    onlyChanges: undefined,
    focus: undefined,
    byName: undefined,
    held: undefined,
    removed: undefined,
  }
  return tidyChange({ ...change, ...setup })
}

export const runsOnlySome = ({ focus, byName }: Setup = {}): boolean => (focus ?? byName) !== undefined

/** `own` and the part of a setup that makes a difference to the commit. Without the rest, earlier runs still count. */
function changeAt(
  question: Preparation,
  setup: Setup,
  commit: string,
  own?: Alteration,
): Alteration | undefined {
  const { graph, hasKept, fixedAt } = question
  const isThere = (sha: string): boolean =>
    descendsFrom(question, commit, sha) && !descendsFrom(question, commit, fixedAt?.[sha] ?? '')
  const age = (sha: string): number => (graph.has(sha) ? graph.node(sha) : -1)
  const testsOf = setup.testsOf?.filter((sha) => !descendsFrom(question, commit, sha)) ?? []
  const without =
    setup.without?.filter((sha) => !graph.has(sha) || isThere(sha)).sort((a, b) => age(a) - age(b)) ?? []
  const isToday = commit === graph.sha(graph.head) && !own?.revert && without.length === 0
  const carries = !isToday && (hasKept === true || setup.uncommitted !== undefined || testsOf.length > 0)
  return tidyChange({
    ...setup,
    testsOf,
    without,
    holders: testsOf.length > 0 ? setup.holders : undefined,
    onlyChanges: carries ? setup.onlyChanges : undefined,
    // The revert is the one run of the whole command that a focused search needs.
    ...(own?.revert && !own.inPart && { focus: undefined, byName: undefined }),
    ...own,
  })
}

/** The run that is made for a request of the question's planner. */
export function underSetup(
  question: Preparation,
  { setup = question.setup ?? {}, ...request }: Request,
): Request {
  const change = changeAt(question, setup, request.commit, request.change)
  return { ...request, change, verbose: runsOnlySome(setup) || request.verbose }
}

const seen = new WeakMap<Question, WeakMap<Trial, Trial | undefined>>()

/** The trials that were made on the question's setup, without it. */
export function trialsOf(question: Question, trials: readonly Trial[]): Trial[] {
  if (!seen.has(question)) seen.set(question, new WeakMap())
  const known = seen.get(question)!
  const see = (trial: Trial): Trial | undefined => {
    const change = trial.change && ownChange(trial.change)
    const expected = changeAt(question, question.setup ?? {}, trial.commit, change)
    if (changeKey(trial.change) !== changeKey(expected)) return undefined
    return trial.change ? { ...trial, change } : trial
  }
  return trials.flatMap((trial) => {
    if (!known.has(trial)) known.set(trial, see(trial))
    return known.get(trial) ?? []
  })
}

/** Whether the commit was tested with another tree than its own. */
export const isAltered = ({ change }: Trial): boolean =>
  tidyChange({ ...change, focus: undefined, byName: undefined, removed: undefined }) !== undefined

export const pinsIn = ({ held, pins = [] }: Alteration): Pin[] => [...(held?.pins ?? []), ...pins]
