import { join, relative, resolve, sep } from 'node:path'
import { branchOf, type Repository } from '../git/repository.js'
import { readIndex, writeIndex } from './checkout/git-state.js'
import { readOperationFiles } from './checkout/operations.js'
import type { Survey } from './checkout/survey.js'
import { ancestorsOf, type BytePath, Disk, foldersOf, toBytePath } from './disk.js'
import { readBranches } from './rescue/new-commits.js'
import { largeFolders } from './saved/large-folders.js'
import { Mirror } from './saved/mirror.js'
import { watchForWriters } from './saved/open-files.js'
import type { Manifest, SavedWorkspace } from './saved/saved.js'
import { type Entry, Snapshot } from './saved/snapshot.js'

export async function readHead({ git }: Repository): Promise<Pick<Manifest, 'branch' | 'commit'>> {
  const branch = (await branchOf({ git })) ?? null
  return { branch, commit: (await git.ask(['rev-parse', '--verify', '--quiet', 'HEAD'])) ?? '' }
}

/**
 * Saves HEAD, the index and every file, and gives the search an index of its own.
 * `ours` are paths that the search itself writes.
 */
export async function saveWorkspace(
  repository: Repository,
  saved: SavedWorkspace,
  survey: Survey,
  ours: string[],
  signal: AbortSignal,
): Promise<Manifest & { snapshot: Snapshot }> {
  const { root, gitDirectory, commonDirectory } = repository
  const head = await readHead(repository)

  // The user's index may hide edits behind assume-unchanged or skip-worktree; one read from HEAD cannot.
  const git = repository.git.with({ GIT_INDEX_FILE: saved.workIndex })
  await git.text(['read-tree', head.commit || '--empty'], { signal })
  await git.attempt(['update-index', '-q', '--refresh'], { signal })
  const [staged, edited, untracked, ignored, worktrees, refs] = await Promise.all([
    git.entries(['ls-files', '-z', '--stage']),
    git.entries(['diff-files', '-z', '--name-only', '--ignore-submodules']).then((paths) => new Set(paths)),
    git.entries(['ls-files', '-z', '--others', '--exclude-standard']).then((paths) => new Set(paths)),
    git.entries(['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory']),
    git.text(['worktree', 'list', '--porcelain']),
    readBranches(git),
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

  const otherWorktrees = [...worktrees.matchAll(/^worktree ([^]*?)\n(?:HEAD [0-9a-f]+|bare)$/gm)].map(
    ([, path]) => path!,
  )
  const foreign = new Set(
    ['.git', gitDirectory, commonDirectory, ...otherWorktrees, ...ours].map((path) =>
      toBytePath(relative(root, resolve(root, path)).replaceAll(sep, '/')),
    ),
  )
  const isBeingWritten = watchForWriters(root)
  const tree = new Disk(root)
  const holdsForeign = foldersOf(foreign)
  // Git also lists a folder that holds nothing but ignored ones.
  const folders = new Set(
    ignored
      .flatMap((path) => (path.endsWith('/') ? path.slice(0, -1) : []))
      .filter((path) => !foreign.has(path) && !holdsForeign.has(path) && roleOf(path) === 'ignored'),
  )
  const outermost = [...folders].filter(
    (path) => !ancestorsOf(path).some((up) => folders.has(up) || foreign.has(up)),
  )
  const mirrors: Mirror[] = []
  for (const path of largeFolders(tree, outermost)) {
    mirrors.push(await Mirror.take(tree, saved.mirrors, path, signal))
    foreign.add(path)
  }
  const snapshot = await Snapshot.take(
    tree,
    saved.copies,
    mirrors,
    roleOf,
    (path, stats) =>
      foreign.has(path) || (!committed.has(path) && stats.isFile() && isBeingWritten(tree.path(path), stats)),
    signal,
  )

  const index = readIndex(join(gitDirectory, 'index'))
  if (index) writeIndex(saved.indexFile, index)
  saved.expectHead(head.branch ?? head.commit)
  const manifest: Manifest = {
    ...head,
    entries: [...snapshot.entries.values()],
    mirrors: mirrors.map(({ record }) => record),
    refs,
    operations: readOperationFiles(gitDirectory),
  }
  saved.writeManifest(manifest)
  return { ...manifest, snapshot }
}
