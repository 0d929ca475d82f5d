import type { Evidence } from '../evidence.js'
import type { Node } from '../graph.js'
import type { Fit, Model } from './model.js'

// Rates are spaced evenly in arcsine, where a step is equally hard to see at any rate.
const STEPS = 28
const RATES = Array.from({ length: STEPS + 1 }, (_, step) => Math.sin((step / STEPS) * (Math.PI / 2)) ** 2)
// The least change that counts as one: 0 to 5%, or 40% to 62%. Without it, "no culprit" could never win.
const LEAST_GAP = 4
// Most tests never fail without the bug, many always fail with it, and some err both ways alike.
// Stronger leanings would save runs on those, and be overconfident on the rest.
const NEVER_BEFORE = 3.5
const ALWAYS_AFTER = 3.5
const BOTH_WAYS = 3

function normalised(weights: number[]): Float64Array {
  const total = weights.reduce((sum, weight) => sum + weight, 0)
  return Float64Array.from(weights, (weight) => weight / total)
}

function pairWeight(low: number, high: number): number {
  if (high - low < LEAST_GAP) return 0
  const isSymmetric = low > 0 && Math.abs(low + high - STEPS) <= 1
  return (low === 0 ? NEVER_BEFORE : 1) * (high === STEPS ? ALWAYS_AFTER : 1) * (isSymmetric ? BOTH_WAYS : 1)
}

/** The prior on the rates before and after, a row for each rate before. */
const PAIRS = normalised(RATES.flatMap((_, low) => RATES.map((__, high) => pairWeight(low, high))))
/** The prior on the one rate of a range with no culprit. */
const ALIKE = normalised(RATES.map((_, step) => (step === 0 || step === STEPS ? STEPS / 4 : 1)))

const LOG_RATES = RATES.map((rate, step) => (step === 0 ? -Infinity : Math.log(rate)))

/** The likelihood of each rate, scaled by the greatest, whose logarithm comes second. */
function likelihoods(looksNew: number, looksOld: number): [Float64Array, number] {
  const values = new Float64Array(STEPS + 1)
  let top = -Infinity
  for (let step = 0; step <= STEPS; step++) {
    values[step] =
      (looksNew && looksNew * LOG_RATES[step]!) + (looksOld && looksOld * LOG_RATES[STEPS - step]!)
    top = Math.max(top, values[step]!)
  }
  for (let step = 0; step <= STEPS; step++) values[step] = Math.exp(values[step]! - top)
  return [values, top]
}

interface Tally {
  old: number
  new: number
}

function fitRates(before: Tally, after: Tally): Fit {
  const [lows, lowScale] = likelihoods(before.new, before.old)
  const [highs, highScale] = likelihoods(after.new, after.old)
  let [total, lowSum, highSum] = [0, 0, 0]
  for (let low = 0; low <= STEPS; low++) {
    for (let high = low + LEAST_GAP; high <= STEPS; high++) {
      const weight = PAIRS[low * (STEPS + 1) + high]! * lows[low]! * highs[high]!
      total += weight
      lowSum += weight * RATES[low]!
      highSum += weight * RATES[high]!
    }
  }
  return {
    logLikelihood: Math.log(total) + lowScale + highScale,
    before: lowSum / total || 0,
    after: highSum / total || 0,
  }
}

function fitOneRate(all: Tally): Fit {
  const [values, scale] = likelihoods(all.new, all.old)
  const weights = values.map((value, step) => value * ALIKE[step]!)
  const total = weights.reduce((sum, weight) => sum + weight, 0)
  const rate = weights.reduce((sum, weight, step) => sum + weight * RATES[step]!, 0) / total
  return { logLikelihood: Math.log(total) + scale, before: rate, after: rate }
}

const entropy = (p: number): number => (p <= 0 || p >= 1 ? 0 : -p * Math.log(p) - (1 - p) * Math.log(1 - p))

/** A run looks new (fails, for a regression) at one rate before the culprit and at a higher one from it on. */
export function rateModel(evidence: Evidence): Model {
  const tallies = new Map<Node, Tally>()
  const all: Tally = { old: 0, new: 0 }
  for (const { node, verdict } of evidence.inOrder) {
    const side = evidence.sideOf(verdict)
    if (!side) continue
    if (!tallies.has(node)) tallies.set(node, { old: 0, new: 0 })
    tallies.get(node)![side]++
    all[side]++
  }
  const tested = [...tallies.keys()]
  const counts = [...tallies.values()]
  return {
    tested,
    none: fitOneRate(all),
    uncertainty: entropy,
    fit(isAfter) {
      const after: Tally = { old: 0, new: 0 }
      tested.forEach((node, index) => {
        if (!isAfter(node)) return
        after.old += counts[index]!.old
        after.new += counts[index]!.new
      })
      return fitRates({ old: all.old - after.old, new: all.new - after.new }, after)
    },
  }
}
