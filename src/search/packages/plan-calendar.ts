import { runsOf } from '../evidence.js'
import type { Estimate, Finding } from '../finding.js'
import { Graph } from '../graph.js'
import { isFailure, outcomesOf } from '../per-test/targets.js'
import type { TestId } from '../per-test/results.js'
import { plan } from '../plan.js'
import type { Question, Rules } from '../question.js'
import type { NextSlot, Step } from '../step.js'
import type { Request, Trial } from '../trial.js'
import { type Package, packagesKey } from './moves.js'

// One commit is tested with the packages of many dates. The planner of commits is given each date as a commit,
// with the set of packages for its tree, so dates with the same packages share their runs as such commits do.

export interface Calendar {
  commit: string
  tree: string
  /** In ISO 8601. The test should pass at the first, and has failed at the last. */
  dates: string[]
  /** The runs that name no date are those of the last. */
  endsUndated: boolean
  rules: Rules
  /** The tests that fail at the last date. */
  tests: TestId[]
  /** Whether it is known that no date between these two has other packages. */
  isSettled: (from: string, to: string) => boolean
}

/** A date, and its packages. There are none where the install's tool is not one that we can read. */
export interface Dated {
  date: string
  packages: Package[]
}

/** The last date at which the test passes, and the first at which it fails. */
export interface Gap {
  before: Dated
  after: Dated
  tests: TestId[]
  estimate?: Estimate
  /** Between them, nothing could be installed or tested. */
  hidesDates: boolean
}

export type CalendarFinding =
  | ({ status: 'gap' } & Gap)
  /** It takes more dates within the gap to go on. */
  | ({ status: 'coarse' } & Gap)
  | { status: 'same-packages' | 'fails-then' | 'unsteady' }
  | { status: 'untestable'; trial: Trial }

/** Decides what the trials prove of the calendar, or what to run next. */
export function planCalendar(
  calendar: Calendar,
  allTrials: readonly Trial[],
  nextSlot?: NextSlot,
): Step<CalendarFinding> {
  const { commit, endsUndated, isSettled } = calendar
  const [first, last] = [calendar.dates[0]!, calendar.dates.at(-1)!]
  const dated = allTrials.flatMap((trial): [string, Trial][] => {
    const { asOf = endsUndated ? last : '', ...other } = trial.change ?? {}
    const isOurs = trial.tree === calendar.tree && Object.keys(other).every((key) => key === 'listOnly')
    return isOurs && asOf >= first && asOf <= last ? [[asOf, trial]] : []
  })
  const lists = new Map(dated.flatMap(([date, { packages }]) => (packages ? [[date, packages]] : [])))
  const keys = new Map([...lists].map(([date, packages]) => [date, packagesKey(packages)]))
  const treeOf = (date: string): string => keys.get(date) || date
  const request = (
    date: string,
    { purpose, pauseMs, verbose }: Pick<Request, 'purpose' | 'pauseMs' | 'verbose'>,
  ): Request => {
    const asOf = date === last && endsUndated ? undefined : date
    const common = { commit, fresh: true, ownInstall: true, pauseMs, verbose }
    return lists.has(date)
      ? { ...common, purpose, change: asOf === undefined ? undefined : { asOf } }
      : { ...common, purpose: 'resolve', change: { asOf, listOnly: true } }
  }

  for (const date of [last, first].filter((end) => !lists.has(end))) {
    const failed = dated.filter(([at, { change }]) => at === date && change?.listOnly)
    // An install may fail once for a download.
    if (failed.length > 1) return { finding: { status: 'untestable', trial: failed.at(-1)![1] } }
    return { requests: [request(date, { purpose: 'end' })] }
  }
  if (treeOf(first) === treeOf(last)) return { finding: { status: 'same-packages' } }

  const dates = [...new Set([...calendar.dates, ...dated.map(([date]) => date)])].sort()
  const [start, ...range] = dates.map((date, index) => ({
    sha: date,
    tree: treeOf(date),
    parents: dates.slice(Math.max(0, index - 1), index),
  }))
  const graph = new Graph(last, range, [start!])
  const trials = dated
    .filter(([date, { change }]) => !change?.listOnly || !lists.has(date))
    .map(([date, trial]) => ({
      ...trial,
      commit: date,
      tree: treeOf(date),
      change: undefined,
      installedFor: undefined,
    }))
  const rules = { ...calendar.rules, verifyEnds: true, revertCheck: false }
  const whole: Question = { graph, oldEnds: [0], mergeBases: [], rules, ignoredPasses: { unseen: true } }
  const tests = passingThen(calendar.tests, whole, trials)
  const planned = plan({ ...whole, tests: tests.length > 0 ? tests : undefined }, trials, nextSlot)
  const { step, evidence } = planned

  const at = (date: string): Dated => ({ date, packages: lists.get(date) ?? [] })
  const gapOf = (candidates: string[], estimate?: Estimate): Gap => ({
    before: at(graph.sha(graph.node(candidates[0]!) - 1)),
    after: at(candidates.at(-1)!),
    tests,
    estimate,
    hidesDates: candidates.length > 1,
  })
  const isCoarse = ({ before, after }: Gap): boolean => !isSettled(before.date, after.date)

  // Without a pass at the first date, there is nothing to learn from the others.
  if (evidence.standing(0) === 'untestable' && !('requests' in step && step.requests[0]!.commit === first))
    return { finding: { status: 'untestable', trial: evidence.runs(0).at(-1)!.trial } }
  if ('finding' in step) {
    const finding = concluded(step.finding, gapOf)
    return {
      finding:
        finding.status === 'gap' && !finding.hidesDates && isCoarse(finding)
          ? { ...finding, status: 'coarse' }
          : finding,
    }
  }
  const left = planned.candidates().map((node) => graph.sha(node))
  if (step.requests[0]!.purpose === 'confirm' && left.length === 1 && isCoarse(gapOf(left)))
    return { finding: { status: 'coarse', ...gapOf(left) } }
  const requests = step.requests.map((each) => request(each.commit, each))
  const toList = requests.find(({ purpose }) => purpose === 'resolve')
  return { requests: toList ? [toList] : requests }
}

/** Those of `tests` that do not fail at the first date too, unless that leaves none. */
function passingThen(tests: TestId[], question: Question, trials: Trial[]): TestId[] {
  const runs = runsOf(question, trials)
  const left = tests.filter((test) => !runs.atPassingEnd.map(outcomesOf(test, runs)).some(isFailure))
  return left.length > 0 ? left : tests
}

function concluded(finding: Finding, gapOf: (dates: string[], estimate?: Estimate) => Gap): CalendarFinding {
  switch (finding.status) {
    case 'suspect':
      return { status: 'gap', ...gapOf([finding.commit], finding.estimate) }
    case 'ambiguous':
      return { status: 'gap', ...gapOf(finding.candidates, finding.estimate) }
    case 'good-fails':
      return { status: 'fails-then' }
    case 'error':
      return { status: 'untestable', trial: finding.trial }
    default:
      return { status: 'unsteady' }
  }
}
