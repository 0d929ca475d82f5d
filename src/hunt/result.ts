import type { Change, Commit } from '../git/commits.js'
import type { Estimate, Finding } from '../search/finding.js'
import type { Verdict } from '../search/judge.js'
import type { TestStatus } from '../search/per-test/plan.js'
import type { Rules, Side } from '../search/problem.js'
import type { Mark } from '../search/trail.js'
import type { Trial } from '../search/trial.js'

export type { Commit }

export interface Incomplete {
  status: 'incomplete'
  cause: 'cancelled' | 'max-runs' | 'budget'
  candidates: string[]
}

export type Conclusion =
  Exclude<Finding, { status: 'error' }> | Incomplete | { status: 'error'; errors: string[]; trial?: Trial }

export type Status = Conclusion['status']

export interface PullRequest {
  number: number
  url: string
  title: string
}

/** The part of a culprit's diff that brings the change. */
export interface Hunks {
  patch: string
  pieces: { path: string; lines?: [number, number]; text: string }[]
  /** How many pieces the whole diff has. */
  of: number
  isMinimal: boolean
}

export interface TestCulprit {
  test: string
  status: TestStatus
  commit: string | null
}

/** What is known of a culprit beyond its proof. */
export interface Explanation extends Change {
  pullRequest?: PullRequest
  /** The author's account on GitHub. */
  login?: string
  /** The mainline merge that brought it in, if the search descended into one. */
  mergedBy?: string
  /** A later commit of the range that says it reverts it. */
  revertedBy?: string
  /** What the clues said of it. */
  suspected?: string[]
  hunks?: Hunks
  revertPullRequest?: string
}

/** The search around a conclusion. */
export interface SearchRecord {
  /** The resolved ends. Empty if the search did not get that far. */
  good: string[]
  bad: string
  find: Rules['find']
  terms: Record<Side, string>
  /** `owner/name`, if the remote is on the GitHub server. */
  repository?: string
  commitsInRange: number
  /** How often this search ran the test. */
  runs: number
  durationMs: number
  trials: (Trial & { verdict: Verdict | 'abort' })[]
  trail: Mark[]
  log: string
  /** Every commit that the report names. */
  commits: Record<string, Commit>
  /** The end of the output of the run that matters most. */
  output?: { commit: string; text: string }
  notes: string[]
  /** With `junit`, every failing test. */
  culprits?: TestCulprit[]
  /** With `junit`, a result for each culprit but the oldest. */
  others?: Result[]
}

export type Result = SearchRecord &
  (Exclude<Conclusion, { status: 'found' }> | (Extract<Conclusion, { status: 'found' }> & Explanation))

export const EMPTY_RECORD: SearchRecord = {
  good: [],
  bad: '',
  find: 'regression',
  terms: { old: 'good', new: 'bad' },
  commitsInRange: 0,
  runs: 0,
  durationMs: 0,
  trials: [],
  trail: [],
  log: '',
  commits: {},
  notes: [],
}

/** As many candidates as a report lists by name. */
export const NAMED_CANDIDATES = 30

export function candidatesOf(conclusion: Conclusion): string[] {
  if (conclusion.status === 'found') return [conclusion.culprit]
  return 'candidates' in conclusion ? conclusion.candidates : []
}

/** Several things are wrong at once, and each is reported. */
export class InputErrors extends Error {
  constructor(readonly problems: string[]) {
    super(problems.join('\n'))
  }
}

export const estimateIn = (conclusion: Conclusion): Estimate | undefined =>
  'estimate' in conclusion ? conclusion.estimate : undefined

/** Rounded down, since it is a promise. */
export function confidenceOf(conclusion: Conclusion): number | undefined {
  const estimate = estimateIn(conclusion)
  return estimate && Math.min(0.999999, Math.floor(estimate.confidence * 1e6) / 1e6)
}

/** A limit was reached before the answer. */
export class Stopped extends Error {
  constructor(readonly limit: Incomplete['cause']) {
    super(limit)
  }
}
