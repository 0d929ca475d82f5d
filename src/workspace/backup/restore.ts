import { lutimesSync } from 'node:fs'
import { join } from 'node:path'
import type { Repository } from '../../git/repository.js'
import { some } from '../../report/words.js'
import { FileTimes } from '../checkout/file-times.js'
import { folderWasWritten } from '../checkout/leftovers.js'
import type { TrackedFiles } from '../checkout/tracked-files.js'
import { entriesBelow } from '../copy/listing.js'
import { type Originals, Spared } from '../copy/originals.js'
import { type BytePath, Disk, isDiskFull, toText } from '../disk.js'
import { keepUntilTold, Rescue } from '../rescued.js'
import type { Backup, State } from './backup.js'
import type { LentGitDirectory } from './git-directory.js'
import { isRunnersOrOurs } from './runner-temp.js'
import type { WorkspaceDisk } from './workspace-disk.js'

/** A backup, and the folders that it is of. */
export interface BackedUp {
  backup: Backup
  state: Omit<State, 'version'>
  tree?: { originals: Originals; disk: WorkspaceDisk; git: LentGitDirectory }
  temp?: Originals
}

const MOST_NAMED = 5

export class NotRestored extends Error {
  constructor(backup: Backup, cause: unknown) {
    super(
      `The workspace is not yet restored: ${(cause as Error).message}. Nothing is lost: your files are in ${backup.tree.root}. ` +
        `${isDiskFull(cause) ? 'Free some disk space' : 'Remove the cause'}, and run firstbad here again to finish.`,
      { cause },
    )
  }
}

async function restoreTree(
  { originals, disk }: NonNullable<BackedUp['tree']>,
  { git }: Repository,
  { unrestored, takenMs }: NonNullable<State['tree']>,
  times: FileTimes,
): Promise<void> {
  const folders = new Set<BytePath>()
  for (const [path, { children }] of entriesBelow(originals.top)) if (children) folders.add(path)
  if (disk.ignoresCase) disk.respell(new Set([...entriesBelow(originals.top)].map(([path]) => path)))
  disk.bringBack(folders)
  const written = originals.restore(new Spared(disk, ['.git']))
  // No build tool may take what it has built there from an old commit for current.
  if (unrestored.some((folder) => folderWasWritten(folder, takenMs))) {
    const tracked = new Set(await git.entries(['ls-files', '-z', '--recurse-submodules']))
    const sources = written.filter((path) => tracked.has(path) && disk.stat(path))
    await times.rewrite(
      sources,
      () => sources.forEach((path) => lutimesSync(disk.path(path), new Date(), new Date())),
      true,
    )
  }
  // Otherwise the files that were put back would look edited to git's plumbing.
  await git.attempt(['update-index', '-q', '--unmerged', '--refresh'])
}

/** Moves what was set aside into the one folder that the user is told of. */
function rescueAside({ backup }: BackedUp, rescue: Rescue): string[] {
  const [versions, paths] = [new Disk(backup.path('aside')), new Set<string>()]
  const take = (disk: Disk, folder: BytePath): void => {
    for (const { path, isFolder } of disk.list(folder)) {
      if (isFolder) take(disk, path)
      else {
        rescue.take(disk, path)
        paths.add(toText(path))
      }
    }
  }
  for (const { path } of versions.stat('') ? versions.list('') : [])
    take(new Disk(join(versions.root, path)), '')
  return [...paths].sort((a, b) => Number(a.startsWith('.git/')) - Number(b.startsWith('.git/')))
}

async function onNoBranch({ git }: Repository, commits: Set<string>): Promise<string[]> {
  if (commits.size === 0) return []
  const loose = await git.ask(['rev-list', '--ignore-missing', ...commits, '--not', '--all', '--'])
  return [...commits].filter((commit) => loose?.includes(commit)).map((commit) => commit.slice(0, 12))
}

/** Says where things are, and gives the backup up. */
export async function finish(backedUp: BackedUp, repository: Repository, said: string[]): Promise<string[]> {
  const { backup, state, tree } = backedUp
  const rescue = new Rescue(repository.gitDirectory, state.search)
  const paths = rescueAside(backedUp, rescue)
  const commits = tree ? await onNoBranch(repository, tree.disk.commits) : []
  const notes = [
    ...said,
    ...(paths.length > 0
      ? [`Files that changed during the search were set aside: ${some(paths, MOST_NAMED)}.`]
      : []),
    ...(rescue.isEmpty ? [] : [`What was set aside is ${rescue.whereabouts}`]),
    ...(commits.length > 0
      ? [
          `Commits made during the search are on no branch: ${some(commits, MOST_NAMED)}. Use "git branch" to keep one.`,
        ]
      : []),
  ]
  keepUntilTold(repository.gitDirectory, notes)
  return [...notes, ...backup.release()]
}

/** Makes the folders what they were. It can be run again after any interruption. The git directory must be back already. */
export async function restore(
  backedUp: BackedUp,
  repository: Repository,
  files: (Pick<TrackedFiles, 'unmodified'> & { times?: FileTimes }) | undefined,
): Promise<void> {
  const { backup, state, tree, temp } = backedUp
  if (backup.has('restored')) return
  if (tree) {
    tree.disk.makeFolder('')
    const known = state.isAttended ? await files?.unmodified().catch(() => undefined) : undefined
    tree.disk.isOurs = (path) => known?.has(path) === true || path.endsWith('/.git')
    await restoreTree(tree, repository, state.tree!, files?.times ?? new FileTimes(tree.disk, () => []))
  }
  if (temp) {
    temp.disk.makeFolder('')
    const newer = temp.disk.list('').flatMap(({ path }) => (isRunnersOrOurs(path) ? path : []))
    temp.restore(new Spared(temp.disk, newer))
  }
  backup.mark('restored', true)
}
