import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { operationRefs } from '../../git/repository.js'
import type { Place } from './git-state.js'

// A search is refused while a merge or the like is under way, but `git merge --squash` leaves just these.
const MESSAGES = ['MERGE_MSG', 'SQUASH_MSG']
const STATE = [
  ...MESSAGES,
  ...['MERGE_HEAD', 'MERGE_MODE', 'MERGE_RR', 'MERGE_AUTOSTASH', 'AUTO_MERGE'],
  ...['CHERRY_PICK_HEAD', 'REVERT_HEAD', 'sequencer'],
  ...['REBASE_HEAD', 'rebase-merge', 'rebase-apply'],
]
const AUTOSTASHES = ['MERGE_AUTOSTASH', 'rebase-merge/autostash', 'rebase-apply/autostash']

function read(gitDirectory: string, names: string[]): [name: string, text: string][] {
  const present = names.filter((name) => existsSync(join(gitDirectory, name)))
  return present.map((name) => [name, readFileSync(join(gitDirectory, name), 'latin1')])
}

/** The message that git has ready for the user's next commit, if any. */
export const readOperationFiles = (gitDirectory: string): Record<string, string> =>
  Object.fromEntries(read(gitDirectory, MESSAGES))

export function writeOperationFiles(gitDirectory: string, files: Record<string, string> = {}): void {
  for (const name of MESSAGES)
    if (files[name] !== undefined) writeFileSync(join(gitDirectory, name), files[name], 'latin1')
}

/** Ends a merge, cherry-pick, revert or rebase that was left half done. `keep` gets each stash that only it held. */
export async function endOperations(place: Place, keep?: (commit: string) => void): Promise<void> {
  const { git, gitDirectory } = place
  for (const ref of await operationRefs(place)) await git.attempt(['update-ref', '-d', ref])
  for (const [, commit] of read(gitDirectory, AUTOSTASHES)) keep?.(commit.trim())
  for (const name of STATE) rmSync(join(gitDirectory, name), { recursive: true, force: true })
}
