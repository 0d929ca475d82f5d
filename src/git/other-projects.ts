import { posix } from 'node:path'
import type { Git } from './git.js'
import type { CommitNode } from './commits.js'

// The commits of another project lack our files, or have them elsewhere, so a test says nothing about them.

/** The commits that descend from nothing that `isOurs` outside the range. Parents come before children. */
function apartFrom(range: CommitNode[], isOurs: (outside: string) => boolean): Set<string> {
  const inside = new Set(range.map(({ sha }) => sha))
  const apart = new Set<string>()
  for (const { sha, parents } of range)
    if (parents.every((parent) => (inside.has(parent) ? apart.has(parent) : !isOurs(parent)))) apart.add(sha)
  return apart
}

/** Whether all that `merge` changes lies in a folder that holds what `side` has at its top. */
async function pullsSubtree(git: Git, merge: string, side: string): Promise<boolean> {
  const changed = await git.text(['diff-tree', '-r', '-z', '--name-only', `${merge}^`, merge])
  const [first, ...others] = changed.split('\0').filter(Boolean)
  const namesIn = async (tree: string): Promise<string[] | undefined> =>
    (await git.ask(['ls-tree', '--name-only', tree]))?.split('\n')
  for (let folder = posix.dirname(first ?? ''); folder !== '.'; folder = posix.dirname(folder)) {
    if (!others.every((path) => path.startsWith(`${folder}/`)) || (await namesIn(`${side}:${folder}`)))
      continue
    const [theirs = [], ours = []] = [await namesIn(side), await namesIn(`${merge}:${folder}`)]
    if (2 * theirs.filter((name) => ours.includes(name)).length > theirs.length) return true
  }
  return false
}

/** The commits that `git subtree pull` has brought. They go on from an earlier pull, and not from the mainline. */
async function ofSubtrees(git: Git, range: CommitNode[], oldEnds: string[]): Promise<Set<string>> {
  const pulled = new Set<string>()
  if (apartFrom(range, (sha) => oldEnds.includes(sha)).size === 0) return pulled
  const mainline = new Set([
    ...oldEnds,
    ...(await git.lines(['rev-list', '--first-parent', range.at(-1)!.sha, '--'])),
  ])
  const apart = apartFrom(range, (sha) => mainline.has(sha))
  for (const { sha, parents } of range.toReversed()) {
    const side = parents[1]
    if (pulled.has(sha)) for (const parent of parents) pulled.add(parent)
    else if (side && apart.has(side) && !apart.has(sha) && (await pullsSubtree(git, sha, side)))
      pulled.add(side)
  }
  return new Set([...pulled].filter((sha) => apart.has(sha)))
}

/** Leaves out the commits of other projects. The range must be whole: a shallow boundary would pass for a root. */
export async function withoutOtherProjects(
  git: Git,
  range: CommitNode[],
  oldEnds: string[],
): Promise<{ commits: CommitNode[]; unrelated: string[] }> {
  const foreign = new Set([...apartFrom(range, () => true), ...(await ofSubtrees(git, range, oldEnds))])
  const ours = range.filter(({ sha }) => !foreign.has(sha))
  return {
    commits: ours.map((commit) => ({
      ...commit,
      parents: commit.parents.filter((sha) => !foreign.has(sha)),
    })),
    unrelated: [...new Set(ours.flatMap(({ parents }) => parents.filter((sha) => foreign.has(sha))))],
  }
}
