import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Git } from './git.js'
import { readBlobs, terminated, writeBlob } from './objects.js'
import type { Trees } from './trees.js'

export interface Reverted {
  tree: string
  /** The files in which it conflicts. */
  conflicts: string[]
}

/** Where a revert conflicts: keep the lines of today, or bring back those from before the commit. */
export type Winner = 'today' | 'before'

type Stages = Partial<Record<'1' | '2' | '3', { mode: string; blob: string }>>

/** Merges into the index of `git`, and gives the entries that conflict, as `ls-files --unmerged` lists them. */
async function mergeInto(git: Git, tree: string, from: string, to: string): Promise<string[]> {
  const reply = await git.attempt([
    'merge-tree',
    '--write-tree',
    '-z',
    '--no-messages',
    `--merge-base=${from}`,
    tree,
    to,
  ])
  const [merged = '', ...unmerged] = reply.stdout.toString('latin1').split('\0').filter(Boolean)
  if (/^[0-9a-f]{40,}$/.test(merged)) {
    await git.text(['read-tree', merged])
    return unmerged
  }
  // Before git 2.45 that command does not take trees.
  await git.attempt(['merge-recursive', from, '--', tree, to])
  return git.entries(['ls-files', '-z', '--unmerged'])
}

async function resolve(git: Git, stages: Stages, winner: Winner): Promise<Stages['1']> {
  const { 1: base, 2: today, 3: before } = stages
  const chosen = winner === 'today' ? today : before
  if (!base || !today || !before || ![base, today, before].every(({ mode }) => mode.startsWith('100')))
    return chosen
  const files: string[] = []
  const blobs = [today.blob, base.blob, before.blob]
  const texts = await readBlobs(git, blobs)
  for (const blob of blobs) {
    files.push(join(git.cwd, '..', `version-${files.length}`))
    writeFileSync(files.at(-1)!, texts.get(blob)!, 'latin1')
  }
  const merged = await git.attempt(['merge-file', '-p', winner === 'today' ? '--ours' : '--theirs', ...files])
  return merged.code === 0
    ? { ...today, blob: await writeBlob(git, merged.stdout.toString('latin1')) }
    : chosen
}

/** `tree` with `commit` undone, and `winner` in the lines where that conflicts. */
export async function revertDespiteConflicts(
  trees: Trees,
  tree: string,
  commit: string,
  winner: Winner,
): Promise<Reverted> {
  const clean = await trees.revert(tree, commit)
  if (clean !== undefined) return { tree: clean, conflicts: [] }
  const files = new Map<string, Stages>()
  const resolved = await trees.edit(tree, async (git) => {
    const [from, to] = [await trees.agreeingWith(tree, commit), await trees.agreeingWith(tree, `${commit}^`)]
    for (const entry of await mergeInto(git, tree, from, to)) {
      const [[mode = '', blob = '', stage = ''], path] = [
        entry.split(/\s/, 3),
        entry.slice(entry.indexOf('\t') + 1),
      ]
      files.set(path, { ...files.get(path), [stage]: { mode, blob } })
    }
    const entries: string[] = []
    for (const [path, stages] of files) {
      const entry = await resolve(git, stages, winner)
      entries.push(
        `0 ${'0'.repeat(tree.length)}\t${path}`,
        ...(entry ? [`${entry.mode} ${entry.blob}\t${path}`] : []),
      )
    }
    await git.text(['update-index', '-z', '--index-info'], { input: terminated(entries) })
    return files.size > 0
  })
  const conflicts = [...files.keys()].map((path) => Buffer.from(path, 'latin1').toString())
  return resolved === undefined ? { tree, conflicts: ['.'] } : { tree: resolved, conflicts }
}
