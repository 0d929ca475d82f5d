import { createInterface, type Interface } from 'node:readline'
import type { Ask, Reply } from '../hunt/host.js'
import { defuse } from '../report/terminal.js'

const REPLIES: Reply[] = ['good', 'bad', 'skip', 'undo', 'quit']

export const hasTerminal = (): boolean => process.stdin.isTTY === true && process.stderr.isTTY === true

/** Asks on the terminal, one question at a time. */
export function createPrompt(): { ask: Ask; close: () => void } {
  let reader: Interface | undefined
  let lines: AsyncIterator<string, undefined>
  // A question that was cancelled leaves its line to the next.
  let nextLine: Promise<IteratorResult<string, undefined>> | undefined
  let turn: Promise<unknown> = Promise.resolve()

  const put: Ask = async ({ title, folder, words, signal }) => {
    signal.throwIfAborted()
    // Without raw mode, the terminal itself handles editing and Ctrl-C.
    if (!reader)
      lines = (reader = createInterface({ input: process.stdin, terminal: false }))[Symbol.asyncIterator]()
    const cancelled = new Promise<never>((_, reject) =>
      signal.addEventListener('abort', () => reject(signal.reason as Error)),
    )
    cancelled.catch(() => undefined)
    const choices = [words.good, words.bad, 'skip', 'undo', 'quit']
    process.stderr.write(`\n${defuse(title)}\nIt is checked out in ${defuse(folder)}\n`)
    for (;;) {
      process.stderr.write(`${choices.join(', ').replace(/, quit$/, ' or quit')}? `)
      const line = await Promise.race([(nextLine ??= lines.next()), cancelled])
      nextLine = undefined
      if (line.done) return 'quit'
      const typed = line.value.trim().toLowerCase()
      const meant = REPLIES.filter(
        (reply, index) =>
          typed === reply || (typed !== '' && choices[index]!.toLowerCase().startsWith(typed)),
      )
      if (meant.length === 1) return meant[0]!
    }
  }
  return {
    ask(question) {
      const reply = turn.then(() => put(question))
      turn = reply.catch(() => undefined)
      return reply
    },
    close: () => reader?.close(),
  }
}
