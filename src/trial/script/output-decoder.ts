/* eslint-disable no-control-regex */
import { StringDecoder } from 'node:string_decoder'

type Order = 'le' | 'be'

// A line that may be UTF-16 is held back until it is whole, or this long.
const LONGEST_HELD = 2 ** 16
// A zero or half of a mark. Text in UTF-8 has neither.
const SIGNS = [0, 0xfe, 0xff]
const SIGN = /[\0\xfe\xff]/
const MARKS = { le: '\xff\xfe', be: '\xfe\xff' }
const ASCII_RUN = { le: /(?:[\t\n\r\x1b -~]\0){3}/, be: /(?:\0[\t\n\r\x1b -~]){3}/ }

function decodeUtf16(bytes: string, order: Order): string {
  const buffer = Buffer.from(bytes.slice(0, bytes.length & ~1), 'latin1')
  return (order === 'be' ? buffer.swap16() : buffer).toString('utf16le').replace(/^\ufeff/, '')
}

/**
 * Decodes output that is UTF-8, but for lines in UTF-16, as tools on Windows write them, with or without a mark.
 * Each line is judged by itself, so that binary output cannot garble what follows it.
 */
export class OutputDecoder {
  private readonly utf8 = new StringDecoder('utf8')
  /** A character to a byte. */
  private held = ''
  /** Of the line before. */
  private last?: Order

  write(chunk: Buffer): string {
    if (!this.held && !this.last && !SIGNS.some((byte) => chunk.includes(byte))) return this.utf8.write(chunk)
    this.held += chunk.toString('latin1')
    return this.takeLines(false)
  }

  end(): string {
    return this.takeLines(true) + this.utf8.end()
  }

  private takeLines(isOver: boolean): string {
    const { held } = this
    let [text, at] = ['', 0]
    while (at < held.length) {
      let feed = held.indexOf('\n', at)
      // The byte of a line feed is also half of some letters, such as 上.
      while (this.isInLetter(at, feed)) feed = held.indexOf('\n', feed + 1)
      const bytes = held.slice(at, feed < 0 ? undefined : feed + 1)
      const mayBeWide = this.last !== undefined || SIGN.test(bytes)
      const lacksEnd =
        feed < 0 || (feed === held.length - 1 && bytes.length % 2 === 1 && /\0\n$|^\n$/.test(bytes))
      if (mayBeWide && lacksEnd && !isOver && bytes.length < LONGEST_HELD) break
      const whole = feed >= 0 && held[feed + 1] === '\0' ? `${bytes}\0` : bytes
      const wide = mayBeWide ? this.wideLine(bytes, whole) : undefined
      const narrow = bytes.slice(0, wide?.start)
      text +=
        this.utf8.write(Buffer.from(narrow, 'latin1')) +
        (wide ? decodeUtf16(wide.bytes.slice(wide.start), wide.order) : '')
      at += (wide?.bytes ?? bytes).length
      this.last = wide?.order
    }
    this.held = held.slice(at)
    return text
  }

  private isInLetter(start: number, feed: number): boolean {
    const { held } = this
    const [next, before] = [held.indexOf('\n', feed + 1), held.slice(start, feed)]
    if (feed < 0 || next < 0 || /^[ -~]{4}/.test(before)) return false
    // A real line feed has a zero for its other half.
    const order = (feed - start) % 2 === 0 ? 'le' : 'be'
    const half = order === 'le' ? 1 : -1
    const isWide =
      this.last === order || before.startsWith(MARKS[order]) || ASCII_RUN[order].exec(before)?.index === 0
    return isWide && held[feed + half] !== '\0' && held[next + half] === '\0' && (next - feed) % 2 === 0
  }

  /** Where UTF-16 starts in a line, if it does. `whole` has the zero that follows the line feed. */
  private wideLine(bytes: string, whole: string): { order: Order; start: number; bytes: string } | undefined {
    const isEnded = bytes.endsWith('\n')
    const isBig =
      (bytes.startsWith(MARKS.be) || this.last === 'be' || ASCII_RUN.be.exec(bytes)?.index === 0) &&
      bytes.length % 2 === 0
    if (isBig && (!isEnded || bytes.endsWith('\0\n'))) return { order: 'be', start: 0, bytes }
    if (isEnded && whole === bytes) return undefined
    const mark = whole.indexOf(MARKS.le)
    const run = ASCII_RUN.le.exec(whole)?.index ?? -1
    // Plain text may come first, as from `printf 'result: '; tool.exe`.
    const isAfterPlain = run > 0 && /^[ -~]+$/.test(whole.slice(0, run)) && (run % 2 === 1 || !this.last)
    const start = mark >= 0 ? mark : isAfterPlain ? run : 0
    const isShown = mark === 0 || run >= 0 || (isEnded && this.last === 'le')
    return isShown && (whole.length - start) % 2 === 0 ? { order: 'le', start, bytes: whole } : undefined
  }
}
