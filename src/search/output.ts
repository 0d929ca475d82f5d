import { isGreen } from './judge.js'
import type { NewErrors } from './question.js'
import type { Trial } from './trial.js'

// What a failing run prints and a passing run does not is the failure.

/** A line as hashes: of its text, and of its form, which lines of one kind share. */
export interface Line {
  text: string
  form: string
  /** It points to a place in a file, or has a word such as "error". */
  complains: boolean
}

export const [TEXT_WIDTH, FORM_WIDTH] = [8, 3]
const WIDTH = TEXT_WIDTH + FORM_WIDTH + 1

export const packLine = ({ text, form, complains }: Line): string => text + form + (complains ? '!' : '.')

/** How often each packed line was printed. */
type Counts = Map<string, number>

const counted = new WeakMap<Trial, Counts>()

function countsOf(trial: Trial): Counts {
  if (counted.has(trial)) return counted.get(trial)!
  const [counts, lines = ''] = [new Map<string, number>(), trial.lines]
  for (let at = 0; at < lines.length; at += WIDTH) {
    const line = lines.slice(at, at + WIDTH)
    counts.set(line, (counts.get(line) ?? 0) + 1)
  }
  counted.set(trial, counts)
  return counts
}

const formOf = (line: string): string => line.slice(TEXT_WIDTH, TEXT_WIDTH + FORM_WIDTH)
const complains = (line: string): boolean => line.endsWith('!')

const timesIn = (trials: Trial[], line: string): number[] =>
  trials.map((trial) => countsOf(trial).get(line) ?? 0)

export interface Comparison {
  /** `bad` prints something that may be a failure, and that the base does not. */
  hasMore: boolean
  errors?: NewErrors
}

/**
 * Sets the failure at `bad` against that of the base. A line that comes and goes from run to run is noise. Nothing if the
 * output of either is not known.
 */
export function compareOutputs(
  atBad: Trial[],
  atBase: Trial[],
  all: readonly Trial[],
): Comparison | undefined {
  const known = (trials: readonly Trial[]): Trial[] => trials.filter(({ lines }) => lines !== undefined)
  const [bad, base, passing] = [known(atBad), known(atBase), known(all).filter(isGreen)]
  if (!bad[0] || !base[0]) return undefined
  const usual = new Set(passing.flatMap((trial) => [...countsOf(trial).keys()]))
  const usualForms = new Set([...usual].map(formOf))
  const failureIn = (trials: Trial[]): string[] =>
    [...countsOf(trials[0]!).keys()].filter((line) => !usual.has(line) && !timesIn(trials, line).includes(0))

  const added = failureIn(bad)
    .map((line): [string, number] => [line, Math.max(...timesIn(base, line))])
    .filter(([line, times]) => Math.min(...timesIn(bad, line)) > times)
    // Such as the name of one more file that is checked.
    .filter(([line]) => complains(line) || !usualForms.has(formOf(line)))

  // A new error counts only beside the base's own: a base that stops at an earlier check says nothing of a later one.
  const own = failureIn(base).filter((line) => complains(line) && !usualForms.has(formOf(line)))
  const othersLike = (line: string): string[] => own.filter((other) => formOf(other) === formOf(line))
  const errors = added.filter(
    ([line]) =>
      complains(line) &&
      othersLike(line).length > 0 &&
      othersLike(line).every((other) => !timesIn(bad, other).includes(0)),
  )
  const others = [...new Set(errors.flatMap(([line]) => othersLike(line)))]
  const isShown = errors.length > 0 && passing.length > 0
  return { hasMore: added.length > 0, errors: isShown ? { added: errors, others } : undefined }
}

/** The verdict on a run that failed, where only the new errors count. */
export function judgeByErrors({ added, others }: NewErrors, trial: Trial): 'good' | 'bad' | 'untestable' {
  const counts = countsOf(trial)
  if (added.some(([line, atBase]) => (counts.get(line) ?? 0) > atBase)) return 'bad'
  return others.every((line) => counts.has(line)) ? 'good' : 'untestable'
}
