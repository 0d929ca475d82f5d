import { copyFileSync, existsSync } from 'node:fs'
import type { Repository } from '../git/repository.js'
import { type Borrowed, borrowedFrom } from './borrowed.js'
import { FileTimes } from './checkout/file-times.js'
import { removeStandIns } from './checkout/stand-in.js'
import { GitDirectoryGuard } from './git-directory/guard.js'
import { Rescue, tidyRescued, untoldNotes } from './rescue/rescued.js'
import { finishRestoring, restoreWorkspace } from './restore.js'
import { readHead } from './save.js'
import { isAmong, Mirror } from './saved/mirror.js'
import { SavedWorkspace } from './saved/saved.js'
import { Snapshot } from './saved/snapshot.js'
import { recoverWorktrees } from './worktree.js'

/** Puts right what a killed search left in the repository. Gives all that the user has yet to hear. */
export async function recoverRepository(
  repository: Repository,
  endScripts: (search: string) => Promise<void>,
  isAttended: boolean,
): Promise<string[]> {
  await GitDirectoryGuard.recover(repository, endScripts)
  await recoverWorktrees(repository, endScripts)
  const saved = new SavedWorkspace(repository)
  const search = saved.takeOver()
  if (search !== undefined) {
    await endScripts(search)
    const manifest = saved.readManifest()
    if (manifest) {
      const mirrors = (manifest.mirrors ?? []).map((record) => new Mirror(saved.mirrors, record))
      const snapshot = new Snapshot(saved.copies, manifest.entries, mirrors)
      await recover(borrowedFrom({ repository, search, saved, manifest, snapshot, isAttended }))
    } else saved.release()
  }
  tidyRescued(repository.gitDirectory)
  await saved.emptyTrash()
  return untoldNotes(repository.gitDirectory)
}

/** Whether HEAD is where we left it, or on commits made there, or back where it began. */
async function isOurCheckout({ repository, saved, manifest }: Borrowed): Promise<boolean> {
  const now = await readHead(repository)
  if (now.branch === manifest.branch && now.commit === manifest.commit) return true
  const expected = saved.expectedHeads()
  if (now.branch !== null)
    return now.branch === manifest.branch && expected.length > 2 && expected.at(-1) === now.branch
  if (expected.slice(-2).includes(now.commit)) return true
  const last = expected.findLast((head) => !head.startsWith('refs/'))
  const { git } = repository
  const isOnTop =
    last !== undefined && (await git.attempt(['merge-base', '--is-ancestor', last, now.commit])).code === 0
  return isOnTop && (await git.text(['for-each-ref', '--count=1', '--contains', now.commit])) === ''
}

async function recover(borrowed: Borrowed): Promise<void> {
  if (!borrowed.saved.isRestored && !(await isOurCheckout(borrowed))) return handOver(borrowed)
  const times = new FileTimes(borrowed.tree, () => borrowed.snapshot.entries.keys())
  await restoreWorkspace(borrowed, times, ['Restored the workspace of a search that was killed.'])
}

/** Somebody has checked out something else since. Their checkout stands; the saved edits must not be lost. */
async function handOver(borrowed: Borrowed): Promise<void> {
  const { repository, saved, snapshot, tree, search } = borrowed
  const rescue = new Rescue(repository.gitDirectory, search)
  await removeStandIns(repository.git)
  for (const entry of snapshot.entries.values()) {
    const { path, role, kind } = entry
    // A submodule's link must not go on pointing to a git directory of ours.
    if (kind === 'file' && path.endsWith('/.git') && tree.stat(path)) snapshot.putBack(tree, entry)
    if (role === 'committed' || kind === 'folder' || snapshot.isIntact(tree, entry)) continue
    if (role !== 'edited' && tree.isFree(path)) snapshot.putBack(tree, entry, true)
    else if (saved.copies.stat(path))
      rescue.add(saved.copies.path(path), path, kind === 'symlink' && saved.copies.stat(path)!.isFile())
  }
  const tracked = snapshot.mirrors.length > 0 ? await repository.git.entries(['ls-files', '-z']) : []
  for (const mirror of snapshot.mirrors) mirror.putBack(tree, isAmong(new Set(tracked)))
  if (existsSync(saved.indexFile) && rescue.hasFilesOf(tree)) {
    copyFileSync(saved.indexFile, `${saved.indexFile}.copy`)
    rescue.add(`${saved.indexFile}.copy`, '.git-index', false)
  }
  const aside = rescue.hasFilesOf(tree)
    ? ` Your uncommitted files from before it are ${rescue.whereabouts}`
    : ''
  await finishRestoring({ ...borrowed, isAttended: false }, [
    `A search was killed here, and HEAD has been moved since, so the checkout was left as it is.${aside}`,
  ])
}
