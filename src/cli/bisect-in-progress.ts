import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { openRepository } from '../git/repository.js'
import { withinLimit } from '../options/files.js'
import { parseBisectLog } from '../range/replay.js'
import type { Flags } from './flags.js'

/** The options that say what a bisect in progress knows. Nothing if there is none. */
export async function bisectInProgress(workingDirectory: string): Promise<Flags['values'] | undefined> {
  const { gitDirectory } = await openRepository(workingDirectory, false)
  const fileOf = (name: string): string => join(gitDirectory, `BISECT_${name}`)
  const read = (name: string): string =>
    existsSync(fileOf(name)) ? readFileSync(withinLimit('bisect log', fileOf(name)), 'utf8') : ''
  if (!existsSync(fileOf('START'))) return undefined
  const [newer = 'bad', older = 'good'] = read('TERMS').split('\n').filter(Boolean)
  const verdicts = parseBisectLog(read('LOG'), [older, newer])
  // The first ends, and not the nearest: a person's later verdicts steer the search, but the test may overrule them.
  const [good, bad] = ['old', 'new'].map(
    (side) => verdicts.find((verdict) => verdict.side === side)?.revision,
  )
  const paths = [...read('NAMES').matchAll(/'((?:[^']|'\\[!']')*)'/g)].map(([, word = '']) =>
    word.replace(/'\\([!'])'/g, '$1'),
  )
  return {
    good,
    bad,
    replay: verdicts.length > 0 ? fileOf('LOG') : undefined,
    terms: newer === 'bad' && older === 'good' ? undefined : `${older},${newer}`,
    paths: paths.filter((path) => path !== '--').join('\n'),
    'first-parent': existsSync(fileOf('FIRST_PARENT')) ? 'true' : undefined,
  }
}
