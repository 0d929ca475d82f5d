/** A report before it is Markdown or terminal text. All text in it is escaped by the renderer. */
export type Inline =
  | string
  | { code: string }
  | { strong: string }
  /** A test's name, which is often a sentence and must stand out from ours. */
  | { test: string }
  /** An input, or one with its value, as in YAML. The CLI shows it as a flag. */
  | { setting: string }
  /** A sentence of ours that may name inputs. */
  | { advice: string }
  | { commit: string }
  | { link: string; url: string }
  | { mention: string }
  | { file: string; at: string; lines?: [number, number] }

export type Line = Inline[]

export type Block =
  | { heading: Line }
  /** The answer ends before the first block that `isDetail`. */
  | { paragraph: Line; isDetail?: true }
  | { list: Line[] }
  /** `whole` text is useless in part, so it is left out rather than cut. */
  | { preformatted: string; language?: string; whole?: boolean; isDetail?: true }
  | { columns: string[]; rows: Line[][] }
  /** Shown in a terminal only if `essential`. */
  | { fold: string; blocks: Block[]; essential?: boolean }

export function say(literals: TemplateStringsArray, ...values: (Inline | Line | number)[]): Line {
  return literals.flatMap((literal, index) => {
    const value = values[index] ?? []
    return [literal, typeof value === 'number' ? value.toLocaleString('en-US') : value].flat()
  })
}

export const code = (text: string): Inline => ({ code: text })
export const setting = (text: string): Inline => ({ setting: text })
export const commit = (sha: string): Inline => ({ commit: sha })

export const fileLabel = ({ file, lines }: { file: string; lines?: [number, number] }): string =>
  lines ? `${file}:${[...new Set(lines)].join('-')}` : file

export function joined(parts: (Inline | Line)[], separator: string): Line {
  return parts.flatMap((part, index) => [index > 0 ? separator : [], part].flat())
}

/** Drops control characters and direction overrides, which could repaint a terminal or reorder a line. */
export const printable = (text: string): string =>
  text.replace(/(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '')

export function clip(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`
}

/** Keeps the first lines and the last, which in a diffstat is the total. */
export function clipLines(text: string, most: number): string {
  const lines = text.split('\n')
  if (lines.length <= most) return text
  const left = (lines.length - most + 1).toLocaleString('en-US')
  return [...lines.slice(0, most - 2), ` … ${left} more lines`, lines.at(-1)].join('\n')
}
