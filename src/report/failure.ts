import type { Result } from '../result/result.js'
import { type Block, joined, say } from './document.js'
import { plural } from './words.js'

const MOST_NAMED = 5

/** What fails, and with `showOutput`, what it says. */
export function failureBlocks({ hunted = [], failure, status, find }: Result, showOutput: boolean): Block[] {
  if (status === 'not-reproduced' || (status === 'error' && !failure)) return []
  const names = [...new Set([failure?.test ?? [], hunted].flat())]
  const more = names.length > MOST_NAMED ? say` and ${plural(names.length - MOST_NAMED, 'other')}` : []
  const lead =
    status === 'found'
      ? find === 'fix'
        ? 'It mends'
        : 'It breaks'
      : names.length > 1
        ? 'These tests fail:'
        : 'This test fails:'
  const named =
    names.length > 0
      ? say`${lead} ${joined(
          names.slice(0, MOST_NAMED).map((test) => ({ test })),
          ', ',
        )}${more}.`
      : []
  if (!failure || !showOutput) return names.length > 0 ? [{ paragraph: named }] : []
  const speaker =
    names.length > 1
      ? ' The first says:'
      : names.length === 0
        ? `The ${status === 'error' ? 'script' : 'failure'} says:`
        : ''
  return [{ paragraph: say`${named}${speaker}` }, { preformatted: failure.message }]
}
