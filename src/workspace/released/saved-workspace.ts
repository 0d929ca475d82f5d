import * as fs from 'node:fs'
import { join } from 'node:path'
import * as v from 'valibot'
import { branchOf, type Repository } from '../../git/repository.js'
import { isInToolFolder } from '../checkout/leftovers.js'
import { unmodifiedIn } from '../checkout/tracked-files.js'
import { hasSameContent } from '../copy/copier.js'
import { type BytePath, Disk, isSameFile, makeLink, parentOf } from '../disk.js'
import { keepUntilTold, Rescue, rescueCommit } from '../rescued.js'
import { type Manifest, SavedFolder } from './saved-folder.js'

const HALF_DONE =
  /^((MERGE|SQUASH)_\w+|AUTO_MERGE|(CHERRY_PICK|REVERT|REBASE)_HEAD|sequencer|rebase-\w+|(index|HEAD)\.lock)$/
const AsideLine = v.union([
  v.object({ file: v.number(), path: v.string(), from: v.string() }),
  v.object({ head: v.string() }),
])

/** The work tree. What is removed there is set aside, unless git has it or a tool can make it again. */
class Tree extends Disk {
  constructor(
    root: string,
    private readonly rescue: Rescue,
    private readonly inGit: Set<BytePath>,
  ) {
    super(root)
  }

  protected override removeFile(path: BytePath, stats: fs.Stats): void {
    const isKnown = this.inGit.has(path) || isInToolFolder(path) || path.endsWith('/.git')
    if (isKnown || !(stats.isFile() || stats.isSymbolicLink())) this.discard(path)
    else this.rescue.take(this, path)
  }
}

/** A file or link from before the search, and the disk that has its copy. */
interface Saved extends Pick<Manifest['entries'][number], 'path' | 'kind' | 'role' | 'mode' | 'mtimeMs'> {
  store: Disk
  isIntact: (tree: Disk) => boolean
}

function savedFiles(saved: SavedFolder, { entries, mirrors = [] }: Manifest): Saved[] {
  const store = new Disk(saved.path('node_modules'))
  const mirrored = mirrors.flatMap(({ folders }) =>
    folders.flatMap(([folder]) => store.list(folder).filter(({ isFolder }) => !isFolder)),
  )
  return [
    ...entries.flatMap((entry): Saved[] => {
      const isIntact = (tree: Disk): boolean => {
        const now = tree.stat(entry.path)
        return now !== undefined && (isSameFile(entry, now) || hasSameContent(tree, saved.copies, entry.path))
      }
      return entry.kind === 'file' || entry.kind === 'symlink'
        ? [{ ...entry, store: saved.copies, isIntact }]
        : []
    }),
    ...mirrored.map(({ path, isLink }): Saved => {
      const { mode, mtimeMs, ino } = store.stat(path)!
      const isIntact = (tree: Disk): boolean =>
        tree.stat(path)?.ino === ino || hasSameContent(tree, store, path)
      return { path, kind: isLink ? 'symlink' : 'file', role: 'ignored', mode, mtimeMs, store, isIntact }
    }),
  ].filter((file) => file.store.stat(file.path))
}

function putBack(tree: Disk, { path, kind, role, mode, mtimeMs, store }: Saved): void {
  const [from, to] = [store.path(path), tree.path(path)]
  tree.makeFolder(parentOf(path))
  tree.remove(path)
  if (kind === 'symlink')
    return makeLink(store.stat(path)!.isFile() ? fs.readFileSync(from) : fs.readlinkSync(from, 'buffer'), to)
  fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE)
  fs.chmodSync(to, mode & 0o7777)
  // Sources get a new time, so that no build tool takes output built from an old commit for current.
  if (role === 'untracked' || role === 'ignored') fs.utimesSync(to, mtimeMs / 1000, mtimeMs / 1000)
}

/** Whether HEAD is where the search left it, or on commits made there, or back where it began. */
async function isSearchesCheckout(
  repository: Repository,
  saved: SavedFolder,
  manifest: Manifest,
): Promise<boolean> {
  const { git } = repository
  const branch = (await branchOf(repository)) ?? null
  const commit = (await git.ask(['rev-parse', '--verify', '--quiet', 'HEAD'])) ?? ''
  if (branch === manifest.branch && commit === manifest.commit) return true
  const expected = saved.lines('heads')
  if (branch !== null) return branch === manifest.branch && expected.length > 2 && expected.at(-1) === branch
  if (expected.slice(-2).includes(commit)) return true
  const last = expected.findLast((head) => !head.startsWith('refs/'))
  const isOnTop =
    last !== undefined && (await git.attempt(['merge-base', '--is-ancestor', last, commit])).code === 0
  return isOnTop && (await git.text(['for-each-ref', '--count=1', '--contains', commit])) === ''
}

async function restoreFiles(
  repository: Repository,
  saved: SavedFolder,
  manifest: Manifest,
  rescue: Rescue,
): Promise<void> {
  const git = repository.git.with({ GIT_INDEX_FILE: saved.path('work-index') })
  fs.rmSync(saved.path('work-index.lock'), { force: true })
  // In format 1 the search had no index of its own.
  if (!fs.existsSync(saved.path('work-index'))) await git.attempt(['read-tree', 'HEAD'])
  const tree = new Tree(repository.root, rescue, await unmodifiedIn(git))

  const files = savedFiles(saved, manifest)
  const folders = new Map([
    ...manifest.entries.flatMap(({ path, kind, mode }) => (kind === 'folder' ? [[path, mode] as const] : [])),
    ...(manifest.mirrors ?? []).flatMap((mirror) => mirror.folders),
  ])
  const known = new Set([
    '.git',
    ...[...manifest.entries, ...files].map(({ path }) => path),
    ...folders.keys(),
  ])
  if (tree.ignoresCase) tree.respell(known)
  for (const [folder, mode] of [['', undefined] as const, ...folders]) {
    tree.makeFolder(folder)
    if (mode !== undefined) fs.chmodSync(tree.path(folder), mode & 0o7777)
    for (const { path } of tree.list(folder)) if (!known.has(path)) tree.remove(path)
  }
  for (const file of files) {
    if (!file.isIntact(tree)) putBack(tree, file)
    else if (file.kind === 'file') fs.chmodSync(tree.path(file.path), file.mode & 0o7777)
  }
}

/** Gives a note if the branch cannot be checked out again. */
async function restoreGit(
  { git, gitDirectory }: Repository,
  saved: SavedFolder,
  manifest: Manifest,
): Promise<string[]> {
  const { branch, commit, operations = {} } = manifest
  for (const name of fs.readdirSync(gitDirectory))
    if (HALF_DONE.test(name)) fs.rmSync(join(gitDirectory, name), { recursive: true })
  for (const [name, text] of Object.entries(operations))
    if (HALF_DONE.test(name)) fs.writeFileSync(join(gitDirectory, name), text, 'latin1')
  if (fs.existsSync(saved.path('index')))
    fs.cpSync(saved.path('index'), join(gitDirectory, 'index'), { preserveTimestamps: true })
  await git.attempt(['update-index', '-q', '--unmerged', '--refresh'])
  // With the old files under a branch that has moved on, the next commit would undo the new ones.
  const tip = branch && commit && (await git.ask(['rev-parse', '--verify', '--quiet', branch]))
  const isLevel =
    !tip || tip === commit || (await git.attempt(['read-tree', '-m', '-u', commit, tip])).code === 0
  fs.appendFileSync(saved.path('heads'), `${branch && isLevel ? branch : commit}\n`)
  await git.text(
    branch && isLevel ? ['symbolic-ref', 'HEAD', branch] : ['update-ref', '--no-deref', 'HEAD', commit],
  )
  return isLevel
    ? []
    : [
        `Your branch has moved and clashes with your uncommitted edits, so HEAD is detached at ${commit.slice(0, 12)}, with those edits.`,
      ]
}

/** Somebody has checked out something else since. Their checkout stands; the saved edits must not be lost. */
function handOver(tree: Disk, saved: SavedFolder, manifest: Manifest, rescue: Rescue): void {
  for (const file of savedFiles(saved, manifest)) {
    const { path, role, kind, store } = file
    // A submodule's link must not go on pointing to a git directory of the search's.
    if (kind === 'file' && path.endsWith('/.git') && tree.stat(path)) putBack(tree, file)
    if (role === 'committed' || file.isIntact(tree)) continue
    if (role !== 'edited' && tree.isFree(path)) putBack(tree, file)
    else if (kind === 'symlink' && store.stat(path)!.isFile()) rescue.add(store.path(path), path, true)
    else if (!isInToolFolder(path)) rescue.take(store, path)
  }
  if (!rescue.isEmpty && fs.existsSync(saved.path('index')))
    rescue.add(saved.path('index'), '.git-index', false)
}

/** Keeps the files that the search had set aside, and commits made meanwhile. */
async function rescueTheRest({ git }: Repository, saved: SavedFolder, rescue: Rescue): Promise<string[]> {
  const heads = ['HEAD']
  for (const text of saved.lines('aside/log')) {
    try {
      const line = v.parse(AsideLine, JSON.parse(text))
      if ('head' in line) heads.push(line.head)
      else if (fs.existsSync(saved.path(`aside/${line.file}`)))
        rescue.add(saved.path(`aside/${line.file}`), line.path, line.from === 'link')
    } catch (error) {
      // It is of another kind, or a kill cut it short.
      if (!(error instanceof SyntaxError || v.isValiError(error))) throw error
    }
  }
  const tested = saved.lines('heads').filter((head) => !head.startsWith('refs/'))
  const loose = await git.ask([
    'rev-list',
    '--ignore-missing',
    ...heads,
    '--not',
    '--glob=refs/*',
    ...tested,
    '--',
  ])
  const tips = loose ? await git.lines(['merge-base', '--independent', ...loose.split('\n')]) : []
  const refs: string[] = []
  for (const tip of tips) refs.push(await rescueCommit(git, tip))
  const standIns = await git.lines(['for-each-ref', '--format=delete %(refname)', 'refs/worktree/firstbad/'])
  if (standIns.length > 0) await git.text(['update-ref', '--stdin'], { input: `${standIns.join('\n')}\n` })
  return refs.length > 0 ? [`Commits that were made during the search are kept: ${refs.join(', ')}.`] : []
}

/** Keeps what was staged since the search's last checkout, which the saved index is about to replace. */
async function rescueStaged({ git }: Repository, saved: SavedFolder, rescue: Rescue): Promise<void> {
  const listIn = (index: string): Promise<string[]> =>
    git.entries(['ls-files', '-z', '--stage'], { env: { GIT_INDEX_FILE: saved.path(index) } }).catch(() => [])
  const known = new Set([...(await listIn('index')), ...(await listIn('work-index'))])
  for (const entry of await git.entries(['ls-files', '-z', '--stage']).catch(() => [])) {
    const [, blob, path] = /^10\d+ (\w+) \d\t([^]*)/.exec(entry) ?? []
    if (!blob || known.has(entry)) continue
    fs.writeFileSync(saved.path('staged'), await git.bytes(['cat-file', 'blob', blob]))
    rescue.add(saved.path('staged'), path!, false)
  }
}

export async function recoverSavedWorkspace(
  repository: Repository,
  endScripts: (search: string) => Promise<void>,
): Promise<void> {
  const saved = SavedFolder.takeOver(repository)
  if (!saved) return
  await endScripts(saved.search)
  const { manifest } = saved
  if (!manifest) return saved.release()
  const rescue = new Rescue(repository.gitDirectory, saved.search)
  const notes = await rescueTheRest(repository, saved, rescue)
  if (fs.existsSync(saved.path('restored')))
    notes.unshift('Restored the workspace of a search that was killed.')
  else if (await isSearchesCheckout(repository, saved, manifest)) {
    await restoreFiles(repository, saved, manifest, rescue)
    await rescueStaged(repository, saved, rescue)
    notes.unshift(
      'Restored the workspace of a search that was killed.',
      ...(await restoreGit(repository, saved, manifest)),
    )
  } else {
    handOver(new Disk(repository.root), saved, manifest, rescue)
    notes.unshift(
      'A search was killed here, and HEAD has been moved since, so the checkout was left as it is.',
    )
  }
  if (!rescue.isEmpty) notes.push(`What was set aside is ${rescue.whereabouts}`)
  keepUntilTold(repository.gitDirectory, notes)
  saved.release()
}
