const OPENINGS = ['::add-mask::', '##[add-mask]']
const REQUEST = /(?:::add-mask::|##\[add-mask\])([^\r\n]{3,4096})/g
const LONGEST_REQUEST = 4200
// Each is looked for in all output. With more of them, nothing is shown.
const MOST_MASKS = 1000
// Secrets that overlap, as "aaaa" does with itself, could hold output back without end.
const MOST_WAITING = 4 * LONGEST_REQUEST

/** Where the longest end of `text` starts that `word` could go on from. */
function startOfPart(text: string, word: string): number {
  for (
    let at = text.indexOf(word[0]!, text.length - word.length + 1);
    at >= 0;
    at = text.indexOf(word[0]!, at + 1)
  )
    if (word.startsWith(text.slice(at))) return at
  return text.length
}

/**
 * Scripts hide secrets with `::add-mask::`. The runner obeys none of their commands while they run under
 * us, so the hiding is done here, before the output goes anywhere.
 */
export class Masks {
  private values: string[] = []

  hide(text: string): string {
    for (const [, value = ''] of text.includes('add-mask') ? text.matchAll(REQUEST) : []) {
      const secret = value.trim()
      if (!secret || this.values.includes(secret) || this.values.length > MOST_MASKS) continue
      // The longer first, or a secret that starts with another would show its end.
      this.values = [...this.values, secret].sort((a, b) => b.length - a.length)
    }
    if (this.values.length > MOST_MASKS) return text.replace(/[^\r\n]+/g, '***')
    let hidden = text
    for (const value of this.values) hidden = hidden.replaceAll(value, '***')
    return hidden
  }

  /** For output that comes in pieces. What may be the start of a request or of a secret waits for the next. */
  stream(): { write: (piece: string) => string; end: () => string } {
    let waiting = ''
    return {
      write: (piece) => {
        const text = waiting + piece
        const lineStart = Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1
        const lines = this.hide(text.slice(0, lineStart))
        const line = text.slice(lineStart)
        const request = line.search(/::add-mask::|##\[add-mask\]/)
        const isRequest = request >= 0 && line.length - request < LONGEST_REQUEST
        const cut = isRequest ? 0 : this.safeLength(line)
        waiting = line.slice(cut)
        return lines + this.hide(line.slice(0, cut))
      },
      end: () => this.hide(waiting),
    }
  }

  private safeLength(line: string): number {
    let cut = Math.min(...[...OPENINGS, ...this.values].map((word) => startOfPart(line, word)))
    // The cut must not go through a secret that is whole.
    for (let before = Infinity; cut < before && line.length - cut < MOST_WAITING;) {
      before = cut
      for (const value of this.values) {
        const from = Math.max(0, cut - value.length + 1)
        const at = line.slice(from, cut + value.length - 1).indexOf(value)
        if (at >= 0) cut = from + at
      }
    }
    return cut
  }
}
