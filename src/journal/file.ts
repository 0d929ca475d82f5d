import { appendFileSync, existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs'
import { dirname } from 'node:path'
import { withinLimit } from '../options/files.js'
import type { Trial } from '../search/trial.js'
import { parseTrial, turnedOnTheBranch } from './trial-format.js'

const VERSION = 1
const OPENING = '{"firstbad":"journal","version":'
// Ends a line that a kill cut short, which tells it from damage without rewriting a byte.
const TORN = ' #torn'
const UNDO = /^\{"undo":"([\w-]+)"\}$/

/** Its message follows the journal's name. */
export class UnreadableJournal extends Error {}

export const emptyJournal = (fingerprint: string): string =>
  `${OPENING}${VERSION},"fingerprint":"${fingerprint}"}\n`

export const readJournal = (file: string): string => readFileSync(withinLimit('journal', file, 'it'), 'utf8')

/** Reads a journal, which may end at any byte. It has no fingerprint if even its first line is not whole. */
export function parseJournal(text: string): { fingerprint?: string; trials: Trial[] } {
  const lines = text.replace(/^\ufeff/, '').split(/\r?\n/)
  const start = lines[0]!.split(' ')[0]!.slice(0, OPENING.length)
  if (!OPENING.startsWith(start) || (start === '' && text.trim() !== ''))
    throw new UnreadableJournal('is not a journal.')
  const [header, ...entries] = [...lines.slice(0, -1).entries()].filter(
    ([, line]) => line !== '' && !line.endsWith(TORN),
  )
  if (!header) return { trials: [] }
  const version = Number.parseInt(header[1].slice(OPENING.length))
  if (version > VERSION) throw new UnreadableJournal(`was written by a newer firstbad (format ${version}).`)
  const damaged = (index: number): never => {
    throw new UnreadableJournal(`is damaged at line ${index + 1}.`)
  }
  const fingerprint = /"fingerprint":"(\w+)"\}$/.exec(header[1])?.[1] ?? damaged(header[0])
  const undone = new Set(entries.map(([, line]) => UNDO.exec(line)?.[1]))
  const trials = entries
    .filter(([, line]) => !UNDO.test(line))
    .map(([index, line]) => parseTrial(line) ?? damaged(index))
  return { fingerprint, trials: trials.filter((trial) => !undone.has(trial.id) && !turnedOnTheBranch(trial)) }
}

/** That of the search, and one under which a journal of the same search may have been written too. */
export interface Fingerprints {
  fingerprint: string
  former?: string
}

/** A file of trials that is only ever appended to. docs/architecture.md describes it. */
export class Journal {
  readonly earlier: Trial[] = []
  /** Where a journal of other scripts or options was moved to. */
  readonly setAside?: string

  constructor(
    readonly file: string,
    fingerprint: string,
    former?: string,
  ) {
    const text = existsSync(file) ? readJournal(file) : ''
    const found = parseJournal(text)
    const fits = found.fingerprint !== undefined && [fingerprint, former].includes(found.fingerprint)
    if (found.fingerprint !== undefined && !fits) {
      let count = 1
      while (existsSync(`${file}.${count}.old`)) count++
      renameSync(file, (this.setAside = `${file}.${count}.old`))
    } else {
      this.earlier = found.trials
      if (text !== '' && !text.endsWith('\n')) this.write(`${TORN}\n`)
    }
    mkdirSync(dirname(file), { recursive: true })
    if (!fits) this.write(emptyJournal(fingerprint))
  }

  append(trial: Trial): void {
    this.write(`${JSON.stringify(trial)}\n`)
  }

  undo({ id }: Trial): void {
    this.write(`${JSON.stringify({ undo: id })}\n`)
  }

  private write(text: string): void {
    appendFileSync(this.file, text, { flush: true })
  }
}
