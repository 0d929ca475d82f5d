export const short = (sha: string): string => sha.slice(0, 7)

export const plural = (count: number, noun: string): string =>
  `${count < 1000 ? count : count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`

export function describeDuration(milliseconds: number): string {
  const seconds = milliseconds / 1000
  if (seconds < 59.5) return `${seconds < 10 ? seconds.toFixed(1) : Math.round(seconds)}s`
  const minutes = Math.round(seconds / 60)
  return minutes < 60 ? `${minutes}m` : `${Math.floor(minutes / 60)}h${minutes % 60}m`
}

/** A share in percent. Rounding never makes it a certainty. */
export function describeShare(share: number): string {
  if (share > 0.9999 && share < 1) return 'over 99.99%'
  const digits = share > 0.999 || share < 0.001 ? 2 : share > 0.9 || share < 0.1 ? 1 : 0
  return `${Number((100 * share).toFixed(digits))}%`
}

export const describeValue = (value: number, unit?: string): string =>
  value.toLocaleString(
    'en-US',
    Math.abs(value) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 },
  ) + (unit === undefined ? '' : unit === '%' ? unit : ` ${unit}`)

/** To the minute, in UTC. */
export const describeInstant = (iso: string): string => `${iso.slice(0, 10)} ${iso.slice(11, 16)} UTC`

/** The first few of `names`, and how many more there are. */
export const some = (names: string[], most: number): string =>
  names.slice(0, most).join(', ') + (names.length > most ? ` and ${names.length - most} more` : '')
