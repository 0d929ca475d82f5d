import type { Trial } from '../search/trial.js'
import { messageOf } from '../trial/output/failure-message.js'

// A report shows one message, so those of a long search are forgotten, the oldest first.
const MOST_CHARACTERS = 2 ** 24

/** What failed tests said. The journal holds no output, so this knows only of runs that were made here. */
export class Messages {
  private readonly byRun = new Map<string, Map<string, string>>()

  constructor(readonly hideSecrets: (text: string) => string) {}

  keep(id: string, said: Map<string, string>): void {
    if (said.size === 0) return
    this.byRun.set(id, said)
    let room = MOST_CHARACTERS
    for (const [each, texts] of [...this.byRun].reverse()) {
      if (room < 0) this.byRun.delete(each)
      for (const text of texts.values()) room -= text.length
    }
  }

  /** The message of the first of `tests` that has one, in the first of `trials` that has. */
  find(trials: Trial[], tests: string[]): { test: string; message: string } | undefined {
    for (const { id } of trials) {
      for (const test of tests) {
        const message = messageOf(this.hideSecrets(this.byRun.get(id)?.get(test) ?? ''))
        if (message) return { test, message }
      }
    }
    return undefined
  }
}
