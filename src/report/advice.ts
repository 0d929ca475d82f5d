import { shellWord } from '../options/shell-words.js'
import { OPTION_ROWS } from '../options/table.js'
import type { Block, Inline, Line } from './document.js'

// Advice is written once, as for the action. The CLI's reader gets it in flags.

export type Dialect = 'yaml' | 'flags'

const NAMES = OPTION_ROWS.map(([name]) => name)
const ANY = NAMES.join('|')
// Names of one word are everyday words too, so they count only in backticks or with a value.
const HYPHENATED = NAMES.filter((name) => name.includes('-')).join('|')
const NAMED = new RegExp(
  String.raw`"(?:[^"\\\n]|\\.)*"|\x60(${ANY})\x60|^(${ANY})(?=: )|(?<=^| )((?:${ANY}): [a-z\d][\w-]*|${HYPHENATED})(?=$|[ ,;]|\.(?!\w))`,
  'g',
)

function asFlag(setting: string): string {
  const [name, value] = setting.split(/: (.*)/s)
  if (value === 'false') return `--no-${name}`
  return value === undefined || value === 'true' ? `--${name}` : `--${name} ${shellWord(value)}`
}

/** A sentence in pieces: its text, and the inputs that it names. What stands in quotes is the user's. */
function piecesOf(sentence: string, dialect: Dialect): Line {
  const pieces: Line = []
  let done = 0
  for (const { 0: whole, 1: marked, 2: leading, 3: plain, index } of sentence.matchAll(NAMED)) {
    const setting = marked ?? (dialect === 'flags' ? (leading ?? plain) : undefined)
    if (!setting) continue
    pieces.push(sentence.slice(done, index), { setting })
    done = index + whole.length
  }
  return [...pieces, sentence.slice(done)]
}

export const inFlags = (sentence: string): string =>
  piecesOf(sentence, 'flags')
    .map((piece) => (typeof piece === 'string' ? piece : 'setting' in piece ? asFlag(piece.setting) : ''))
    .join('')

/** The blocks with their advice in one dialect, ready to be rendered. */
export function inDialect(blocks: Block[], dialect: Dialect): Block[] {
  const inline = (part: Inline): Line => {
    if (typeof part === 'string') return [part]
    if ('advice' in part) return piecesOf(part.advice, dialect).flatMap(inline)
    return ['setting' in part ? { code: dialect === 'flags' ? asFlag(part.setting) : part.setting } : part]
  }
  return blocks.map((block): Block => {
    if ('paragraph' in block) return { ...block, paragraph: block.paragraph.flatMap(inline) }
    if ('list' in block) return { list: block.list.map((line) => line.flatMap(inline)) }
    return 'fold' in block ? { ...block, blocks: inDialect(block.blocks, dialect) } : block
  })
}
