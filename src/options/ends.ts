import type { GivenOptions } from './table.js'
import { Refusal } from './values.js'

export interface GivenEnds {
  values: Pick<GivenOptions, 'good' | 'bad'>
  /** It is for the history to say which is the good one. */
  endsInEitherOrder?: true
}

/** Reads `GOOD`, `GOOD..BAD` or `REF REF`, as people type them for git. */
export function readEnds(words: string[]): GivenEnds {
  const [first, second, ...rest] = words
  if (first === undefined) return { values: {} }
  if (rest.length > 0 || (second !== undefined && `${first} ${second}`.includes('..')))
    throw new Refusal('is more than a range. Give GOOD, GOOD..BAD, or two refs.')
  if (second !== undefined) return { values: { good: first, bad: second }, endsInEitherOrder: true }
  // A reflog date such as HEAD@{2.weeks.ago} has single dots only.
  const [good = '', bad, ...more] = first.split('..')
  if (good === '' || more.length > 0 || bad?.startsWith('.'))
    throw new Refusal('is not a range. Write it as GOOD..BAD, with two dots.')
  return { values: bad ? { good, bad } : { good } }
}
