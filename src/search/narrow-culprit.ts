import type { Evidence } from './evidence.js'
import type { Estimate } from './finding.js'
import type { Node } from './graph.js'
import { type Effect, minimise } from './minimise.js'
import { type Judged, type Standing, standingOf } from './retry-policy.js'
import { METRIC_RATES, weighRuns } from './statistical/revert-test.js'
import { requestFor } from './step.js'
import type { Request } from './trial.js'

/** Judges the runs of one tree as the search would have: once if steady, else as often as the rates require. */
export function weigherFor(
  { question: { rules } }: Evidence,
  estimate: Estimate | undefined,
): (runs: Judged[]) => Standing {
  if (!estimate) return (runs) => standingOf(runs, rules)
  const { shift, before, after } = estimate
  if (!shift) {
    const rate = ({ passed, failed } = { passed: 0, failed: 0 }): number =>
      (failed + 0.5) / (passed + failed + 1)
    const [low, high] = [rate(before), rate(after)].sort((a, b) => a - b) as [number, number]
    return (runs) => weighRuns(runs, { before: low, after: high })
  }
  // The culprit's own step decides, which may be less than the gap between the ends.
  const byStep = ({ trial, verdict }: Judged): Judged => {
    const isNew = ((trial.metric ?? 0) - shift.before) / shift.size > 0.5
    return {
      trial,
      verdict: verdict === 'untestable' ? verdict : isNew === (rules.find === 'regression') ? 'bad' : 'good',
    }
  }
  return (runs) => weighRuns(runs.map(byStep), METRIC_RATES)
}

/** The smallest set of the culprit's pieces known to bring the change to its parent, and the runs to get further. */
export function narrowCulprit(
  evidence: Evidence,
  culprit: Node,
  files: number[][],
  estimate: Estimate | undefined,
  width: number,
  /** Pieces that no run may have only some of. */
  together: number[] = [],
): { smallest: number[]; requests: Request[] } {
  const { graph } = evidence.question
  const [from, parent] = [graph.sha(culprit), graph.parents[culprit]![0]!]
  const tried = new Map<string, Judged[]>()
  for (const run of evidence.altered.filter(({ trial }) => trial.change?.from === from)) {
    const key = String(run.trial.change?.pieces)
    tried.set(key, [...(tried.get(key) ?? []), run])
  }
  const weigh = weigherFor(evidence, estimate)
  const isFresh = ({ trial }: Judged): boolean => trial.fresh
  const isStale =
    evidence.isStale ||
    (!estimate &&
      [...tried.values()].some((runs) =>
        runs.some((run) => isFresh(run) && !isFresh(runs[0]!) && run.verdict !== runs[0]!.verdict),
      ))
  const runsOf = (pieces: number[]): Judged[] =>
    (tried.get(String(pieces)) ?? []).filter((run) => !isStale || isFresh(run))
  const effectOf = (pieces: number[]): Effect => {
    const standing = weigh(runsOf(pieces))
    return standing === 'open' ? standing : (evidence.sideOf(standing) ?? 'untestable')
  }
  // The first of them stands for all.
  const others = new Set(together.slice(1))
  const whole = (pieces: number[]): number[] =>
    pieces.includes(together[0]!) ? [...pieces, ...others].sort((a, b) => a - b) : pieces
  const free = files
    .map((file) => file.filter((piece) => !others.has(piece)))
    .filter(({ length }) => length > 0)
  const least = minimise(free, (pieces) => effectOf(whole(pieces)), width)
  const [smallest, next] = [whole(least.smallest), least.next.map(whole)]
  const request = (pieces: number[], fresh: boolean): Request => ({
    ...requestFor(evidence, parent, 'narrow', fresh),
    change: { from, pieces },
  })
  const needsCleanRun =
    next.length === 0 && smallest.length < files.flat().length && !runsOf(smallest).some(isFresh)
  return {
    smallest,
    requests: needsCleanRun ? [request(smallest, true)] : next.map((pieces) => request(pieces, isStale)),
  }
}
