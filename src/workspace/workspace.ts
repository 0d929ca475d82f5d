import type { Repository } from '../git/repository.js'
import { borrowedFrom } from './borrowed.js'
import { Checkout } from './checkout/checkout.js'
import type { Survey } from './checkout/survey.js'
import { type BytePath, Disk, toText } from './disk.js'
import { listed } from './rescue/new-commits.js'
import { canBeMadeAgain } from './rescue/ordinary.js'
import { restoreWorkspace } from './restore.js'
import { saveWorkspace } from './save.js'
import { SavedWorkspace } from './saved/saved.js'

export interface Returned {
  /** What the user should know. */
  notes: string[]
  /** The tracked files whose uncommitted edits were set aside meanwhile. */
  edited: BytePath[]
}

/** A work tree that a search may use. */
export interface Workspace {
  checkout: Checkout
  /** Gives it back as it was. */
  close: () => Promise<Returned>
}

export interface Borrower {
  /** The search's id. */
  search: string
  /** Paths that the search itself writes, in case they lie in the work tree. */
  ours: string[]
  /** A person may be at work here. */
  isAttended: boolean
  info: (message: string) => void
  signal: AbortSignal
}

/** Borrows the user's own work tree. */
export async function borrowWorkspace(
  repository: Repository,
  survey: Survey,
  { search, ours, isAttended, info, signal }: Borrower,
): Promise<Workspace> {
  const saved = new SavedWorkspace(repository)
  saved.claim(search)
  if (isAttended)
    info('Searching in place: your files come back at the end. To go on working meanwhile, use --isolate.')
  const { snapshot, ...manifest } = await saveWorkspace(repository, saved, survey, ours, signal).catch(
    (error: unknown) => {
      saved.release()
      signal.throwIfAborted()
      throw new Error(
        `Could not save the workspace, so it was not touched: ${(error as Error).message}. ` +
          'Free some disk space, or search in a fresh clone.',
      )
    },
  )
  const warning =
    'Too large to copy, and so not protected from a script that writes into a file in place, though deleted and replaced files come back'
  listed(
    warning,
    snapshot.unprotected
      .filter((path) => !canBeMadeAgain(new Disk(repository.root), path.replace(/\/$/, '')))
      .map(toText),
  ).forEach(info)
  const borrowed = borrowedFrom({ repository, search, saved, manifest, snapshot, isAttended })
  const checkout = new Checkout(repository, survey, borrowed)
  return {
    checkout,
    close: async () => ({
      notes: await restoreWorkspace(borrowed, checkout.times),
      edited: manifest.entries.flatMap(({ role, path }) => (role === 'edited' ? path : [])),
    }),
  }
}
