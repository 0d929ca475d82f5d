// Rates are spaced evenly in arcsine, where a step is equally hard to see at any rate.
export const STEPS = 28
export const RATES = Array.from(
  { length: STEPS + 1 },
  (_, step) => Math.sin((step / STEPS) * (Math.PI / 2)) ** 2,
)
// The least change that counts as one: 0 to 5%, or 40% to 62%. Without it, "no culprit" could never win.
const LEAST_GAP = 4

/** The steps of the rates before and after a culprit. */
export const PAIRS = RATES.flatMap((_, low) =>
  RATES.map((__, high) => ({ low, high })).slice(low + LEAST_GAP),
)

/** How many times likelier a prior makes each kind of test. */
interface Leanings {
  neverFailsBefore: number
  /** Among those, the rarest bug against one that shows in half of the runs. */
  rareBug: number
  alwaysFailsAfter: number
  errsBothWaysAlike: number
  /** The widest change against the narrowest. */
  wideGap: number
}

function normalised(weights: number[]): Float64Array {
  const total = weights.reduce((sum, weight) => sum + weight, 0)
  return Float64Array.from(weights, (weight) => weight / total)
}

function overPairs(leanings: Leanings): Float64Array {
  const weightOf = ({ low, high }: (typeof PAIRS)[number]): number =>
    (low === 0 ? leanings.neverFailsBefore * leanings.rareBug ** (1 - (2 * high) / STEPS) : 1) *
    (high === STEPS ? leanings.alwaysFailsAfter : 1) *
    (low > 0 && Math.abs(low + high - STEPS) <= 1 ? leanings.errsBothWaysAlike : 1) *
    leanings.wideGap ** ((high - low) / STEPS)
  return normalised(PAIRS.map(weightOf))
}

// The leanings are fitted by simulation: the fewest runs that keep the stated confidence at each pair of rates.

/** The prior of the belief, which chooses the runs. */
export const BELIEVED = overPairs({
  neverFailsBefore: 4,
  rareBug: 13,
  alwaysFailsAfter: 1.5,
  errsBothWaysAlike: 4,
  wideGap: 8,
})

/** The prior under which a commit is accused. It favours the usual kinds of test, so they finish sooner. */
export const USUAL = overPairs({
  neverFailsBefore: 20,
  rareBug: 8,
  alwaysFailsAfter: 20,
  errsBothWaysAlike: 12,
  wideGap: 1,
})

/** The prior of its rivals. It favours noisy tests, under which a lucky streak misleads most often. */
export const NOISY = overPairs({
  neverFailsBefore: 1,
  rareBug: 1,
  alwaysFailsAfter: 1,
  errsBothWaysAlike: 1,
  wideGap: 1 / 6,
})

/** The prior on the one rate of a range with no culprit. */
export const ALIKE = normalised(RATES.map((_, step) => (step === 0 || step === STEPS ? STEPS / 4 : 1)))
