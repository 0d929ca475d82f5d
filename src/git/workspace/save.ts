import { copyFileSync, existsSync, renameSync } from 'node:fs'
import { join, relative, resolve, sep } from 'node:path'
import type { Repository } from '../repository.js'
import { ancestorsOf, type BytePath, Disk, foldersOf, toBytePath } from './disk.js'
import { filesBeingWritten, identityOf } from './open-files.js'
import type { Manifest, SavedWorkspace } from './saved.js'
import { type Entry, Snapshot } from './snapshot.js'
import type { Survey } from './survey.js'

export async function readHead({ git }: Repository): Promise<Pick<Manifest, 'branch' | 'commit'>> {
  const branch = (await git.ask(['symbolic-ref', '--quiet', 'HEAD'])) ?? null
  return { branch, commit: (await git.ask(['rev-parse', '--verify', '--quiet', 'HEAD'])) ?? '' }
}

/**
 * Saves HEAD, the index and every file, then gives the search an index of its own.
 * `ours` are paths that the search itself writes.
 */
export async function saveWorkspace(
  repository: Repository,
  saved: SavedWorkspace,
  survey: Survey,
  ours: string[],
  signal: AbortSignal,
): Promise<Snapshot> {
  const { root, gitDirectory, commonDirectory } = repository
  const head = await readHead(repository)

  // The user's index may hide edits behind assume-unchanged or skip-worktree; one read from HEAD cannot.
  const workIndex = join(saved.directory, 'work-index')
  const git = repository.git.with({ GIT_INDEX_FILE: workIndex })
  await git.text(['read-tree', head.commit || '--empty'], { signal })
  await git.attempt(['update-index', '-q', '--refresh'], { signal })
  const [staged, edited, untracked, worktrees] = await Promise.all([
    git.entries(['ls-files', '-z', '--stage']),
    git.entries(['diff-files', '-z', '--name-only', '--ignore-submodules']).then((paths) => new Set(paths)),
    git.entries(['ls-files', '-z', '--others', '--exclude-standard']).then((paths) => new Set(paths)),
    git.lines(['worktree', 'list', '--porcelain']),
  ])
  const committed = new Set(staged.map((entry) => entry.slice(entry.indexOf('\t') + 1)))
  for (const { path, git: inner } of [...survey.submodules.values()].flatMap((own) => own ?? [])) {
    const addAll = async (set: Set<BytePath>, args: string[]): Promise<void> => {
      for (const file of await inner.entries(args)) set.add(`${path}/${file}`)
    }
    committed.add(`${path}/.git`)
    await addAll(committed, ['ls-tree', '-r', '-z', '--name-only', 'HEAD'])
    await addAll(edited, ['diff', '-z', '--name-only', '--no-renames', '--ignore-submodules', 'HEAD', '--'])
    await addAll(untracked, ['ls-files', '-z', '--others', '--exclude-standard'])
  }
  const [committedFolders, untrackedFolders] = [foldersOf(committed), foldersOf(untracked)]
  const roleOf = (path: BytePath): Entry['role'] => {
    if (committed.has(path)) return edited.has(path) ? 'edited' : 'committed'
    if (committedFolders.has(path)) return 'committed'
    if (untracked.has(path) || untrackedFolders.has(path)) return 'untracked'
    // Git lists a repository inside the work tree as one folder.
    return ancestorsOf(path).some((folder) => untracked.has(`${folder}/`)) ? 'untracked' : 'ignored'
  }

  const otherWorktrees = worktrees.flatMap((line) => /^worktree (.*)/.exec(line)?.[1] ?? [])
  const foreign = new Set(
    ['.git', gitDirectory, commonDirectory, ...otherWorktrees, ...ours].map((path) =>
      toBytePath(relative(root, resolve(root, path)).replaceAll(sep, '/')),
    ),
  )
  const written = filesBeingWritten(root)
  const snapshot = await Snapshot.take(
    new Disk(root),
    saved.copies,
    roleOf,
    (path, stats) => foreign.has(path) || (!committed.has(path) && written.has(identityOf(stats))),
    signal,
  )

  const index = join(gitDirectory, 'index')
  if (existsSync(index)) copyFileSync(index, saved.indexFile)
  saved.expectHead(head.branch ?? head.commit)
  saved.writeManifest({ ...head, entries: [...snapshot.entries.values()] })
  renameSync(workIndex, index)
  return snapshot
}
