import { type GivenEnds, readEnds } from './ends.js'
import type { GivenOptions } from './table.js'
import { Refusal } from './values.js'

// Nothing about tokens or publishing, and no file of the runner.
const ALLOWED = ['good', 'bad', 'test', 'find', 'paths'] as const

export interface CommentOptions extends Pick<GivenEnds, 'endsInEitherOrder'> {
  values: Pick<GivenOptions, (typeof ALLOWED)[number]>
  problems: string[]
}

export const startsWithCommand = (body: string, command: string): boolean =>
  body.startsWith(command) && /^(\s|$)/.test(body.slice(command.length))

// Phones put in curly quotes, and people put refs in backticks.
const WORD = /(?:"[^"]*"|'[^']*'|“[^“”]*”|‘[^‘’]*’|`[^`]*`|\S)+/g
const unquoted = (text: string): string => /^["'“‘`](.*)["'”’`]$/.exec(text)?.[1] ?? text

/** The first fenced block that is not in a quotation. */
function scriptIn(lines: string[]): string | undefined {
  const start = lines.findIndex((line) => /^ {0,3}(`{3,}[^`]*|~{3}.*)$/.test(line))
  if (start < 0) return undefined
  const [, indent = '', fence = ''] = /^( *)(`+|~+)/.exec(lines[start]!)!
  const end = lines.findIndex(
    (line, index) => index > start && /^ {0,3}(`+|~+)\s*$/.exec(line)?.[1]?.startsWith(fence),
  )
  if (end < 0) throw new Refusal(`The script has no end. Close it with a line of ${fence}.`)
  const script = lines
    .slice(start + 1, end)
    .map((line) => line.replace(new RegExp(`^ {0,${indent.length}}`), ''))
  if (script.join('').trim() === '')
    throw new Refusal('The script is empty. Write the test in it, or leave it out.')
  return script.join('\n')
}

/** Reads a comment that starts with `command`: the words of its first line, and a fenced script. */
export function readComment(body: string, command: string): CommentOptions {
  const [first = '', ...lines] = body.slice(command.length).split(/\r\n?|\n/)
  const read: CommentOptions = { values: {}, problems: [] }
  const { values, problems } = read
  const give = (name: (typeof ALLOWED)[number], value: string): void => {
    const isList = name === 'good' || name === 'paths'
    if (values[name] !== undefined && !isList) problems.push(`${name}: is given twice. Give it once.`)
    values[name] = values[name] === undefined ? value : `${values[name]}\n${value}`
  }
  const refs: string[] = []
  for (const word of first.match(WORD) ?? []) {
    const [, key, value = ''] = /^([\w-]+)=(.*)$/.exec(word) ?? []
    const name = ALLOWED.find((each) => each === key?.toLowerCase())
    if (key === undefined) refs.push(unquoted(word))
    else if (name) give(name, unquoted(value))
    else
      problems.push(
        `A comment cannot set ${JSON.stringify(key)}. It may set good=, bad=, find=, paths= and the test.`,
      )
  }
  try {
    const ends = readEnds(refs)
    read.endsInEitherOrder = ends.endsInEitherOrder && values.good === undefined ? true : undefined
    for (const [name, value] of Object.entries(ends.values)) give(name as 'good' | 'bad', value)
  } catch (error) {
    problems.push(
      `${JSON.stringify(refs.join(' '))} ${(error as Refusal).message} Put a test below, in a fenced block.`,
    )
  }
  try {
    const script = scriptIn(lines)
    if (script !== undefined) give('test', script)
  } catch (error) {
    problems.push((error as Refusal).message)
  }
  return read
}
