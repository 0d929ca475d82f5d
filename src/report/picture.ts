import type { Result } from '../result/result.js'
import type { Mark } from '../search/trail.js'
import { short } from './words.js'

// Narrow enough for a phone.
const WIDTH = 16
const MOST_ROWS = 16

export function spanBar([from, to]: Mark['span'], width = WIDTH): string {
  const start = Math.min(width - 1, Math.floor(from * width))
  const end = Math.max(start + 1, Math.ceil(to * width))
  return '░'.repeat(start) + '█'.repeat(end - start) + '░'.repeat(width - end)
}

/** The range narrowing: a row per verdict, oldest commits on the left. */
export function rangePicture({ trail, commitsInRange, terms }: Result): string | undefined {
  const narrowing = trail.filter(({ left }, index) => left < (trail[index - 1]?.left ?? commitsInRange))
  if (narrowing.length === 0) return undefined
  const row = (bar: string, left: string | number, run = ''): string =>
    `${bar}  ${String(left).padStart(Math.max('Left'.length, String(commitsInRange).length))}  ${run}`.trimEnd()
  return [
    row(`${'oldest'.padEnd(WIDTH - 'newest'.length)}newest`, 'Left', 'Tested'),
    row(spanBar([0, 1]), commitsInRange),
    ...narrowing
      .slice(-MOST_ROWS)
      .map(({ span, left, commit, side }) =>
        row(spanBar(span), left, `${short(commit)} ${side === 'skip' ? side : terms[side]}`),
      ),
    '█ can still be the culprit',
  ].join('\n')
}
