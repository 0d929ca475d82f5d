import jStat from 'jstat'
import type { Node } from '../graph.js'
import type { Measurement } from './level-fit.js'

// In standard deviations of the noise.
const FAR = 5
// The median difference between two draws of a normal variable, in standard deviations.
const MEDIAN_DIFFERENCE = 0.954

function groupBy(series: Measurement[], keyOf: (run: Measurement) => string): Measurement[][] {
  const groups = new Map<string, Measurement[]>()
  for (const run of series) {
    if (groups.has(keyOf(run))) groups.get(keyOf(run))!.push(run)
    else groups.set(keyOf(run), [run])
  }
  return [...groups.values()]
}

const medianOf = (runs: Measurement[]): number => jStat.median(runs.map(({ value }) => value))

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

/** The runs that lie further than `far` from the median of the `width` around them. A lasting change does not. */
function spikesIn(runs: Measurement[], width: number, far: number): Measurement[] {
  if (runs.length < 3) return []
  // The median of an even number could lie between two groups, far from both.
  const size = Math.min(width, runs.length - 1 + (runs.length % 2))
  return runs.filter((run, index) => {
    const from = Math.max(0, Math.min(index - (size >> 1), runs.length - size))
    return Math.abs(run.value - medianOf(runs.slice(from, from + size))) > far
  })
}

/**
 * Drops outliers. A commit with several runs is judged by its own; any other by the runs made around
 * the same time, give or take the gap between the `ends`.
 */
export function withoutOutliers(series: Measurement[], ends: Node[]): Measurement[] {
  const repeats = groupBy(series, ({ node, machine }) => `${node} ${machine}`)
  const far = tolerance(repeats)
  const [newer, older] = ends.map((end) => series.filter(({ node }) => node === end))
  const gap = newer?.length && older?.length ? Math.abs(medianOf(newer) - medianOf(older)) : Infinity
  const spikes = new Set(repeats.flatMap((runs) => spikesIn(runs, 7, far)))
  const established = new Set(
    repeats.flatMap((runs) => {
      const median = medianOf(runs)
      const agreeing = runs.filter(({ value }) => Math.abs(value - median) <= far)
      return agreeing.length >= 3 ? agreeing : []
    }),
  )
  for (const runs of groupBy(series, ({ machine }) => machine)) {
    for (const run of spikesIn(runs, 9, far + gap)) if (!established.has(run)) spikes.add(run)
  }
  return series.filter((run) => !spikes.has(run))
}
