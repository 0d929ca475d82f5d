import parseDuration from 'parse-duration'
import { locateProgram } from './programs.js'

/** Thrown by a reader. Its message goes after the option's name and value. */
export class Refusal extends Error {}

export type Reader<T> = (text: string) => T

export const text: Reader<string> = (value) => value

const TRUE_WORDS = ['true', 'yes', 'on', '1']
const FALSE_WORDS = ['false', 'no', 'off', '0']

export const boolean: Reader<boolean> = (value) => {
  if (TRUE_WORDS.includes(value.toLowerCase())) return true
  if (FALSE_WORDS.includes(value.toLowerCase())) return false
  throw new Refusal('is not a boolean. Use true/false, yes/no, on/off or 1/0.')
}

export function keyword<const Word extends string>(...words: Word[]): Reader<Word> {
  return (value) => {
    const word = words.find((candidate) => candidate === value.toLowerCase())
    if (word === undefined) throw new Refusal(`is not one of ${words.join(', ')}.`)
    return word
  }
}

export function keywords<const Word extends string>(...words: Word[]): Reader<Word[]> {
  return (value) =>
    commaList(value).map((item) => {
      const word = words.find((candidate) => candidate === item.toLowerCase())
      if (word === undefined) throw new Refusal(`holds "${item}", which is not one of ${words.join(', ')}.`)
      return word
    })
}

export function wholeNumber(least: number, most = 1_000_000): Reader<number> {
  return (value) => {
    if (!/^\d+$/.test(value) || Number(value) < least || Number(value) > most) {
      throw new Refusal(`is not a whole number from ${least} to ${most}.`)
    }
    return Number(value)
  }
}

// The library reads past words it does not know, so the shape is checked first.
const DURATION =
  /^(?:(?:\d+(?:\.\d+)?|\.\d+)\s*(?:ms|milliseconds?|s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?)\s*)+$/i

/** Milliseconds; `none` is Infinity. */
export const duration: Reader<number> = (value) => {
  if (value.toLowerCase() === 'none') return Infinity
  if (/^\d+(\.\d+)?$/.test(value)) {
    throw new Refusal(`has no unit. Write ${value}s for seconds or ${value}m for minutes.`)
  }
  const milliseconds = DURATION.test(value) ? parseDuration(value.toLowerCase()) : null
  if (!milliseconds)
    throw new Refusal('is not a duration above zero. Use 90s, 10m, 1h30m, 1.5 hours or none.')
  return milliseconds
}

/** `^` and `$` match at each line. A leading `(?i)`, as other tools spell it, ignores case. */
export const pattern: Reader<RegExp> = (value) => {
  const source = value.replace(/^\(\?i\)/, '')
  try {
    return new RegExp(source, source === value ? 'm' : 'im')
  } catch (error) {
    const cause = (error as Error).message.split(': ').at(-1)
    throw new Refusal(`is not a JavaScript regular expression: ${cause}. Put \\ before special characters.`)
  }
}

export const metric: Reader<RegExp | 'duration'> = (value) => {
  if (value.toLowerCase() === 'duration') return 'duration'
  const regex = pattern(value)
  // With an empty alternative it matches anything, and the match counts its groups.
  if (new RegExp(`${regex.source}|`).exec('')!.length > 1) return regex
  throw new Refusal(
    'has no group. Put parentheses around the number, as in "took ([\\d.]+)", or write duration.',
  )
}

/** A duration counts in seconds. */
export const threshold: Reader<number> = (value) => {
  const number = Number(value.replace(/(?<=\d)[,_](?=\d{3}\b)/g, ''))
  if (Number.isFinite(number)) return number
  if (DURATION.test(value)) return duration(value) / 1000
  throw new Refusal('is not a number. Write 1500, 1.5e3, or for metric: duration, 90s.')
}

export const confidence: Reader<number> = (value) => {
  const share = value.endsWith('%') ? Number(value.slice(0, -1)) / 100 : Number(value)
  if (share >= 0.5 && share <= 0.999999) return share
  throw new Refusal('is not a share from 0.5 to 0.999999. Write 0.99 or 99%.')
}

export const firstParent: Reader<boolean | 'descend'> = (value) => {
  if (value.toLowerCase() === 'descend') return 'descend'
  if ([...TRUE_WORDS, ...FALSE_WORDS].includes(value.toLowerCase())) return boolean(value)
  throw new Refusal('is not one of true, false, descend.')
}

const BISECT_COMMANDS = 'help start skip next reset visualize view replay log run terms'.split(' ')

/** The words for old and new. They go into the log, so git must accept them. */
export const terms: Reader<[old: string, new: string]> = (value) => {
  const [older, newer, ...others] = value.split(/[\s,]+/).filter(Boolean)
  const isWord = (word: string): boolean => /^[\p{L}\p{N}][\p{L}\p{N}_-]*$/u.test(word)
  if (!older || !newer || others.length > 0 || older === newer || !isWord(older) || !isWord(newer)) {
    throw new Refusal('is not two different words for old and new. Write them as in fast,slow.')
  }
  const taken =
    [...BISECT_COMMANDS, 'bad', 'new'].find((word) => word === older) ??
    [...BISECT_COMMANDS, 'good', 'old'].find((word) => word === newer)
  if (taken)
    throw new Refusal(`holds "${taken}", which means something else to git bisect. Use another word.`)
  return [older, newer]
}

export const lines: Reader<string[]> = (value) =>
  value
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean)

export const commaList: Reader<string[]> = (value) => lines(value.replaceAll(',', '\n'))

const SHELLS = ['bash', 'sh', 'pwsh', 'powershell', 'cmd', 'python']

export const shell: Reader<string> = (value) => {
  // As for a workflow's step, in a container or on a machine that lacks the usual one.
  const [usual, plain] = process.platform === 'win32' ? ['pwsh', 'powershell'] : ['bash', 'sh']
  if (value === '') return locateProgram(usual) ? usual : plain
  if (SHELLS.includes(value.toLowerCase())) return value.toLowerCase()
  if (value.includes('{0}')) return value
  throw new Refusal(
    `is not one of ${SHELLS.join(', ')}, nor a command with {0} where the script's path goes.`,
  )
}

export type IssueChoice = 'auto' | 'none' | 'new' | { number: number; repository?: string; host?: string }

export const issue: Reader<IssueChoice> = (value) => {
  const word = value.toLowerCase()
  if (word === 'auto' || word === 'none' || word === 'new') return word
  const number = /^#?([1-9]\d*)$/.exec(value)?.[1]
  if (number) return { number: Number(number) }
  const url = /^https?:\/\/([^/]+)\/([\w.-]+\/[\w.-]+)\/(?:issues|pull)\/([1-9]\d*)(?:[/?#].*)?$/.exec(value)
  if (url) return { host: url[1], repository: url[2], number: Number(url[3]) }
  throw new Refusal("is not a number, #12, an issue's or pull request's URL, new, auto or none.")
}

export const command: Reader<string> = (value) => {
  if (/\n/.test(value))
    throw new Refusal('has several lines. Give what a comment starts with, such as /bisect.')
  return value
}
