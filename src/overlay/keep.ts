import type { Git } from '../git/git.js'
import { blobsOf, type ChangedFile, terminated } from '../git/objects.js'
import { matchPathspecs } from '../git/pathspecs.js'
import type { Trees } from '../git/trees.js'
import { digest } from '../options/digest.js'
import type { Uncommitted } from '../search/world.js'
import { mayHoldInlineTests } from './inline/index.js'
import { inlineChanges, uncommittedFiles } from './test-files.js'

/** Files as they are in the workspace now, to be laid over any tree. */
export interface Kept {
  pathspecs: string[]
  /** As `git ls-files --stage` lists them. */
  entries: string[]
}

const isExclusion = (pathspec: string): boolean => /^:(\/?[!^]|\(.*\bexclude\b)/.test(pathspec)

/** Stores what `given` matches, tracked or not. Also gives the pathspecs that match nothing. */
export async function readKept(trees: Trees, given: string[]): Promise<Kept & { unmatched: string[] }> {
  const { repository } = trees
  return trees.withIndex(async (git) => {
    // To an empty index every file is untracked. A repository inside the work tree is listed as a folder.
    const files = async (pathspecs: string[]): Promise<string[]> =>
      (await git.entries(['ls-files', '-z', '--others', '--', ...pathspecs])).filter(
        (path) => !path.endsWith('/'),
      )
    const pathspecs: string[] = []
    const unmatched: string[] = []
    for (const pathspec of given) {
      const found = await matchPathspecs(repository, [pathspec], files)
      if (found.matches.length === 0 && !isExclusion(pathspec)) unmatched.push(pathspec)
      pathspecs.push(...found.pathspecs)
    }
    await git.text(['update-index', '--add', '-z', '--stdin'], { input: terminated(await files(pathspecs)) })
    return { pathspecs, unmatched, entries: await git.entries(['ls-files', '-z', '--stage']) }
  }, repository.root)
}

/** Uncommitted files, which may be kept without the user's asking. */
export type Edits = Kept & Uncommitted

export interface UncommittedFiles {
  tests?: Edits
  all?: Edits
  untracked: string[]
}

// More than this is nothing that a person has just written.
const MOST_UNCOMMITTED = 200

/** The user's uncommitted tests and, if there is more to them, all their edits. Nothing that `kept` has already. */
export async function readUncommitted(trees: Trees, kept: Kept | undefined): Promise<UncommittedFiles> {
  const { git } = trees.repository
  const files = await uncommittedFiles(git)
  let { tests, others } = files
  const keptPaths = new Set(
    kept?.entries.map((entry) => Buffer.from(entry.slice(entry.indexOf('\t') + 1), 'latin1').toString()),
  )
  const read = async (paths: string[], news: string[]): Promise<Edits | undefined> => {
    if (paths.length > MOST_UNCOMMITTED || news.every((path) => keptPaths.has(path))) return undefined
    const { pathspecs, entries } = await readKept(
      trees,
      paths.map((path) => `:(top,literal)${path}`),
    )
    return { pathspecs, entries, paths, digest: digest(paths === tests ? entries : [paths, entries]) }
  }
  const edited = others.some(mayHoldInlineTests) ? await read(others, others) : undefined
  const inline = edited ? await editedOnlyInTests(git, edited, 'HEAD') : []
  const paths = new Set(inline.map(({ path }) => Buffer.from(path, 'latin1').toString()))
  ;[tests, others] = [[...tests, ...paths], others.filter((path) => !paths.has(path))]
  const untracked = files.untracked.filter((path) => !keptPaths.has(path)).slice(0, MOST_UNCOMMITTED)
  return { tests: await read(tests, tests), all: await read([...others, ...tests], others), untracked }
}

/** `tree` with the kept files, and without the others that their pathspecs match. */
export async function withKept(trees: Trees, tree: string, { pathspecs, entries }: Kept): Promise<string> {
  const edited = await trees.edit(tree, async (git) => {
    const old = await git.entries(['ls-files', '-z', '--stage', '--', ...pathspecs])
    const removals = old
      .filter((entry) => !entry.startsWith('160000'))
      .map((entry) => entry.replace(/^\d+/, '0'))
    await git.text(['update-index', '-z', '--index-info'], { input: terminated([...removals, ...entries]) })
    return true
  })
  return edited!
}

/** The kept files, each with its version in `base`. */
export async function keptFiles(git: Git, { entries }: Kept, base: string): Promise<ChangedFile[]> {
  const bases = await blobsOf(git, base)
  return entries.map((entry) => {
    const [[mode = '', blob = ''], path] = [entry.split(' ', 2), entry.slice(entry.indexOf('\t') + 1)]
    return { path, mode, blob, base: bases.get(path) }
  })
}

/** The kept source files that differ from those of `base` in nothing but their tests. Kept whole, they would bring the bug along. */
export async function editedOnlyInTests(git: Git, kept: Kept, base: string): Promise<ChangedFile[]> {
  if (!kept.entries.some(mayHoldInlineTests)) return []
  const changes = await inlineChanges(git, await keptFiles(git, kept, base))
  return [...changes].flatMap(([file, change]) => (change === 'alone' ? file : []))
}
