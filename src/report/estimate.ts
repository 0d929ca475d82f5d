import { estimateIn, type Result } from '../result/result.js'
import type { Count, Estimate, Shift } from '../search/finding.js'
import { type Block, commit, joined, type Line, say } from './document.js'
import { describeShare, describeValue, short } from './words.js'

const BAR = 12
const MOST_ROWS = 14
// Below this share of the gap between the ends, something else has moved the metric too.
const MOST_OF_THE_GAP = 0.8

// A model is never certain.
const ALMOST_SURE = 0.99999

const signed = (value: number, unit?: string): string => (value > 0 ? '+' : '') + describeValue(value, unit)

export const interval = ({ size, low, high }: Shift, unit?: string): string =>
  `${signed(size, unit)} (95% interval ${signed(low)} to ${signed(high, unit)})`

export function rate({ passed, failed }: Pick<Count, 'passed' | 'failed'>): string {
  return `${failed} of ${passed + failed} runs (${describeShare(failed / (passed + failed) || 0)})`
}

/** How sure a statistical search is of its culprit, and why. */
export function statisticalEvidence(
  { confidence, before, after, shift, gap }: Estimate,
  unit?: string,
): Line {
  const sure = say`Confidence: ${describeShare(Math.min(confidence, ALMOST_SURE))}.`
  if (!shift || !gap)
    return say`${sure} The test failed ${rate(before!)} before it, and ${rate(after!)} from it on.`
  const relative = shift.before
    ? ` (${signed(Number(((100 * shift.size) / Math.abs(shift.before)).toPrecision(2)))}%)`
    : ''
  const share = shift.size / gap.size
  const isPartial = share < MOST_OF_THE_GAP && (shift.high < gap.low || gap.high < shift.low)
  const partial = isPartial
    ? ` That explains only part of the gap between the ends: ${describeShare(Math.max(0, share))} of ${signed(gap.size, unit)}.`
    : ''
  return say`${sure} It moves the metric from ${describeValue(shift.before, unit)} to ${describeValue(shift.before + shift.size, unit)}${relative}. That is a shift of ${interval(shift, unit)}.${partial}`
}

/** A bar for each of the commits that were run most, oldest first: its share of failures, or its value. */
function chart({ points }: Estimate, culprit: string | undefined, unit?: string): string {
  const runs = ({ commit: sha, passed, failed }: Count): number =>
    sha === culprit ? Infinity : passed + failed
  const kept = new Set([
    points[0],
    points.at(-1),
    ...points.toSorted((a, b) => runs(b) - runs(a)).slice(0, MOST_ROWS - 2),
  ])
  const values = points.flatMap(({ value }) => value ?? [])
  const [least, most] = [Math.min(...values), Math.max(...values)]
  const rows = points
    .filter((point) => kept.has(point))
    .map(({ commit: sha, passed, failed, value }) => {
      const share =
        value === undefined
          ? failed / (passed + failed)
          : (1 + (BAR - 1) * ((value - least) / (most - least) || 0)) / BAR
      const bar = '█'.repeat(Math.ceil(share * BAR - 1e-9)).padEnd(BAR, '░')
      const label = value === undefined ? `${failed}/${passed + failed} failed` : describeValue(value, unit)
      return `${short(sha)} ${bar} ${label}${sha === culprit ? ' ◀' : ''}`
    })
  return [`commit  ${values.length > 0 ? 'metric' : 'share of runs that failed'}`, ...rows].join('\n')
}

export function estimateBlocks(result: Result): Block[] {
  const estimate = estimateIn(result)
  if (!estimate || estimate.points.length === 0) return []
  const others = estimate.runnersUp.map(
    (other) => say`${commit(other.commit)} (${describeShare(other.probability)})`,
  )
  return [
    { preformatted: chart(estimate, result.status === 'found' ? result.culprit : undefined, result.unit) },
    ...(others.length > 0 ? [{ paragraph: say`Runners-up: ${joined(others, ', ')}.` }] : []),
  ]
}
