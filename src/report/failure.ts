import type { Result } from '../result/result.js'
import { type Block, joined, say } from './document.js'
import { plural } from './words.js'

const MOST_NAMED = 5

/** What fails, and with `showOutput`, what it says. */
export function failureBlocks(result: Result, showOutput: boolean): Block[] {
  const { hunted = [], failure, status, find, hang, job } = result
  if ((status === 'not-reproduced' || status === 'error') && !failure) return []
  const subject = job ? say`The step ${{ test: job.test.name }}` : say`The test`
  if (hang === 'after-the-tests')
    return [
      {
        paragraph: say`${subject} hangs after its tests have passed, until its time limit. Something that they start, such as a timer or a server, keeps it alive.`,
      },
    ]
  if (hang && hunted.length === 0)
    return [
      { paragraph: say`${subject} does not end within its time limit.` },
      ...(failure && showOutput ? [{ preformatted: failure.message }] : []),
    ]
  const names = [...new Set([failure?.test ?? [], hunted].flat())]
  const more = names.length > MOST_NAMED ? say` and ${plural(names.length - MOST_NAMED, 'other')}` : []
  const lead =
    status === 'found'
      ? find === 'fix'
        ? 'It fixes'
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
  const isUnnamedStep = names.length === 0 && job !== undefined && status !== 'error'
  if (!failure || !showOutput)
    return names.length > 0
      ? [{ paragraph: named }]
      : isUnnamedStep && !result.blame && !result.outside?.atBad
        ? [{ paragraph: say`${subject} fails.` }]
        : []
  if (isUnnamedStep) return [{ paragraph: say`${subject} says:` }, { preformatted: failure.message }]
  const speaker =
    names.length > 1
      ? ' The first says:'
      : names.length === 0
        ? `The ${status === 'error' ? 'script' : 'failure'} says:`
        : ''
  return [{ paragraph: say`${named}${speaker}` }, { preformatted: failure.message }]
}
