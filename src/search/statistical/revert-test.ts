import type { Judged, Standing } from '../retry-policy.js'
import type { Fit } from './model.js'

const ODDS = Math.log(50)
const MOST_RUNS = 60
const HIGHEST_RATE = 0.8

/** Whether runs of a tree fail at the rate before the culprit (good) or after it (bad): a sequential test. */
export function weighRuns(runs: Judged[], rates: Pick<Fit, 'before' | 'after'>): Standing {
  const { before } = rates
  // A few runs that all failed make the rate seem higher than it is, and a pass more telling.
  const after = Math.min(rates.after, Math.max(HIGHEST_RATE, (1 + before) / 2))
  let logOdds = 0
  for (const { verdict } of runs) {
    if (verdict === 'untestable') return verdict
    logOdds += Math.log(verdict === 'bad' ? after / before : (1 - after) / (1 - before))
    // The first decision stands, so that later changes in the rates cannot reopen it for ever.
    if (Math.abs(logOdds) >= ODDS) break
  }
  if (Math.abs(logOdds) < ODDS && runs.length < MOST_RUNS) return 'open'
  return logOdds > 0 ? 'bad' : 'good'
}

/** How often a value falls on the wrong side of the midpoint is not known, so a few votes decide. */
export const METRIC_RATES = { before: 0.2, after: 0.8 }
