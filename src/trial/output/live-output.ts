import { randomUUID } from 'node:crypto'
import { Excerpts } from './excerpt.js'
import type { RunView } from './progress.js'

function drained(stream: NodeJS.WriteStream): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      stream.off('drain', done).off('close', done).off('error', done)
      resolve()
    }
    stream.on('drain', done).on('close', done).on('error', done)
  })
}

const excerpts = new Excerpts()

/** Passes a run's output on, no faster than it is read. On a runner it is limited, and cannot issue workflow commands. */
export function liveOutput(stream: NodeJS.WriteStream, onRunner: boolean): RunView {
  const token = randomUUID()
  let atLineStart = true
  if (onRunner) stream.write(`::stop-commands::${token}\n`)
  const view: RunView = {
    output(text) {
      if (text === '' || stream.destroyed) return undefined
      atLineStart = text.endsWith('\n')
      return stream.write(text) ? undefined : drained(stream)
    },
    end() {
      stream.write(`${atLineStart ? '' : '\n'}${onRunner ? `::${token}::\n` : ''}`)
    },
  }
  return onRunner ? excerpts.of(view) : view
}
