import type { Trial } from '../search/trial.js'

// Kept back for restoring the workspace and reporting: a tenth of the budget, within these bounds.
const [LEAST_RESERVE_MS, MOST_RESERVE_MS] = [1000, 60_000]
// setTimeout fires at once when given more than this.
const LONGEST_TIMER_MS = 2 ** 31 - 1
const TO_LEAVE_MS = 250

function abortingAt(timeMs: number): AbortSignal {
  const left = Math.max(0, Math.round(timeMs - performance.now()))
  return left > LONGEST_TIMER_MS ? new AbortController().signal : AbortSignal.timeout(left)
}

/** A duration that three runs in four stay within. One timeout among many must not set it. */
export function typicalMs(trials: readonly Trial[]): number {
  const upper = (values: number[]): number =>
    values.sort((a, b) => a - b)[Math.floor(values.length * 0.75)] ?? 0
  return (
    upper(trials.map(({ buildMs }) => buildMs).filter(Boolean)) + upper(trials.map(({ testMs }) => testMs))
  )
}

/** The time that the step may take, counted from the start of the process. */
export class Budget {
  /** Aborts when only the reserve is left. */
  readonly signal: AbortSignal
  /** Aborts when there is just time to leave. */
  readonly lastCall: AbortSignal
  private readonly endMs: number

  constructor(private readonly budgetMs = Infinity) {
    const reserve = Math.min(Math.max(budgetMs / 10, LEAST_RESERVE_MS), MOST_RESERVE_MS)
    this.endMs = budgetMs - reserve
    this.signal = abortingAt(this.endMs)
    this.lastCall = abortingAt(budgetMs - TO_LEAVE_MS)
  }

  get leftMs(): number {
    return Math.max(0, this.budgetMs - performance.now())
  }

  allowsRunAfter(trials: readonly Trial[]): boolean {
    return performance.now() + typicalMs(trials) < this.endMs
  }

  /** Waits for `work`, but only for a share of the time that is left, so that what hangs leaves time for the rest. */
  async within<T>(share: number, work: Promise<T>): Promise<T> {
    const limitMs = this.leftMs * share
    if (limitMs > LONGEST_TIMER_MS) return work
    let timer: NodeJS.Timeout | undefined
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(
        () => reject(new Error('no answer came in the time that the budget leaves for it')),
        limitMs,
      )
    })
    return Promise.race([work, late]).finally(() => clearTimeout(timer))
  }
}

/** Of the time that is left, what one question to GitHub may take whose answer we can do without. */
export const LOOKUP_SHARE = 1 / 8
