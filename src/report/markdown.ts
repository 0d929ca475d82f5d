import { type Block, clip, clipLines, fileLabel, type Inline, type Line, printable } from './document.js'
import { short } from './words.js'

export interface MarkdownSettings {
  /** The repository's web address, for links to commits. */
  repositoryUrl?: string
  /** In UTF-8 bytes. Tables and code blocks are cut until the whole fits. */
  limit: number
  /** Runs before escaping, which would disguise a secret. */
  redact: (text: string) => string
}

// GitHub mentions and links by the rendered text, so a backslash is no help there, but an unseen gap is.
const GAP = '\u200b'

/** Keeps a mention, an address and the number of an issue from acting. */
const inert = (text: string): string => text.replace(/@|:(?=\/\/)|www(?=\.)|(?:#|\bGH-)(?=\d)/gi, `$&${GAP}`)

/** Plain text for the title of an issue or a pull request, which a merge makes a commit's message. A scoped package stays whole in backticks. */
export function titleOf(text: string, redact: (text: string) => string): string {
  const [, name = '', rest = ''] = /^(`@[\w./-]+`)?(.*)/s.exec(redact(printable(text)))!
  return clip(name + inert(rest), 200)
}

function escapeText(text: string): string {
  return inert(text)
    .replace(/\s*\n\s*/g, ' ')
    .replace(/[\\`*[\]|~$]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, '\\$&')
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
}

function fenceFor(text: string, shortest: number): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0)
  return '`'.repeat(Math.max(shortest, longest + 1))
}

class Renderer {
  constructor(
    private readonly settings: MarkdownSettings,
    private readonly mostLines: number,
  ) {}

  blocks(blocks: Block[]): string {
    return blocks.map((block) => this.block(block)).join('\n\n')
  }

  private block(block: Block): string {
    if ('heading' in block) return `## ${this.line(block.heading)}`
    if ('paragraph' in block) return this.line(block.paragraph)
    if ('fold' in block) {
      return `<details><summary>${escapeText(block.fold)}</summary>\n\n${this.blocks(block.blocks)}\n\n</details>`
    }
    if ('list' in block) {
      return (
        block.list
          .slice(0, this.mostLines)
          .map((item) => `- ${this.line(item)}`)
          .join('\n') + this.more(block.list)
      )
    }
    if ('rows' in block) {
      const row = (cells: string[]): string => `| ${cells.join(' | ')} |`
      const rows = block.rows
        .slice(0, this.mostLines)
        .map((cells) => row(cells.map((cell) => this.line(cell, true))))
      return (
        [row(block.columns), row(block.columns.map(() => '---')), ...rows].join('\n') + this.more(block.rows)
      )
    }
    const full = this.clean(block.preformatted).trimEnd()
    if (block.whole && full.length > this.mostLines * 100)
      return 'Too long to show here. The result document has it.'
    const text = block.whole
      ? full
      : clipLines(full, this.mostLines).replace(/.{300,}/g, (line) => clip(line, 300))
    return `${fenceFor(text, 3)}${block.language ?? 'text'}\n${text}\n${fenceFor(text, 3)}`
  }

  private more(items: unknown[]): string {
    return items.length > this.mostLines
      ? `\n\nThe result document has ${items.length - this.mostLines} more.`
      : ''
  }

  private line(line: Line, inTable = false): string {
    const text = line.map((inline) => this.inline(inline, inTable)).join('')
    // At the start of a line, these would begin a list or a heading.
    return inTable ? text.trim() : text.trim().replace(/^(\d*)([#+=.)-])/, '$1\\$2')
  }

  private inline(inline: Inline, inTable: boolean): string {
    const text = (value: string): string => escapeText(clip(this.clean(value), 1000))
    if (typeof inline === 'string') return text(inline)
    if ('advice' in inline) return text(inline.advice)
    if ('strong' in inline) return `**${text(inline.strong).trim() || GAP}**`
    if ('link' in inline)
      return `[${/^#\d+$/.test(inline.link) ? inline.link : text(inline.link)}](${inline.url.replace(/[\s()<>|]/g, (c) => `%${c.charCodeAt(0).toString(16).padStart(2, '0')}`)})`
    if ('mention' in inline)
      return /^[\w-]+$/.test(inline.mention) ? `@${inline.mention}` : text(inline.mention)
    if ('file' in inline) {
      const { repositoryUrl } = this.settings
      const path = inline.file.split('/').map(encodeURIComponent).join('/')
      const url = `${repositoryUrl}/blob/${inline.at}/${path}${inline.lines ? `#L${inline.lines.join('-L')}` : ''}`
      return this.inline(
        repositoryUrl ? { link: fileLabel(inline), url } : { code: fileLabel(inline) },
        inTable,
      )
    }
    if ('commit' in inline) {
      const { repositoryUrl } = this.settings
      const label = `\`${short(inline.commit)}\``
      return repositoryUrl ? `[${label}](${repositoryUrl}/commit/${inline.commit})` : label
    }
    const source = clip(
      this.clean('code' in inline ? inline.code : 'test' in inline ? inline.test : inline.setting),
      1000,
    ).replaceAll('\n', ' ')
    const pad = source.includes('`') ? ' ' : ''
    return (
      fenceFor(source, 1) +
      pad +
      (inTable ? source.replaceAll('|', '\\|') : source) +
      pad +
      fenceFor(source, 1)
    )
  }

  private clean(text: string): string {
    return this.settings.redact(printable(text))
  }
}

export function toMarkdown(blocks: Block[], settings: MarkdownSettings): string {
  const fits = (text: string): boolean => Buffer.byteLength(text) <= settings.limit
  for (let mostLines = 2048; mostLines >= 4; mostLines /= 2) {
    const markdown = `${new Renderer(settings, mostLines).blocks(blocks)}\n`
    if (fits(markdown)) return markdown
  }
  // The first blocks hold the answer.
  return blocks.length > 1 ? toMarkdown(blocks.slice(0, blocks.length >> 1), settings) : ''
}
