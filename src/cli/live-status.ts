import truncate from 'cli-truncate'
import { createLogUpdate } from 'log-update'
import { stripVTControlCharacters } from 'node:util'
import colours from 'picocolors'
import { printable } from '../report/document.js'
import { spanBar } from '../report/picture.js'
import type { Outlook } from '../report/situation.js'
import { describeDuration, plural } from '../report/words.js'
import type { RunView } from '../trial/output/progress.js'

const REDRAW_MS = 200
const MOST_RUNS_SHOWN = 4
const [NARROWEST_BAR, WIDEST_BAR] = [5, 30]

interface Shown {
  title: string
  since: number
  /** The end of its output. */
  tail: string
}

const lastLineOf = (text: string): string =>
  printable(
    stripVTControlCharacters(text)
      .split(/[\r\n]/)
      .findLast((line) => line.trim() !== '') ?? '',
  )
    .replaceAll('\t', ' ')
    .trim()

/** A few lines at the bottom of the terminal that are redrawn: the range, and each run with its last line of output. */
export class LiveStatus {
  private readonly update: ReturnType<typeof createLogUpdate>
  private readonly colours: ReturnType<typeof colours.createColors>
  private readonly runs = new Set<Shown>()
  private outlook?: Outlook & { since: number }
  private timer?: NodeJS.Timeout

  constructor(
    private readonly stream: NodeJS.WriteStream,
    coloured: boolean,
  ) {
    // Hiding the cursor would install signal handlers, and ours must restore the workspace.
    this.update = createLogUpdate(stream, { showCursor: true })
    this.colours = colours.createColors(coloured)
  }

  /** Prints a line above the status, for good. */
  print(line: string): void {
    this.update.clear()
    this.stream.write(`${line}\n`)
    if (this.timer) this.draw()
  }

  startRun(title: string, outlook: Outlook | undefined): RunView {
    const run: Shown = { title: printable(title), since: performance.now(), tail: '' }
    if (outlook) this.outlook = { ...outlook, since: run.since }
    else if (this.outlook) this.outlook.leftMs = undefined
    this.runs.add(run)
    this.timer ??= setInterval(() => this.draw(), REDRAW_MS).unref()
    this.draw()
    return {
      output: (text) => void (run.tail = (run.tail + text).slice(-2000)),
      end: () => void this.runs.delete(run),
    }
  }

  close(): void {
    clearInterval(this.timer)
    this.timer = undefined
    this.update.clear()
  }

  private rangeLine(width: number): string[] {
    if (!this.outlook) return []
    const { left, span, leftMs, since } = this.outlook
    const time =
      leftMs === undefined
        ? ''
        : `, about ${describeDuration(Math.max(1000, leftMs - (performance.now() - since)))} to go`
    const words = `${plural(left, 'commit')} left${time}`
    const room = Math.min(WIDEST_BAR, width - 'old  new, commits left, about 1h30m to go'.length - 3)
    return [room < NARROWEST_BAR ? words : `old ${this.colours.cyan(spanBar(span, room))} new, ${words}`]
  }

  private draw(): void {
    const { bold, dim } = this.colours
    // A line that reached the edge would wrap in some terminals, and be left behind.
    const width = Math.max(10, (this.stream.columns || 80) - 1)
    const runs = [...this.runs]
      .slice(0, MOST_RUNS_SHOWN)
      .flatMap(({ title, since, tail }) => [
        `${bold(describeDuration(performance.now() - since).padStart(4))} ${title}`,
        dim(`     ${lastLineOf(tail)}`),
      ])
    this.update([...this.rangeLine(width), ...runs].map((line) => truncate(line, width)).join('\n'))
  }
}
