import { existsSync, rmSync } from 'node:fs'
import type { Borrowed } from './borrowed.js'
import type { FileTimes } from './checkout/file-times.js'
import { awaitLocks, headOf, readIndex } from './checkout/git-state.js'
import { endOperations, writeOperationFiles } from './checkout/operations.js'
import { removeStandIns } from './checkout/stand-in.js'
import { isDiskFull, toText } from './disk.js'
import { handBack } from './rescue/hand-back.js'
import { keepNewCommits } from './rescue/new-commits.js'
import { keepUntilTold, Rescue } from './rescue/rescued.js'
import { isSource } from './saved/snapshot.js'
import { strays } from './sweep.js'

/** Vouches for the files that are as we checked them out. */
async function vouchForCheckout({ git, saved, tree }: Borrowed): Promise<void> {
  rmSync(`${saved.workIndex}.lock`, { force: true })
  // In format 1 the search had no index of its own.
  if (!existsSync(saved.workIndex)) await git.attempt(['read-tree', 'HEAD'])
  // An entry outside a sparse checkout is never looked at, and proves nothing.
  const listed = (await git.entries(['ls-files', '-z', '-t'])).flatMap((entry) =>
    entry.startsWith('H ') ? entry.slice(2) : [],
  )
  const before = listed.map((path) => [path, tree.stat(path)] as const)
  const modified = new Set(await git.entries(['ls-files', '-z', '--modified']))
  for (const [path, stats] of before) if (stats && !modified.has(path)) tree.vouchFor(path, stats)
}

async function putFilesBack({ tree, snapshot }: Borrowed, times: FileTimes): Promise<string[]> {
  const warnings: string[] = []
  const entries = [...snapshot.entries.values()]
  tree.respell(new Set(entries.flatMap(({ kind, path }) => (kind === 'folder' ? path : []))))
  for (const path of strays(tree, entries, new Set())) {
    try {
      tree.remove(path)
    } catch (error) {
      if (isDiskFull(error)) throw error
      warnings.push(`A script made ${toText(path)}, which could not be removed: ${(error as Error).message}`)
    }
  }
  for (const { path } of entries.filter((entry) => snapshot.isSpoiled(entry)))
    warnings.push(`A script wrote into ${toText(path)}, which was too large to copy, so it stays changed.`)

  // One file that cannot be put back must not hold up the others.
  const faults: unknown[] = []
  const attempt = (work: () => void): void => {
    try {
      work()
    } catch (error) {
      faults.push(error)
    }
  }
  const sources = entries.filter((entry) => isSource(entry) && !snapshot.isIntact(tree, entry))
  const putBack = (): void => {
    for (const entry of entries)
      attempt(() => snapshot.isIntact(tree, entry) || snapshot.putBack(tree, entry, true))
    for (const mirror of snapshot.mirrors) attempt(() => mirror.putBack(tree))
  }
  await times.rewrite(
    sources.map(({ path }) => path),
    putBack,
    true,
  )
  if (faults.length > 0) throw faults[0]
  return warnings
}

async function putGitBack({ repository, saved, manifest, index }: Borrowed): Promise<string[]> {
  const { git, gitDirectory } = repository
  const { branch, commit } = manifest
  await index.replace(readIndex(saved.indexFile))
  writeOperationFiles(gitDirectory, manifest.operations)
  await git.attempt(['update-index', '-q', '--unmerged', '--refresh'])
  await removeStandIns(git)

  // With the old files under a branch that has moved on, the next commit would undo the new ones.
  const tip = branch && commit && (await git.ask(['rev-parse', '--verify', '--quiet', branch]))
  const isLevel =
    !tip || tip === commit || (await git.attempt(['read-tree', '-m', '-u', commit, tip])).code === 0
  saved.expectHead(branch && isLevel ? branch : commit)
  await git.text(
    branch && isLevel ? ['symbolic-ref', 'HEAD', branch] : ['update-ref', '--no-deref', 'HEAD', commit],
  )
  return isLevel
    ? []
    : [
        `Your branch has moved and clashes with your uncommitted edits, so HEAD is detached at ${commit.slice(0, 12)}, with those edits.`,
      ]
}

/** Gives back what was set aside and what was committed, and the saved workspace up. Says where things are. */
export async function finishRestoring(borrowed: Borrowed, said: string[]): Promise<string[]> {
  const { repository, saved, manifest, snapshot, tree, search, isAttended } = borrowed
  const { git, gitDirectory } = repository
  const commits = await keepNewCommits(git, manifest.refs, manifest.commit, tree.aside)
  const rescue = new Rescue(gitDirectory, search)
  const files = await handBack({
    git,
    tree,
    entries: snapshot.entries,
    commit: manifest.commit,
    aside: tree.aside,
    rescue,
    isAttended,
  })
  const notes = [...said, ...commits, ...files]
  keepUntilTold(gitDirectory, notes)
  saved.release()
  return notes
}

/** Makes the workspace what it was. Can be run again after any interruption. Says what the user should know. */
export async function restoreWorkspace(
  borrowed: Borrowed,
  times: FileTimes,
  said: string[] = [],
): Promise<string[]> {
  const { repository, saved, tree } = borrowed
  try {
    if (saved.isRestored) return await finishRestoring(borrowed, said)
    tree.aside.beginCleanUp('switch all')
    await awaitLocks(repository)
    const head = await headOf(repository)
    if (head) tree.aside.noteHead(head)
    await endOperations(repository, (commit) => tree.aside.noteHead(commit))
    await vouchForCheckout(borrowed)
    const warnings = [...(await putFilesBack(borrowed, times)), ...(await putGitBack(borrowed))]
    saved.markRestored()
    return await finishRestoring(borrowed, [...said, ...warnings])
  } catch (error) {
    throw new Error(
      `The workspace is not yet restored: ${(error as Error).message}. Nothing is lost: what is not back is in ${saved.whereabouts}. ` +
        `${isDiskFull(error) ? 'Free some disk space' : 'Remove the cause'}, and run firstbad here again to finish.`,
      { cause: error },
    )
  }
}
