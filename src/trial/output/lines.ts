import { FORM_WIDTH, type Line, packLine, TEXT_WIDTH } from '../../search/output.js'
import { hashOf } from '../../search/per-test/results.js'

// Every run's lines go into the journal.
const MOST_LINES = 5000
const LONGEST_LINE = 400

const PLACE = /^(?:\S+?[:(]\d+(?:[:,]\d+)?\)?|\d+:\d+)(?::| -|\s)/
const COMPLAINT = /\b(?:errors?|fail(?:s|ed|ure)?|fatal|warn|severity|cannot|unexpected)\b|[✖✗✕×]/i
const ONLY_REMARKS = /^(?:warning|note|info|hint|help)\b/i

/** A line without what differs between two runs that fail alike: times, folders, line numbers, counts and ids. */
export const steadied = (line: string): string =>
  line
    .slice(0, LONGEST_LINE)
    .replace(/[\w.@~:+-]*(?:[/\\][\w.@~+-]*)*[/\\]/g, '')
    .replace(/\b(?=[a-f]*\d)[\da-f]{7,}\b|\d{4}-\d\d-\d\dT[\d_:.-]+Z?/g, '0')
    .replace(/(?<![\p{L}\d_])\d[\d.,:]*(?: ?(?:[nµm]?s|min|[kKMG]i?B|[mhB])\b)?/gu, '0')
    .replace(/(?<=0 (?:\p{L}+ ){0,2}\p{L}+)(?:ies|y|s)\b/gu, '')
    .replace(/([^\p{L}\d\s])\1+/gu, '$1')
    .replace(/\s+/g, ' ')
    .trim()

/** A line's first word, or that it begins with a place in a file. */
function formOf(line: string): { form: string; isPlace: boolean } {
  const [place = ''] = PLACE.exec(line) ?? []
  const [word = ''] = steadied(line.slice(place.length)).split(' ')
  const isPlace = place !== '' && !ONLY_REMARKS.test(word)
  return { form: isPlace ? '\0place' : /\w\.\w/.test(word) ? '\0file' : word.replace(/\d+/g, '0'), isPlace }
}

/** Nothing for a line that is empty. */
export function lineOf(printed: string): Line | undefined {
  const line = printed.trim().slice(0, LONGEST_LINE)
  if (line === '') return undefined
  const { form, isPlace } = formOf(line)
  return {
    text: hashOf(steadied(line)).slice(0, TEXT_WIDTH),
    form: hashOf(form).slice(0, FORM_WIDTH),
    complains: isPlace || COMPLAINT.test(line),
  }
}

/** Keeps what a run printed as hashes, to compare it with other runs. */
export class LinesReader {
  private lines: string[] | undefined = []

  constructor(private readonly hideSecrets: (text: string) => string) {}

  read(text: string): void {
    if (!this.lines) return
    const lines = text.split('\n', 4 * MOST_LINES)
    for (const line of lines) if (line.trim() !== '') this.lines.push(line.slice(0, 2 * LONGEST_LINE))
    if (this.lines.length > MOST_LINES || lines.length === 4 * MOST_LINES) this.lines = undefined
  }

  finish(): string | undefined {
    return (
      this.lines &&
      this.hideSecrets(this.lines.join('\n'))
        .split('\n')
        .flatMap((line) => lineOf(line) ?? [])
        .map(packLine)
        .join('')
    )
  }
}
