import { execFileSync } from 'node:child_process'
import { constants, mkdtempSync, openSync, rmSync } from 'node:fs'
import { Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Readable } from 'node:stream'

// How long a pipe may stay open after the run's processes have gone. Whoever still holds it is out of reach.
const LINGER_MS = 100
// More than the system buffers in a pipe: anything beyond it was written after the script's exit.
const MAX_QUEUED_CHARACTERS = 16 * 2 ** 20

interface Pipe {
  reader: number
  writer: number
}

const PIPES_AT_ONCE = 16
const sparePipes: Pipe[] = []

/**
 * Node's 'pipe' is a socket, and on Linux `echo >/dev/stderr` fails on a socket: a test that passes in a
 * `run:` step would fail here. One real pipe for both streams cures that, and keeps their order as well.
 */
export function openRealPipe(): { reader: Readable; writer: number } | undefined {
  if (process.platform !== 'linux') return undefined
  const pipe = sparePipes.pop() ?? makePipes()
  return (
    pipe && { reader: new Socket({ fd: pipe.reader, readable: true, writable: false }), writer: pipe.writer }
  )
}

/** Fills the spares and gives one. Starting mkfifo for each run would be a good part of a run's overhead. */
function makePipes(): Pipe | undefined {
  let directory: string | undefined
  try {
    directory = mkdtempSync(join(tmpdir(), 'firstbad-pipe-'))
    const paths = Array.from({ length: PIPES_AT_ONCE }, (_, index) => join(directory!, String(index)))
    execFileSync('mkfifo', paths, { stdio: 'ignore' })
    for (const path of paths) {
      const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
      sparePipes.push({ reader, writer: openSync(path, constants.O_WRONLY) })
    }
  } catch {
    // No mkfifo, or nowhere to put one. Sockets serve nearly every script.
  } finally {
    if (directory) rmSync(directory, { recursive: true, force: true })
  }
  return sparePipes.pop()
}

/** Drops NUL, marks, and bytes that are no UTF-8. What is left of ASCII in UTF-16, as tools on Windows print it, is ASCII. */
export const withoutNonText = (text: string): string => text.replace(/[\0\ufeff\ufffd]/g, '')

/** Passes a script's output on as text, and stops reading while the receiver is busy. */
export class OutputRelay {
  private readonly closed: Promise<unknown>
  private readonly queue: string[] = []
  private queuedCharacters = 0
  private delivery: Promise<void> | undefined
  private draining = false

  constructor(
    private readonly sources: Readable[],
    private readonly receive: (text: string) => Promise<void> | void,
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.closed = Promise.all(sources.map((source) => this.listen(source)))
  }

  /** Delivers what is left once the writers have gone. After `hurry` it no longer waits for the receiver. */
  async finish(hurry: Promise<unknown>): Promise<void> {
    // The rest is read at once, so that a slow receiver is not mistaken for a pipe that is held open.
    this.draining = true
    for (const source of this.sources) source.resume()
    // The immediate lets the event loop poll once more, in case it was blocked while the timer ran.
    const linger = setTimeout(() => setImmediate(() => this.stopReading()), LINGER_MS)
    await this.closed
    clearTimeout(linger)

    await Promise.race([this.delivery, hurry])
    const rest = this.queue.splice(0).join('')
    if (rest) void this.pass(rest)
  }

  private listen(source: Readable): Promise<void> {
    source.setEncoding('utf8').on('data', (text: string) => this.enqueue(withoutNonText(text)))
    source.on('error', this.onFailure)
    return new Promise((resolve) => source.on('close', () => resolve()))
  }

  private enqueue(text: string): void {
    if (text === '') return
    this.queue.push(text)
    this.queuedCharacters += text.length
    if (!this.draining) for (const source of this.sources) source.pause()
    else if (this.queuedCharacters > MAX_QUEUED_CHARACTERS) this.stopReading()
    this.delivery ??= this.deliver()
  }

  private async deliver(): Promise<void> {
    for (let text = this.queue.shift(); text !== undefined; text = this.queue.shift()) {
      this.queuedCharacters -= text.length
      await this.pass(text)
    }
    this.delivery = undefined
    for (const source of this.sources) source.resume()
  }

  private async pass(text: string): Promise<void> {
    try {
      await this.receive(text)
    } catch (error) {
      this.onFailure(error)
    }
  }

  private stopReading(): void {
    for (const source of this.sources) source.destroy()
  }
}
