import { existsSync, readFileSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { Repository } from '../../git/repository.js'
import { isInToolFolder } from '../checkout/leftovers.js'
import { unmodifiedIn } from '../checkout/tracked-files.js'
import { Copier, hasSameContent } from '../copy/copier.js'
import { entriesBelow, entryAt, listAll } from '../copy/listing.js'
import { Originals, Spared } from '../copy/originals.js'
import { type BytePath, Disk, nameOf, parentOf, toText } from '../disk.js'
import { Rescue, rescueCommit } from '../rescued.js'
import { HELD_BACK } from '../scripts-git/pushes.js'
import { SUBMODULES } from '../scripts-git/scripts-git.js'
import { Backup, type State } from './backup.js'
import { LentGitDirectory } from './git-directory.js'
import { type BackedUp, finish, NotRestored, restore } from './restore.js'
import { WorkspaceDisk } from './workspace-disk.js'

export interface Recovery {
  /** Opens the repository whose top is that folder. */
  open: (root: string) => Promise<Repository>
  endScripts: (search: string) => Promise<void>
  isAttended: boolean
}

// Scripts outlive a killed search by a moment.
const LAST_SCRIPT_MS = 700

async function originalsIn(copy: Disk, disk: Disk, untouched: BytePath[]): Promise<Originals> {
  const top = await listAll(copy, () => undefined)
  for (const path of untouched)
    entryAt(top, parentOf(path))?.children?.set(nameOf(path), {
      ...top,
      kind: 'untouched',
      children: undefined,
    })
  return new Originals(new Copier(copy, disk), top)
}

async function reopen(backup: Backup, root: string, state: State): Promise<BackedUp> {
  const backedUp: BackedUp = { backup, state }
  if (state.tree) {
    const disk = new WorkspaceDisk(root, backup, state.isAttended)
    disk.leaveAlone(state.tree.untouched)
    const originals = await originalsIn(backup.tree, disk, state.tree.untouched)
    backedUp.tree = { originals, disk, git: new LentGitDirectory(backup, originals, disk, state.isAttended) }
  }
  // A later job has a new temp folder at the same path.
  if (state.temp && existsSync(state.temp.results))
    backedUp.temp = await originalsIn(backup.temp, new Disk(state.temp.root), state.temp.untouched)
  return backedUp
}

/** Whether git has moved HEAD since the search died, as the checkout of a later job does. */
async function hasMovedOn({ git, gitDirectory }: Repository, backup: Backup): Promise<boolean> {
  const isLater = (file: string): boolean =>
    (statSync(join(gitDirectory, file), { throwIfNoEntry: false })?.mtimeMs ?? 0) >
    backup.aliveMs + LAST_SCRIPT_MS
  return (
    !gitDirectory.startsWith(backup.path('')) &&
    ['logs/HEAD', 'reftable/tables.list'].some(isLater) &&
    Boolean(await git.ask(['rev-list', '--walk-reflogs', '--max-count=1', 'HEAD', '--']))
  )
}

/** The search had the user's branch at the commit under test. */
async function putBranchBack(
  { git }: Repository,
  { branch, tip }: NonNullable<State['tree']>,
): Promise<string[]> {
  if (!branch || !tip) return []
  const name = toText(branch)
  const leadsTo = async (commit: string, ancestor: string): Promise<boolean> =>
    (await git.attempt(['merge-base', '--is-ancestor', ancestor, commit])).code === 0
  if (await leadsTo(name, tip)) return []
  const isCurrent = (await git.ask(['symbolic-ref', '--quiet', 'HEAD'])) === name
  if (isCurrent || !(await leadsTo(tip, name)))
    return [
      `Before the search, ${name.slice('refs/heads/'.length)} was at what is now ${await rescueCommit(git, tip)}.`,
    ]
  await git.text(['update-ref', '-m', 'firstbad: as before the search', name, tip])
  return []
}

/** Somebody's newer checkout stands. What is ours is taken out of it, and the files from before are kept beside it. */
async function handOver({ backup, state, tree }: BackedUp, repository: Repository): Promise<string[]> {
  const { originals, disk } = tree!
  const holds = (path: BytePath, text: string): boolean =>
    disk.stat(path)?.isFile() === true && readFileSync(disk.path(path), 'latin1').includes(text)
  const isLent = holds('.git/config', HELD_BACK)
  const rescue = new Rescue(repository.gitDirectory, state.search)
  const entries = [...entriesBelow(originals.top)].filter(([, { kind }]) => kind !== 'untouched')
  const nothing = new Spared(disk)
  for (const [path] of entries) {
    const isMissing = isLent && /^\.git\/(objects|hooks)\//.test(path) && !disk.stat(path)
    if (isMissing || (path.endsWith('/.git') && holds(path, SUBMODULES))) originals.putBack([path], nothing)
  }
  const notes = isLent ? await putBranchBack(repository, state.tree!) : []
  if (isLent) originals.putBack(['.git/config'], nothing)
  for (const [path, { children }] of state.isAttended ? entries : []) {
    const isWorthKeeping = !children && !isInToolFolder(path) && !path.startsWith('.git/objects/')
    if (isWorthKeeping && backup.tree.stat(path) && !hasSameContent(backup.tree, disk, path))
      rescue.take(backup.tree, path)
  }
  const kept = state.isAttended ? ' Your files from before it that differ were set aside.' : ''
  return [
    `A search was killed here, and HEAD has been moved since, so the checkout was left as it is.${kept}`,
    ...notes,
  ]
}

async function recover(
  backup: Backup,
  root: string,
  { open, endScripts, isAttended }: Recovery,
): Promise<void> {
  const saved = backup.read()
  if (!saved) return void backup.release()
  await endScripts(saved.search)
  try {
    const backedUp = await reopen(backup, root, { ...saved, isAttended: saved.isAttended || isAttended })
    const now = saved.tree && !backup.has('restored') ? await open(root).catch(() => undefined) : undefined
    if (now?.root === root && (await hasMovedOn(now, backup)))
      return void (await finish(backedUp, now, await handOver(backedUp, now)))
    backedUp.tree?.git.takeBack()
    const repository = await open(root)
    const git = repository.git.with({ GIT_INDEX_FILE: backup.path('index') })
    await restore(backedUp, repository, { unmodified: () => unmodifiedIn(git) })
    await finish(
      backedUp,
      repository,
      saved.tree ? ['Restored the workspace of a search that was killed.'] : [],
    )
  } catch (error) {
    throw new NotRestored(backup, error)
  }
}

/**
 * Restores the checkout that holds `folder`, if a search was killed there. It goes by paths, since a script may have
 * left no git directory. What the user must hear is stored for the next report.
 */
export async function recoverBackup(folder: string, recovery: Recovery): Promise<void> {
  for (let root = folder; ; root = dirname(root)) {
    const backup = Backup.takeOver(root)
    if (backup) return recover(backup, root, recovery)
    if (existsSync(join(root, '.git')) || root === dirname(root)) return
  }
}
