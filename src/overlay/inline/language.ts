/** How the tests that lie in a source file of one language are told from its code. */
export interface InlineTests {
  /** `target` with the changes to tests that turn `base` into `changed`, and with its own code. */
  carry: (base: string, changed: string, target: string) => string
  /** What is left without the tests, to compare two versions by. */
  codeOf: (source: string) => string
}

export interface Edit {
  start: number
  end: number
  text: string
}

/** The edits must not overlap. Those at one place keep their order. */
export function edited(source: string, edits: Edit[]): string {
  let at = 0
  const parts = edits
    .toSorted((a, b) => a.start - b.start || a.end - b.end)
    .map(({ start, end, text }) => {
      const before = source.slice(at, start)
      at = Math.max(at, end)
      return before + text
    })
  return parts.join('') + source.slice(at)
}
