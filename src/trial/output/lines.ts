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

// pnpm and turbo run tasks side by side. They announce each, and then put its name before every line.
const TASK = /^(\S+ \S+)\$ |^(\S+:\S+): cache (?:miss|hit|bypass)/
const TASK_FAILED = /^(?:Failed$|ERROR: command finished with error)/

/** The lines without their tasks' names. With `onlyFailed`, only those of the tasks that failed, if that is said. */
export function withoutTaskNames(lines: string[], onlyFailed = false): string[] {
  const tasks = [...new Set(lines.flatMap((line) => TASK.exec(line)?.slice(1).filter(Boolean) ?? []))]
  if (tasks.length === 0) return lines
  const split = lines.map((line) => {
    const task = tasks.find((each) => line.startsWith(`${each}:`))
    return { task, text: task ? line.slice(task.length + ': '.length) : line }
  })
  const failed = split.flatMap(({ task, text }) => (onlyFailed && task && TASK_FAILED.test(text) ? task : []))
  const own = split.filter(({ task = '', text }) => failed.includes(task) && !TASK_FAILED.test(text))
  return (own.length > 0 ? own : split).map(({ text }) => text)
}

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
      withoutTaskNames(this.hideSecrets(this.lines.join('\n')).split('\n'))
        .flatMap((line) => lineOf(line) ?? [])
        .map(packLine)
        .join('')
    )
  }
}
