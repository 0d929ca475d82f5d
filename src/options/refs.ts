import { lines, pattern, type Reader, Refusal } from './values.js'

export interface Ref {
  text: string
  /** Set where the text is a date: the last first-parent commit of `from` before `time` is meant. */
  date?: { time: number; from?: string }
}

export type Skip = { ref: Ref } | { from: Ref; to: Ref } | { message: RegExp }

const ABSOLUTE_DATE = String.raw`(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?: ?(Z|UTC|[+-]\d\d:?\d\d))?)?`
const UNIT = 'second|minute|hour|day|week|month|year'
const RELATIVE_DATE = String.raw`(?:(?:(?<!\d)\d+|an?)[ .]+(?:${UNIT})s?,?[ .]+){1,7}ago|last[ .](?:${UNIT})|yesterday`
const REF = new RegExp(String.raw`(?:${ABSOLUTE_DATE}|${RELATIVE_DATE}|[@^]\{[^{}]*\}|[^\s,])+`, 'gi')
const SECONDS: Record<string, number> = { second: 1, minute: 60, hour: 3600, day: 86_400, week: 604_800 }

// Git's own date parser takes any text for "now", and a bare day for that day at the current hour.
function readDate(text: string): number | undefined {
  const absolute = new RegExp(`^${ABSOLUTE_DATE}$`, 'i').exec(text)
  if (absolute) {
    const [, day = '', clock = '00:00', zone = 'Z'] = absolute
    const time = Date.parse(`${day}T${clock}${zone.replace(/utc/i, 'Z')}`)
    if (Number.isNaN(time) || !new Date(day).toISOString().startsWith(day)) {
      throw new Refusal(`holds "${text}", which is not in the calendar. Write a date as YYYY-MM-DD.`)
    }
    return time
  }
  if (!new RegExp(`^(?:${RELATIVE_DATE})$`, 'i').test(text)) return undefined
  const date = new Date()
  const spans = text.toLowerCase().replace('yesterday', '1 day')
  for (const [, amount, unit = ''] of spans.matchAll(new RegExp(`(\\w+)[ .]+(${UNIT})`, 'g'))) {
    const count = Number.isNaN(Number(amount)) ? 1 : Number(amount)
    const seconds = SECONDS[unit]
    if (seconds) date.setTime(date.getTime() - count * seconds * 1000)
    else date.setUTCMonth(date.getUTCMonth() - count * (unit === 'year' ? 12 : 1))
  }
  if (Number.isNaN(date.getTime()))
    throw new Refusal(`holds "${text}", which is too long ago. Give a later date.`)
  return date.getTime()
}

function readRef(text: string): Ref {
  if (text.startsWith('-')) throw new Refusal(`holds "${text}", but a ref cannot start with "-".`)
  const [, from, braced] = /^(.*)@\{([^{}]*)\}$/.exec(text) ?? []
  const time = readDate(braced ?? text)
  if (time !== undefined) return { text, date: { time, from: from || undefined } }
  if (text.includes('..')) {
    throw new Refusal(
      `holds the range "${text}" where one commit is needed. Give its ends as \`good\` and \`bad\`.`,
    )
  }
  return { text }
}

const words = (value: string): string[] => value.match(REF) ?? []

export const refs: Reader<Ref[]> = (value) => {
  const list = words(value).map(readRef)
  if (list.length === 0) throw new Refusal('names no ref. Give a branch, a tag, a SHA or a date.')
  return list
}

const LANDMARKS = ['auto', 'last-green', 'last-tag'] as const

/** A good commit that has to be looked for. */
export type Landmark = (typeof LANDMARKS)[number]

export const goods: Reader<(Ref | Landmark)[]> = (value) => {
  const list = refs(value).map((each) => LANDMARKS.find((word) => word === each.text.toLowerCase()) ?? each)
  if (list.length > 1 && list.includes('auto'))
    throw new Refusal('holds auto beside other refs. Give one or the other.')
  return list
}

export const ref: Reader<Ref> = (value) => {
  const [only, ...others] = refs(value)
  if (!only || others.length > 0) throw new Refusal('is not one ref. Give one branch, tag, SHA or date.')
  return only
}

function readSkip(word: string): Skip {
  const [from = '', to] = word.split('..')
  if (to === undefined) return { ref: readRef(word) }
  if (from === '' || to.startsWith('.')) throw new Refusal(`holds "${word}". Write a range as A..B.`)
  return { from: readRef(from), to: readRef(to || 'HEAD') }
}

export const skips: Reader<Skip[]> = (value) =>
  lines(value).flatMap((line) => {
    // A pattern runs to the end of its line, commas and spaces included.
    const [, before = line, message] = /^(|.*?[\s,])message:\s*(.*)$/i.exec(line) ?? []
    if (message === '') throw new Refusal('has no pattern after "message:". Write message:REGEX.')
    return [...words(before).map(readSkip), ...(message ? [{ message: pattern(message) }] : [])]
  })

const HOUR_MS = 3_600_000

/** `commit`, or a date in ISO 8601. Nothing for `now`. */
export const asOf: Reader<string | undefined> = (value) => {
  const word = value.toLowerCase()
  if (word === 'now' || word === 'commit') return word === 'now' ? undefined : word
  const time = readDate(value)
  if (time === undefined)
    throw new Refusal('is not now, commit, or a date such as 2026-11-01 or "2 weeks ago".')
  // The workers of a matrix, and a search that resumes, must come to the same date.
  const roundTo = /^\d{4}-/.test(value) ? 1 : /hour|minute|second/.test(word) ? HOUR_MS : 24 * HOUR_MS
  return new Date(time - (time % roundTo)).toISOString()
}
