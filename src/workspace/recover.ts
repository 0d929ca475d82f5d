import { realpathSync } from 'node:fs'
import { nearestFolder, openRepository, type Repository } from '../git/repository.js'
import { recoverBackup } from './backup/recover.js'
import { removeAbandoned } from './copy/places.js'
import { recoverReleased } from './released/recover.js'
import { tidyRescued, untoldNotes } from './rescued.js'

/**
 * Opens the repository that holds `folder`, once all that killed searches left there is put right. That comes before
 * anything is resolved: such a search leaves HEAD, and the folders, at some old commit.
 */
export async function openRecovered(
  folder: string,
  { onRunner, endScripts }: { onRunner: boolean; endScripts: (search: string) => Promise<void> },
  note: (message: string) => void,
): Promise<Repository> {
  await recoverBackup(realpathSync(nearestFolder(folder)), {
    open: (root) => openRepository(root, onRunner),
    endScripts,
    isAttended: !onRunner,
  })
  return openRepository(folder, onRunner, async (repository) => {
    await recoverReleased(repository, endScripts)
    tidyRescued(repository.gitDirectory)
    const notes = [
      ...untoldNotes(repository.gitDirectory),
      ...(await removeAbandoned(repository.root, endScripts)),
    ]
    notes.forEach(note)
  })
}
