import colours from 'picocolors'
import wrapAnsi from 'wrap-ansi'
import { type Block, fileLabel, type Inline, type Line, printable } from './document.js'
import { short } from './words.js'

/** Keeps a line of text from being read as a command by the Actions runner, in whose log it may end up. */
export const defuse = (text: string): string =>
  printable(text)
    .replaceAll('##[', '## [')
    .replace(/^(\s*):(?=:)/gm, '$1: ')

export function toTerminal(blocks: Block[], coloured: boolean, columns = Infinity): string {
  const { bold, cyan, dim, yellow } = colours.createColors(coloured)
  const inline = (part: Inline): string => {
    if (typeof part === 'string') return defuse(part)
    if ('strong' in part) return bold(defuse(part.strong))
    if ('advice' in part) return defuse(part.advice)
    if ('setting' in part) return cyan(defuse(part.setting))
    if ('test' in part) return `"${cyan(defuse(part.test))}"`
    if ('code' in part) return cyan(defuse(part.code))
    if ('file' in part) return cyan(defuse(fileLabel(part)))
    if ('commit' in part) return yellow(short(part.commit))
    return defuse('link' in part ? `${part.link} (${part.url})` : part.mention)
  }
  const line = (parts: Line): string => parts.map(inline).join('')
  const wrapped = (text: string): string => (columns < Infinity ? wrapAnsi(text, columns) : text)
  const render = (block: Block): string[] => {
    if ('heading' in block) return [bold(line(block.heading))]
    if ('paragraph' in block) return [wrapped(line(block.paragraph))]
    if ('list' in block) return [block.list.map((item) => wrapped(`- ${line(item)}`)).join('\n')]
    if ('fold' in block) return block.essential ? [dim(block.fold), ...block.blocks.flatMap(render)] : []
    if ('rows' in block) return [block.rows.map((cells) => `  ${cells.map(line).join('  ')}`).join('\n')]
    return [defuse(block.preformatted).trimEnd().replace(/^/gm, '  ')]
  }
  return `${blocks.flatMap(render).join('\n\n')}\n`
}

export const headlineOf = (blocks: Block[]): string => toTerminal(blocks.slice(0, 1), false).trim()

// With the prompt, this many fit a screen of 24 rows.
const ANSWER_LINES = 20
const USUAL_COLUMNS = 80

/** A terminal shows the end of what is printed, so the report's opening goes there. */
export function withAnswerLast(blocks: Block[]): Block[] {
  const fits = (count: number): boolean =>
    toTerminal(blocks.slice(0, count), false, USUAL_COLUMNS).split('\n').length <= ANSWER_LINES
  const details = blocks.findIndex(
    (block, index) => index > 0 && (('isDetail' in block && block.isDetail) || !fits(index + 1)),
  )
  return details < 0 ? blocks : [...blocks.slice(details), ...blocks.slice(0, details)]
}
