import colours from 'picocolors'
import type { Entry } from '../main.js'
import { inFlags } from '../report/advice.js'
import { defuse } from '../report/terminal.js'
import { liveOutput } from '../trial/output/live-output.js'
import { LiveStatus } from './live-status.js'

export function wantsColour(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env
  if (NO_COLOR) return false
  return FORCE_COLOR ? !['0', 'false'].includes(FORCE_COLOR) : stream.isTTY === true && TERM !== 'dumb'
}

/** Whether lines can be redrawn on stderr. */
export const canRedraw = (): boolean => process.stderr.isTTY === true && process.env.TERM !== 'dumb'

/** Progress goes to stderr, which leaves stdout to the report. `close` comes before that. */
export function createProgress(
  output: 'streamed' | 'live' | 'hidden',
): Entry['progress'] & { close: () => void } {
  const { stderr } = process
  const { bold, dim, yellow } = colours.createColors(wantsColour(stderr))
  const status = output === 'live' ? new LiveStatus(stderr, wantsColour(stderr)) : undefined
  const print = (line: string): void => (status ? status.print(line) : void stderr.write(`${line}\n`))
  return {
    isQuiet: output !== 'streamed',
    info: (message) => print(dim(defuse(message))),
    warn: (message) => print(yellow(`warning: ${defuse(inFlags(message))}`)),
    startRun(title, outlook) {
      if (status) return status.startRun(title, outlook)
      print(bold(`Testing ${defuse(title)}`))
      return output === 'hidden'
        ? { output: () => undefined, end: () => undefined }
        : liveOutput(stderr, process.env.GITHUB_ACTIONS === 'true')
    },
    close: () => status?.close(),
  }
}
