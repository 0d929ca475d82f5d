import jStat from 'jstat'
import type { Measurement } from './level-fit.js'

// In standard deviations of the noise.
const FAR = 5
// The median difference between two draws of a normal variable, in standard deviations.
const MEDIAN_DIFFERENCE = 0.954

function repeatsOf(series: Measurement[]): Measurement[][] {
  const groups = new Map<string, Measurement[]>()
  for (const run of series) {
    const key = `${run.node} ${run.machine}`
    if (groups.has(key)) groups.get(key)!.push(run)
    else groups.set(key, [run])
  }
  return [...groups.values()]
}

/** How far apart two runs of one commit must be for one of them to be suspect. */
function tolerance(repeats: Measurement[][]): number {
  const steps = repeats.flatMap((runs) =>
    runs.slice(1).map((run, index) => Math.abs(run.value - runs[index]!.value)),
  )
  if (steps.length < 4) return Infinity
  const moves = steps.filter((step) => step > 0)
  // A coarse timer gives mostly equal values, and is still noisy.
  const grain = moves.length > steps.length / 4 ? Math.min(...moves) : 0
  return (FAR * Math.max(jStat.median(steps), grain)) / MEDIAN_DIFFERENCE
}

/**
 * Drops lone spikes: values far from both of the two nearest runs of the same commit. A lasting change is
 * drift, and stays. `suspect` is the last run, if another run of its commit is needed to tell which it is.
 */
export function screenOutliers(series: Measurement[]): { kept: Measurement[]; suspect?: Measurement } {
  const repeats = repeatsOf(series)
  const far = tolerance(repeats)
  const isFar = (a: Measurement, b: Measurement): boolean => Math.abs(a.value - b.value) > far
  const spikes = new Set(
    repeats.flatMap((runs) =>
      runs.filter((run, index) => {
        const from = Math.max(0, Math.min(index - 1, runs.length - 3))
        const others = runs.slice(from, from + 3).filter((other) => other !== run)
        return others.length === 2 && others.every((other) => isFar(run, other))
      }),
    ),
  )
  const kept = series.filter((run) => !spikes.has(run))
  const last = series.at(-1)
  if (!last) return { kept }
  const recent = kept.filter((run) => run !== last && run.machine === last.machine)
  const previous = series.findLast(
    (run) => run !== last && run.node === last.node && run.machine === last.machine,
  )
  const values = recent.map(({ value }) => value)
  const isOdd = previous
    ? isFar(last, previous)
    : values.length > 1 && (last.value > Math.max(...values) + far || last.value < Math.min(...values) - far)
  const isThirdInARow = series.slice(-3).every(({ node }) => node === last.node)
  return { kept, suspect: isOdd && !isThirdInARow ? last : undefined }
}
