import jStat from 'jstat'
import type { Shift } from '../finding.js'
import type { Node } from '../graph.js'
import { type Measurement, whiten } from './level-fit.js'
import { type Fit, logSumExp, type Model } from './model.js'

/** How fast a machine may drift, as the variance of a step against that of the noise, with its prior. */
const DRIFTS = [
  { drift: 0, prior: 0.7 },
  { drift: 0.03, prior: 0.15 },
  { drift: 0.3, prior: 0.1 },
  { drift: 3, prior: 0.05 },
]
/** The prior variances of the shift, against the noise's: from barely visible to a metric with no noise. */
const SHIFT_SCALES = [4, 25, 1e4, 1e8]
// A step against the direction of the ends is not the one that is hunted.
const WRONG_WAY = Math.log(1e-6)

// The posterior is right on average over all shifts. Its doubt is scaled up so that it is right at each.
const CAUTION = 1.4

type Scenario = Pick<Fit, 'logLikelihood' | 'before' | 'after'> & { drift: number }

function scenarios(series: Measurement[], isAfter: (node: Node) => boolean): Scenario[] {
  // Keeps a metric with no noise from an infinite likelihood.
  const floor = (1e-9 * (Math.abs(series[0]?.value ?? 0) + 1e-9)) ** 2
  return DRIFTS.flatMap(({ drift, prior }) => {
    const { yy, zy, zz, count, logSpread, level } = whiten(series, isAfter, drift)
    return SHIFT_SCALES.map((scale) => {
      const shift = zy / (zz + 1 / scale)
      const residual = Math.max(yy - zy * shift, 0) + floor
      const before = level.y - shift * level.z
      const logLikelihood =
        Math.log(prior / SHIFT_SCALES.length) -
        (logSpread + Math.log(1 + scale * zz) + count * Math.log(residual)) / 2
      return { drift, logLikelihood, before, after: before + shift }
    })
  })
}

function average(fits: Scenario[], origin: number): Fit {
  const logLikelihood = logSumExp(fits.map((fit) => fit.logLikelihood))
  const mean = (side: 'before' | 'after'): number =>
    fits.reduce((sum, fit) => sum + Math.exp(fit.logLikelihood - logLikelihood) * (fit[side] - origin), 0)
  return { logLikelihood, before: mean('before'), after: mean('after'), asAccused: 1, asRival: CAUTION }
}

/** A value is its machine's level, plus a shift from the culprit on, plus noise. `direction` is that of the ends. */
export function levelModel(series: Measurement[], direction: number): Model {
  // Expectations are squared, which would lose a small shift in a large value.
  const origin = series.at(-1)?.value ?? 0
  return {
    tested: [...new Set(series.map(({ node }) => node))],
    none: average(
      scenarios(series, () => false),
      origin,
    ),
    uncertainty: (expected) => -expected * expected,
    fit(isAfter) {
      const fit = average(scenarios(series, isAfter), origin)
      const isWrongWay = (fit.after - fit.before) * direction < 0
      return isWrongWay ? { ...fit, logLikelihood: fit.logLikelihood + WRONG_WAY } : fit
    },
  }
}

/** The difference between the runs on `newer` and those on `older`, with its 95% interval. */
export function measureShift(series: Measurement[], older: Node[], newer: Node): Shift {
  const runs = series.filter(({ node }) => node === newer || older.includes(node))
  const isAfter = (node: Node): boolean => node === newer
  const { drift } = scenarios(runs, isAfter).reduce((a, b) => (b.logLikelihood > a.logLikelihood ? b : a))
  const { yy, zy, zz, count } = whiten(runs, isAfter, drift)
  const size = zy / zz || 0
  const error = Math.sqrt(Math.max(yy - zy * size, 0) / (count - 1) / zz)
  const margin = count > 1 && zz > 0 ? error * jStat.studentt.inv(0.975, count - 1) : Infinity
  const before = jStat.median(runs.filter(({ node }) => node !== newer).map(({ value }) => value))
  return { before, size, low: size - margin, high: size + margin }
}

export const isClear = ({ low, high }: Shift): boolean => low > 0 || high < 0
