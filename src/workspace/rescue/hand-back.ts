import { createHash } from 'node:crypto'
import * as fs from 'node:fs'
import type { Git } from '../../git/git.js'
import { blobsOf, terminated } from '../../git/objects.js'
import { ancestorsOf, type BytePath, type Disk, linkFile, parentOf, toText } from '../disk.js'
import { type Entry, isSource } from '../saved/snapshot.js'
import { listed } from './new-commits.js'
import { filesOfTools, isOfPackageManager } from './ordinary.js'
import type { Rescue } from './rescued.js'
import type { SetAside, Version } from './set-aside.js'

// With fewer runs, what scripts make cannot be told from what a person saves.
const RUNS_TO_TELL = 3
// A larger file is taken to differ from every other.
const MOST_HASHED_BYTES = 2 ** 26
const MOST_HEADS = 20

export interface HandBack {
  git: Git
  /** The work tree, restored. */
  tree: Disk
  entries: Map<BytePath, Entry>
  /** The user's HEAD. */
  commit: string
  aside: SetAside
  rescue: Rescue
  /** A person may be at work here. On a runner, the workspace must be exactly as it was. */
  isAttended: boolean
}

/** Compares files with each other and with git's, reading each only when it must. */
class Contents {
  private readonly hashes = new Map<string, string>()
  private readonly trees = new Map<string, Promise<Map<string, string>>>()

  constructor(
    private readonly git: Git,
    private readonly algorithm: string,
  ) {}

  /** The id that git would give the file. */
  of(file: fs.PathLike): string {
    const key = file.toString()
    const stats = this.hashes.has(key) ? undefined : fs.lstatSync(file, { throwIfNoEntry: false })
    if (stats && !stats.isDirectory() && stats.size <= MOST_HASHED_BYTES) {
      const bytes = stats.isSymbolicLink() ? fs.readlinkSync(file, 'buffer') : fs.readFileSync(file)
      this.hashes.set(
        key,
        createHash(this.algorithm).update(`blob ${bytes.length}\0`).update(bytes).digest('hex'),
      )
    }
    return this.hashes.get(key) ?? key
  }

  async inTree(tree: string | undefined, path: BytePath): Promise<string | undefined> {
    if (!tree) return undefined
    if (!this.trees.has(tree))
      this.trees.set(
        tree,
        blobsOf(this.git, tree).catch(() => new Map()),
      )
    return (await this.trees.get(tree)!).get(path)
  }
}

/** Of each path, the versions that exist nowhere else, the newest first. */
async function worthKeeping(
  { tree, commit, aside }: HandBack,
  contents: Contents,
): Promise<Map<BytePath, Version[]>> {
  const byPath = new Map<BytePath, Version[]>()
  for (const version of aside.versions.toReversed().filter(({ stored }) => fs.existsSync(stored)))
    byPath.set(version.path, [...(byPath.get(version.path) ?? []), version])
  const heads = [commit, ...[...aside.heads].slice(-MOST_HEADS)]

  for (const [path, versions] of byPath) {
    const isSame = (a: Version, b: Version): boolean =>
      a.size === b.size && contents.of(a.stored) === contents.of(b.stored)
    const distinct = versions.filter(
      (version, index) =>
        versions.findIndex((other) => other === version || isSame(other, version)) === index,
    )
    const isScripts =
      distinct.length === 1 && versions.length > 1 && aside.recurrences.neverMissed(path) && !tree.stat(path)
    const kept: Version[] = []
    for (const version of isScripts ? [] : distinct) {
      // A checkout that was cut short leaves files of two trees.
      const trees = aside.checkouts
        .slice(Math.max(0, version.checkout - 2), version.checkout)
        .map((each) => each.tree)
      const blobs = await Promise.all([...trees, ...heads].map((each) => contents.inTree(each, path)))
      if (tree.stat(path)?.size === version.size) blobs.push(contents.of(tree.path(path)))
      if (!blobs.some((blob) => blob && blob === contents.of(version.stored))) kept.push(version)
    }
    if (kept.length > 0) byPath.set(path, kept)
    else byPath.delete(path)
  }
  return byPath
}

/** The versions that can only be meant for the work tree as it is now: new files, and edits of what it holds. */
async function unambiguous(
  back: HandBack,
  byPath: Map<BytePath, Version[]>,
  contents: Contents,
): Promise<Version[]> {
  const { git, tree, entries, aside } = back
  const extensionOf = (path: BytePath): string => /(?<=[^/])\.[^./]+$/.exec(path)?.[0] ?? path
  const isOnce = (path: BytePath): boolean =>
    aside.recurrences.of(path) === 'once' && !aside.recurrences.isRegularlyWritten(path)
  const single = [...byPath.values()].flatMap(([only, ...more]) =>
    more.length === 0 && only!.from === 'file' && isOnce(only!.path) && !aside.wasPrepared(only!.path)
      ? only!
      : [],
  )
  if (single.length === 0 || !back.isAttended || aside.recurrences.cleanUps < RUNS_TO_TELL) return []
  const input = terminated(single.map(({ path }) => `./${path}`))
  const ignored = new Set(
    (await git.attempt(['check-ignore', '-z', '--stdin'], { input })).stdout.toString('latin1').split('\0'),
  )
  const made = new Set(
    aside.versions.filter(({ path }) => !isOnce(path)).map(({ path }) => extensionOf(path)),
  )

  const found: Version[] = []
  for (const version of single) {
    const { path } = version
    const [entry, folder] = [entries.get(path), entries.get(parentOf(path))]
    const isLikeOutput =
      (parentOf(path) !== '' && (!folder || folder.role === 'ignored')) || made.has(extensionOf(path))
    const isInSubmodule = ancestorsOf(path).some((up) => entries.has(`${up}/.git`))
    if (isInSubmodule || (ignored.has(`./${path}`) && isLikeOutput)) continue
    const madeFrom = await contents.inTree(aside.checkouts[version.checkout - 1]?.tree, path)
    const fits = !entry
      ? madeFrom === undefined && tree.isFree(path)
      : tree.stat(path)?.isFile() &&
        !entry.linked &&
        (madeFrom ? madeFrom === contents.of(tree.path(path)) : !isSource(entry))
    if (fits) found.push(version)
  }
  return found
}

/** Those of `paths` that a person may miss. The others are what scripts leave in the ordinary way. */
function atStake({ entries, aside, isAttended }: HandBack, paths: BytePath[]): BytePath[] {
  const { recurrences } = aside
  const ofTools = filesOfTools(paths)
  return paths.filter((path) => {
    const role = entries.get(path)?.role ?? 'ignored'
    if (isOfPackageManager(path) && aside.wasPrepared(path)) return false
    if (role === 'untracked') return !ofTools.has(path)
    if (!isAttended && (aside.wasPrepared(path) || recurrences.of(path) !== 'once')) return false
    if (role !== 'ignored') return true
    return !ofTools.has(path) && !recurrences.isRegular(path) && !recurrences.isRegularlyWritten(path)
  })
}

/** Puts back what was set aside where that is unambiguous, and rescues the rest. Says where things are. */
export async function handBack(back: HandBack): Promise<string[]> {
  const { git, tree, entries, commit, aside, rescue, isAttended } = back
  const wasBegun = rescue.hasFilesOf(tree)
  aside.prune()
  const algorithm = commit.length === 64 ? 'sha256' : 'sha1'
  const contents = new Contents(git, algorithm)
  const byPath = await worthKeeping(back, contents)
  const [returned, replaced] = [[] as BytePath[], [] as BytePath[]]
  for (const { path, stored } of await unambiguous(back, byPath, contents)) {
    if (tree.stat(path)) {
      // It may have been a script's after all, so the version that it replaces is kept too.
      const committed = await contents.inTree(commit, path)
      const old = aside.take(tree, path, tree.stat(path)!)
      if (contents.of(old) !== committed) {
        rescue.add(old, path, false)
        replaced.push(path)
      }
    }
    tree.makeFolder(parentOf(path))
    if (!linkFile(stored, tree.path(path)))
      fs.copyFileSync(stored, tree.path(path), fs.constants.COPYFILE_EXCL)
    byPath.delete(path)
    returned.push(path)
  }
  for (const { stored, path, from } of [...byPath.values()].flat()) rescue.add(stored, path, from === 'link')

  // A folder that is new is named as a whole.
  const named = (paths: BytePath[]): string[] => [
    ...new Set(
      paths.map((path) =>
        toText(
          ancestorsOf(path)
            .find((up) => entries.get(up)?.kind !== 'folder')
            ?.concat('/') ?? path,
        ),
      ),
    ),
  ]
  const notable = atStake(back, [...byPath.keys()])
  const notes = [
    ...listed('Files that were saved during the search are back in the work tree', named(returned)),
    ...listed('Files that changed during the search were set aside', named(notable)),
    ...listed('The versions from before the search were set aside', named(replaced)),
  ]
  if (notable.length + replaced.length > 0) notes.push(`What was set aside is ${rescue.whereabouts}`)
  // An earlier try that was killed had moved them there already.
  else if (wasBegun && isAttended)
    notes.push(`Files that changed during the search are ${rescue.whereabouts}`)
  return notes
}
