import { join, resolve } from 'node:path'
import { plural } from '../report/words.js'
import type { Trial } from '../search/trial.js'
import { type Fingerprints, Journal, parseJournal, UnreadableJournal } from './file.js'

/** Gives the journal that an earlier workflow run left, and learns where this run's will be. */
export interface EarlierJournal {
  take: (fingerprint: string, file: string) => Promise<string | undefined>
}

function trialsIn(text: string | undefined, fingerprint: string, note: (message: string) => void): Trial[] {
  try {
    const found = parseJournal(text ?? '')
    return found.fingerprint === fingerprint ? found.trials : []
  } catch (error) {
    note(`The journal of an earlier run ${(error as Error).message} The search started anew.`)
    return []
  }
}

/** Opens the user's journal, or one of our own, with whatever an earlier workflow run left to resume from. */
export async function openJournal(
  given: string | undefined,
  { fingerprint, former }: Fingerprints,
  { directory, journalArtifact }: { directory: string; journalArtifact?: EarlierJournal },
  note: (message: string) => void,
): Promise<Journal> {
  const file = given === undefined ? join(directory, 'journal.jsonl') : resolve(given)
  let journal: Journal
  try {
    journal = new Journal(file, fingerprint, former)
  } catch (error) {
    const { message } = error as Error
    const why = error instanceof UnreadableJournal ? message : `cannot be used: ${message}.`
    throw new Error(`journal: ${JSON.stringify(given)} ${why} It was left as it is. Give another file.`, {
      cause: error,
    })
  }
  if (journal.setAside)
    note(`The journal was for other scripts, options or another platform. It is now ${journal.setAside}.`)
  const known = new Set(journal.earlier.map(({ id }) => id))
  for (const trial of trialsIn(await journalArtifact?.take(fingerprint, file), fingerprint, note)) {
    if (known.has(trial.id)) continue
    journal.append(trial)
    journal.earlier.push(trial)
  }
  if (journal.earlier.length > 0) note(`Resumed from ${plural(journal.earlier.length, 'earlier run')}.`)
  return journal
}
