export const isoDate = (time: number): string => new Date(time).toISOString()

const MINUTE_MS = 60_000
const MOST_STEPS = 16

/** A few dates strictly between two. They are round, so that a search that resumes later chooses the same. */
export function datesBetween(from: string, to: string): string[] {
  const [start, end] = [Date.parse(from), Date.parse(to)]
  let step = MINUTE_MS
  while ((end - start) / step > MOST_STEPS) step *= 2
  const dates: string[] = []
  for (let time = (Math.floor(start / step) + 1) * step; time < end; time += step) dates.push(isoDate(time))
  return dates
}

/**
 * A date for each set of packages that the releases make strictly between `from` and `to`. The last release gives
 * the packages of `to`. Releases within `precisionMs` of each other cannot be told apart, and count as one.
 */
export function datesOfReleases(releases: string[], from: string, to: string, precisionMs: number): string[] {
  const inside = [...new Set(releases.filter((date) => date > from && date <= to))].sort()
  return inside
    .slice(0, -1)
    .filter((date, index) => Date.parse(inside[index + 1]!) - Date.parse(date) > precisionMs)
}
