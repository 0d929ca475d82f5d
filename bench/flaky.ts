import { planted, seeded } from '../__tests__/support/simulation.js'
import { percent, table, target } from './print.js'
import { COMMITS, label, ROWS, searches, slack } from './searches.js'

const OFF_THE_GRID = [
  [0.13, 0.62, 82.6],
  [0.37, 0.88, 71.8],
  [0.02, 0.43, 80.3],
  [0.1, 0.4, 193.8],
  [0.6, 0.9, 176.5],
]

const at = (confidence: number, before: number, after: number) =>
  searches({ strategy: 'statistical', confidence, revertCheck: false }, (question, culprit, random) =>
    planted(question, culprit, [before, after], random),
  )

export function flaky() {
  const rows = [...ROWS, ...OFF_THE_GRID].map(([before, after, peer]) => ({
    name: label(before, after),
    peer,
    at95: at(0.95, before, after),
    at99: at(0.99, before, after),
  }))
  table(
    rows.map(({ name, peer, at95, at99 }) => ({
      Fails: name,
      git_bayesect: peer ?? '',
      'Runs at 95%': at95.runs.toFixed(1),
      'Right at 95%': percent(at95.right),
      'Runs at 99%': at99.runs.toFixed(1),
      'Right at 99%': percent(at99.right),
    })),
  )
  const meanRatio = (some: typeof rows) =>
    some.reduce((product, { peer, at95 }) => (product * at95.runs) / peer, 1) ** (1 / some.length)
  const ratio = meanRatio(rows.slice(0, ROWS.length))
  console.log(
    `On the rows that the priors were not fitted to: ${meanRatio(rows.slice(ROWS.length)).toFixed(2)} of the peer's runs`,
  )
  target(
    'as often right as stated',
    rows.every(({ at95, at99 }) => at95.right >= 0.95 - slack(0.95) && at99.right >= 0.99 - slack(0.99)),
  )
  target(`a geometric mean of at most 0.9 of the peer's runs: ${ratio.toFixed(3)}`, ratio <= 0.9)
}

const entropy = (p: number) => (p > 0 && p < 1 ? -p * Math.log2(p) - (1 - p) * Math.log2(1 - p) : 0)

/** The most bits that one run can tell of which of two rates it was drawn at. */
function capacity(before: number, after: number) {
  const told = (share: number) =>
    entropy(share * after + (1 - share) * before) - share * entropy(after) - (1 - share) * entropy(before)
  return Math.max(...Array.from({ length: 999 }, (_, n) => told((n + 1) / 1000)))
}

/** Rates that the priors were not fitted to, against the fewest runs of a search that knew them. */
export function randomRates() {
  const random = seeded(2026)
  // By Fano's inequality, being right in 99% takes this many bits.
  const bits = Math.log2(COMMITS) - entropy(0.01) - 0.01 * Math.log2(COMMITS - 1)
  const rows = []
  while (rows.length < 6) {
    const [before, after] = [random(), random()].map((rate) => Math.round(rate * 100) / 100).sort()
    // Closer rates take more than max-runs.
    if (after - before >= 0.3)
      rows.push({ before, after, ours: at(0.99, before, after), limit: bits / capacity(before, after) })
  }
  table(
    rows.map(({ before, after, ours, limit }) => ({
      Fails: label(before, after),
      Runs: ours.runs.toFixed(1),
      Right: percent(ours.right),
      Limit: limit.toFixed(1),
      'Times the limit': (ours.runs / limit).toFixed(2),
    })),
  )
  target(
    'as often right as stated',
    rows.every(({ ours }) => ours.right >= 0.99 - slack(0.99)),
  )
}

export function innocent() {
  const rows = [0.05, 0.4, 1].map((rate) => ({
    rate,
    at95: at(0.95, rate, rate),
    at99: at(0.99, rate, rate),
  }))
  table(
    rows.map(({ rate, at95, at99 }) => ({
      Fails: label(rate, rate),
      'Runs at 95%': at95.runs.toFixed(1),
      'Blamed at 95%': percent(at95.blamed),
      'Runs at 99%': at99.runs.toFixed(1),
      'Blamed at 99%': percent(at99.blamed),
    })),
  )
  target(
    'a commit is blamed in at most 1% of searches at 99%, and 5% at 95%',
    rows.every(({ at95, at99 }) => at99.blamed <= 0.01 && at95.blamed <= 0.05),
  )
}
