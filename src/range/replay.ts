import { locateFile, withinLimit } from '../options/files.js'
import { readText } from '../options/text.js'
import { PastLimit } from '../options/limits.js'
import type { Settings } from '../options/table.js'
import type { Side } from '../search/question.js'
import { pastedLines } from './pasted.js'
import type { Refs } from './refs.js'

export interface Replayed {
  /** A full or short SHA, or any other revision. */
  revision: string
  side: Side | 'skip'
}

const COMMAND = /^git[\s-]+bisect\s+(\S+)(.*)/
const SAYS_NOTHING = new Set(['terms', 'log', 'reset', 'visualize', 'view'])

// What git prints between the commands of a pasted terminal.
const CHECKED_OUT = /^\[([0-9a-f]{40,64})\]/
const CONCLUSION = /^[0-9a-f]{40,64} is the first \S+ commit/
const PROGRESS =
  /^(Bisecting: |status: waiting |Previous HEAD position |HEAD is now at |Switched to |Already on |Your branch )/

/** A typed command may mean the commit that was checked out then. If that is unknown, so is its subject. */
function asOfThen(words: string[], current: string | undefined): string[] {
  return (words.length > 0 ? words : ['HEAD']).flatMap((word) => {
    const [head] = /^(HEAD|@)(?=$|[~^])/.exec(word) ?? []
    return head ? (current?.concat(word.slice(head.length)) ?? []) : word
  })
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
  // The ends that were given to "start" are only there by name, and by SHA in the comments above it.
  const heading: string[] = []
  let hasStarted = false
  let current: string | undefined
  let showsCulprit = false
  for (const { number, text, wasTyped } of pastedLines(log)) {
    const [, command = '', rest = ''] = COMMAND.exec(text) ?? []
    const isComment = text.startsWith('#')
    if (isComment && !hasStarted) heading.push(text)
    showsCulprit = CONCLUSION.test(text) || (showsCulprit && !wasTyped && !command)
    if (isComment || showsCulprit || PROGRESS.test(text)) continue
    const words = rest.replace(/\s#.*/, '').replace(/['"]/g, '').split(/\s+/).filter(Boolean)
    const side = sides.get(command)
    if (side && (words.length > 0 || wasTyped || current)) {
      const revisions = wasTyped || current ? asOfThen(words, current) : words
      for (const revision of revisions) verdicts.push({ revision, side })
      current = undefined
    } else if (command === 'start') {
      hasStarted ||= !wasTyped
      current = undefined
      for (const [, age, term = ''] of words.join(' ').matchAll(/--term-(old|good|new|bad)[= ](\S+)/g)) {
        sides.set(term, sides.get(age!)!)
      }
    } else if (CHECKED_OUT.test(text)) current = CHECKED_OUT.exec(text)?.[1]
    else if (!SAYS_NOTHING.has(command)) {
      throw new Error(
        `has a line that is not from a bisect log, line ${number}: ${JSON.stringify(text.slice(0, 80))}.`,
      )
    }
  }
  const ends = heading.flatMap((comment) => {
    const [, term = '', revision = ''] = /^#\s*([^\s:]+):\s+\[([0-9a-f]{7,})\]/.exec(comment) ?? []
    const side = sides.get(term)
    return side ? [{ revision, side }] : []
  })
  return [...ends, ...verdicts]
}

/** Reads `replay`. What is wrong is left with `refs` to report. */
export function readReplay(
  refs: Refs,
  options: Settings<'replay' | 'terms' | 'working-directory'>,
): Replayed[] {
  const { replay } = options
  if (replay === undefined) return []
  const wayOut = 'Save one with "git bisect log > FILE".'
  try {
    const file = locateFile(replay, options['working-directory'])
    if (!file) throw new Error('is not a file.')
    const log = readText(withinLimit('bisect log', file, 'it'))
    if (!pastedLines(log).some(({ text }) => COMMAND.test(text))) throw new Error('is not a bisect log.')
    return parseBisectLog(log, options.terms)
  } catch (error) {
    const { message } = error as Error
    refs.refuse(
      'replay',
      replay,
      error instanceof PastLimit ? `cannot be used: ${message}.` : `${message} ${wayOut}`,
    )
    return []
  }
}
