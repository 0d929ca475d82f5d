import type { Evidence } from '../evidence.js'
import type { Node } from '../graph.js'
import type { Fit, Model } from './model.js'
import { ALIKE, BELIEVED, NOISY, PAIRS, RATES, STEPS, USUAL } from './rate-priors.js'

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
  let [total, usual, noisy, lowSum, highSum] = [0, 0, 0, 0, 0]
  for (let pair = 0; pair < PAIRS.length; pair++) {
    const { low, high } = PAIRS[pair]!
    const likelihood = lows[low]! * highs[high]!
    const weight = BELIEVED[pair]! * likelihood
    total += weight
    usual += USUAL[pair]! * likelihood
    noisy += NOISY[pair]! * likelihood
    lowSum += weight * RATES[low]!
    highSum += weight * RATES[high]!
  }
  return {
    logLikelihood: Math.log(total) + lowScale + highScale,
    before: lowSum / total || 0,
    after: highSum / total || 0,
    asAccused: usual / total || 0,
    asRival: noisy / total || 0,
  }
}

function fitOneRate(all: Tally): Fit {
  const [values, scale] = likelihoods(all.new, all.old)
  const weights = values.map((value, step) => value * ALIKE[step]!)
  const total = weights.reduce((sum, weight) => sum + weight, 0)
  const rate = weights.reduce((sum, weight, step) => sum + weight * RATES[step]!, 0) / total
  return { logLikelihood: Math.log(total) + scale, before: rate, after: rate, asAccused: 1, asRival: 1 }
}

const entropy = (p: number): number => (p <= 0 || p >= 1 ? 0 : -p * Math.log(p) - (1 - p) * Math.log(1 - p))

// Information alone is worth little once a commit leads, although its doubt is then all that is left to remove.
const SETTLING_WORTH = 0.7
const TINY = 1e-9

/** How far a run is expected to lower the logarithm of the doubt, if the leader is responsible. */
function settling(share: number, ifGuilty: number, overall: number): number {
  const logDoubt = (leader: number, all: number): number =>
    leader * Math.log(Math.max(1 - leader / Math.max(all, TINY), TINY))
  const afterwards = logDoubt(share * ifGuilty, overall) + logDoubt(share * (1 - ifGuilty), 1 - overall)
  return SETTLING_WORTH * (logDoubt(share, 1) - afterwards)
}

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
    settling,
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
