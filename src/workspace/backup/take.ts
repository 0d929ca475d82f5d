import { mkdirSync } from 'node:fs'
import type { Repository } from '../../git/repository.js'
import type { Survey } from '../checkout/survey.js'
import { Copier } from '../copy/copier.js'
import { type Exceptions, listAll, untouchedIn } from '../copy/listing.js'
import { ownOutputIn } from '../copy/open-files.js'
import { Originals } from '../copy/originals.js'
import { copyIfItFits } from '../copy/room.js'
import { Disk, pathBelow } from '../disk.js'
import { Backup } from './backup.js'
import { LentGitDirectory } from './git-directory.js'
import type { BackedUp } from './restore.js'
import { exceptionsIn } from './runner-temp.js'
import { WorkspaceDisk } from './workspace-disk.js'

export interface BackupOrder {
  search: string
  /** The work tree is included. */
  isInPlace: boolean
  isAttended: boolean
  /** The runner's temp folder, and the folder of our results. */
  temp?: string
  results: string
  /** Full paths that are left as they are: shared ones, and those that the search itself writes. */
  untouched: string[]
  /** Folders that scripts may build into, and that no restore reaches. */
  unrestored: string[]
  signal: AbortSignal
}

async function backUp(
  disk: Disk,
  into: Disk,
  exceptions: Exceptions,
  signal: AbortSignal,
): Promise<Originals> {
  const top = await listAll(disk, exceptions, signal)
  mkdirSync(into.root)
  await copyIfItFits(new Copier(disk, into), top, 1, signal)
  return new Originals(new Copier(into, disk), top)
}

/** Copies the folders in which scripts are to run. If that fails, nothing has been changed. */
export async function takeBackup(
  repository: Repository,
  survey: Survey,
  order: BackupOrder,
): Promise<BackedUp> {
  const { root, gitDirectory, commonDirectory } = repository
  const { search, isAttended, results, unrestored, signal } = order
  const backup = Backup.claim(root, search)
  const backedUp: BackedUp = { backup, state: { search, isAttended } }
  try {
    if (order.isInPlace) {
      const disk = new WorkspaceDisk(root, backup, isAttended)
      const isOurOutput = ownOutputIn(root)
      const others = [...order.untouched, order.temp ?? [], gitDirectory, commonDirectory].flat()
      const untouched = new Set(others.map((path) => pathBelow(root, path)))
      untouched.delete('.git')
      const exceptions: Exceptions = (path, stats) =>
        untouched.has(path) || isOurOutput(path, stats) ? 'untouched' : undefined
      const originals = await backUp(disk, backup.tree, exceptions, signal)
      const { branch, refs } = survey
      const tip = refs.find(([name]) => name === branch)?.[1]
      backedUp.state.tree = {
        root,
        untouched: untouchedIn(originals.top),
        branch,
        tip,
        unrestored,
        takenMs: Date.now(),
      }
      disk.leaveAlone(backedUp.state.tree.untouched)
      backedUp.tree = { originals, disk, git: new LentGitDirectory(backup, originals, disk, isAttended) }
    }
    if (order.temp) {
      const exceptions = exceptionsIn(order.temp, [...order.untouched, root, commonDirectory])
      backedUp.temp = await backUp(new Disk(order.temp), backup.temp, exceptions, signal)
      backedUp.state.temp = { root: order.temp, untouched: untouchedIn(backedUp.temp.top), results }
    }
    backup.write(backedUp.state)
    return backedUp
  } catch (error) {
    backup.release()
    throw error
  }
}
