import { locateFile, readTextFile } from '../options/files.js'
import type { Options } from '../options/parse.js'
import type { Side } from '../search/problem.js'
import type { Site } from './site.js'

export interface Replayed {
  /** A full or short SHA, or any other revision. */
  revision: string
  side: Side | 'skip'
}

/** The verdicts of a `git bisect log`, in their order. Throws at a line that is not of such a log. */
export function parseBisectLog(log: string, terms: readonly string[] = []): Replayed[] {
  const sides = new Map<string, Replayed['side']>([
    ['good', 'old'],
    ['old', 'old'],
    ['bad', 'new'],
    ['new', 'new'],
    ['skip', 'skip'],
    ...terms.map((term, index): [string, Side] => [term, index === 0 ? 'old' : 'new']),
  ])
  const verdicts: Replayed[] = []
  for (const [index, line] of log.split(/\r\n?|\n/).entries()) {
    const text = line.trim()
    if (text === '' || text.startsWith('#')) continue
    const [, command = '', rest = ''] = /^git[\s-]+bisect\s+(\S+)(.*)/.exec(text) ?? []
    const words = rest.replaceAll("'", '').split(/\s+/).filter(Boolean)
    const side = sides.get(command)
    if (side && words.length > 0) verdicts.push(...words.map((revision) => ({ revision, side })))
    else if (command === 'start') {
      for (const [, age, term = ''] of words.join(' ').matchAll(/--term-(old|good|new|bad)[= ](\S+)/g)) {
        sides.set(term, sides.get(age!)!)
      }
    } else if (command !== 'terms') {
      throw new Error(
        `has a line that is not from a bisect log, line ${index + 1}: ${JSON.stringify(text.slice(0, 80))}.`,
      )
    }
  }
  // The ends that were given to "start" are only there by name, and by SHA in the comments above it.
  const [head = ''] = log.split(/^\s*git[\s-]+bisect\s+start/m)
  const ends = [...head.matchAll(/^\s*#\s*([^\s:]+):\s+\[([0-9a-f]{7,})\]/gm)].flatMap(
    ([, term = '', revision = '']) => {
      const side = sides.get(term)
      return side ? [{ revision, side }] : []
    },
  )
  return [...ends, ...verdicts]
}

/** Reads `replay`. What is wrong is left with `site` to report. */
export function readReplay(site: Site, options: Options): Replayed[] {
  const { replay } = options
  if (replay === undefined) return []
  const wayOut = 'Save one with "git bisect log > FILE".'
  try {
    const file = locateFile(replay, options['working-directory'])
    if (!file) throw new Error('is not a file.')
    const log = readTextFile(file).toString()
    if (!/^\s*git[\s-]+bisect\s/m.test(log)) throw new Error('is not a bisect log.')
    return parseBisectLog(log, options.terms)
  } catch (error) {
    site.refuse('replay', replay, `${(error as Error).message} ${wayOut}`)
    return []
  }
}
