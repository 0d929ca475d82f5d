import {
  closeSync,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readSync,
  statSync,
  writeSync,
} from 'node:fs'
import { dirname } from 'node:path'

// A search keeps the log of every run, and a runner's disk is small.
const HEAD_BYTES = 100 * 2 ** 20
const TAIL_BYTES = 2 ** 20

const gapNotice = (bytes: number): string => `\n[firstbad: ${bytes} bytes of output left out]\n`
const GAP_NOTICE = /^\[firstbad: \d+ bytes of output left out\]$/

/** Saves the start and the end of one run's output. It never throws: the search matters more than its logs. */
export class RunLog {
  private descriptor: number | undefined
  private received = 0
  private saved = 0
  private headIsFull = false
  /** A ring with the latest bytes that did not go into the head. */
  private tail: Buffer | undefined

  constructor(file: string) {
    try {
      mkdirSync(dirname(file), { recursive: true })
      this.descriptor = openSync(file, 'w')
    } catch {
      this.descriptor = undefined
    }
  }

  write(text: string): void {
    if (this.descriptor === undefined) return
    const bytes = Buffer.from(text)
    let written = 0
    if (!this.headIsFull) {
      written = writeAt(this.descriptor, bytes.subarray(0, HEAD_BYTES - this.saved), this.saved)
      this.saved += written
      this.headIsFull = written < bytes.length
    }
    this.received += written
    while (written < bytes.length) {
      this.tail ??= Buffer.alloc(TAIL_BYTES)
      const copied = bytes.copy(this.tail, (this.received - this.saved) % TAIL_BYTES, written)
      written += copied
      this.received += copied
    }
  }

  close(): void {
    const descriptor = this.descriptor
    if (descriptor === undefined) return
    this.descriptor = undefined
    try {
      try {
        this.appendTail(descriptor)
      } finally {
        closeSync(descriptor)
      }
    } catch {
      // What was saved so far stays.
    }
  }

  private appendTail(descriptor: number): void {
    if (!this.tail) return
    const overflow = this.received - this.saved
    const seam = overflow % TAIL_BYTES
    const older = overflow < TAIL_BYTES ? [] : [this.tail.subarray(seam)]
    const tail = Buffer.concat([...older, this.tail.subarray(0, seam)])
    const appendAfter = (head: number): boolean => {
      const missing = this.received - head - tail.length
      const ending = missing > 0 ? Buffer.concat([Buffer.from(gapNotice(missing)), tail]) : tail
      return writeAt(descriptor, ending, head) === ending.length
    }
    if (appendAfter(this.saved)) return

    // The disk is full. A failure shows at the end of the output, so the head gives way to it.
    const head = Math.max(0, this.saved - tail.length - gapNotice(this.received).length)
    ftruncateSync(descriptor, head)
    // A log that stops in the middle of a line could end in half a secret.
    if (!appendAfter(head)) ftruncateSync(descriptor, 0)
  }
}

/** Gives the number of bytes that the disk took. */
function writeAt(descriptor: number, bytes: Buffer, position: number): number {
  let written = 0
  try {
    while (written < bytes.length) {
      written += writeSync(descriptor, bytes, written, bytes.length - written, position + written)
    }
    return written
  } catch {
    return written
  }
}

/* eslint-disable no-control-regex */
// Colours and cursor moves; titles and links; the short escapes.
const ESCAPE_SEQUENCE =
  /(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)|\x1b[ -/]*[0-~]/g
const CONTROL_CHARACTER = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g
/* eslint-enable no-control-regex */

/**
 * The last lines of a log as plain text, with no final newline. Only whole lines are given, because redaction
 * would not recognise half a secret. So the result is empty if the last line alone is too long.
 * Bytes before `from` are left out.
 */
export function readTail(file: string, maxLines: number, maxCharacters: number, from = 0): string {
  // Generous, since colour codes can outweigh the text.
  const lines = readWholeLines(file, Math.max(256 * 1024, 16 * maxCharacters), from)
    .replace(ESCAPE_SEQUENCE, '')
    .replace(/\r+\n?/g, '\n')
    .replace(CONTROL_CHARACTER, '')
    .trimEnd()
    .split('\n')
  // The line after a gap has lost its start.
  const gap = lines.findLastIndex((line) => GAP_NOTICE.test(line))
  const whole = gap < 0 ? lines : lines.slice(gap + 2)

  const kept: string[] = []
  let length = -1
  for (const line of whole.reverse()) {
    length += line.length + 1
    if (kept.length >= maxLines || length > maxCharacters) break
    kept.push(line)
  }
  return kept.reverse().join('\n')
}

function readWholeLines(file: string, maxBytes: number, from = 0, until = Infinity): string {
  let descriptor: number | undefined
  try {
    descriptor = openSync(file, 'r')
    const size = Math.min(fstatSync(descriptor).size, until)
    const start = Math.max(Math.min(from, size), size - maxBytes)
    const buffer = Buffer.alloc(size - start)
    const text = buffer.toString('utf8', 0, readSync(descriptor, buffer, 0, buffer.length, start))
    if (start <= from) return text
    const [cut = '', ...rest] = text.split('\n')
    // If the cut line is short enough to be a gap notice, the next one may be a fragment too.
    return rest.slice(cut.length < gapNotice(Number.MAX_SAFE_INTEGER).length ? 1 : 0).join('\n')
  } catch {
    return ''
  } finally {
    if (descriptor !== undefined) closeSync(descriptor)
  }
}

const MOST_SHOWN_BYTES = 8 * 2 ** 20

export const sizeOfLog = (file: string): number => statSync(file, { throwIfNoEntry: false })?.size ?? 0

/** A saved log, to be shown in one piece. Of a huge one, only the start and the end. */
export function readToShow(file: string): string {
  const end = readWholeLines(file, MOST_SHOWN_BYTES)
  const before = sizeOfLog(file) - MOST_SHOWN_BYTES
  if (before <= 0) return end
  const start = readWholeLines(file, MOST_SHOWN_BYTES, 0, Math.min(before, MOST_SHOWN_BYTES))
  return `${start.slice(0, start.lastIndexOf('\n') + 1)}[firstbad: the middle of this output is in ${file}]\n${end}`
}
