import { renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Git } from '../../git/git.js'
import { type Repository, shallowCommits } from '../../git/repository.js'

/** Branches and tags, by their full names. */
export type RefValues = Record<string, string>

export async function readRefs(git: Git): Promise<RefValues> {
  const lines = await git.lines([
    'for-each-ref',
    '--format=%(refname) %(objectname)',
    'refs/heads',
    'refs/tags',
  ])
  return Object.fromEntries(lines.map((line) => line.split(' ') as [string, string]))
}

/** The words of those commands that can make, move or delete a tag, or delete a branch. */
export const wordsOnRefs = (commands: Set<string>[]): string[] =>
  commands.flatMap((words) =>
    words.has('tag') ||
    words.has('update-ref') ||
    (words.has('branch') && (words.has('-d') || words.has('--delete')))
      ? [...words]
      : [],
  )

/** Puts back the tags, and the deleted branches, that the scripts' commands have `named`. */
export async function putRefsBack(git: Git, before: RefValues, named: string[]): Promise<void> {
  const [now, words] = [await readRefs(git), new Set(named)]
  const commands = Object.keys({ ...before, ...now }).flatMap((ref) => {
    const isNamed = words.has(ref.toLowerCase()) || words.has(ref.toLowerCase().replace(/^refs\/\w+\//, ''))
    // A branch that has moved may hold new commits.
    if (!isNamed || before[ref] === now[ref] || (ref.startsWith('refs/heads/') && now[ref])) return []
    return before[ref] ? `update ${ref} ${before[ref]}\n` : `delete ${ref}\n`
  })
  for (const input of commands) await git.attempt(['update-ref', '--stdin'], { input })
}

/** A `git fetch --depth` hides history that a full clone has. Only the ends that lack theirs stay. */
export async function showHiddenHistory(
  repository: Pick<Repository, 'git' | 'commonDirectory'>,
  folder: string,
): Promise<void> {
  const [ends, draft] = [shallowCommits(repository), join(folder, 'shallow')]
  if (ends.size === 0) return
  const git = repository.git.with({
    GIT_SHALLOW_FILE: draft,
    GIT_NO_LAZY_FETCH: '1',
    GIT_ALLOW_PROTOCOL: 'none',
  })
  const write = (): void => writeFileSync(draft, [...ends].map((commit) => `${commit}\n`).join(''))
  for (const commit of [...ends]) {
    ends.delete(commit)
    write()
    if ((await git.attempt(['rev-list', '--quiet', commit, '--'])).code !== 0) ends.add(commit)
  }
  write()
  const file = join(repository.commonDirectory, 'shallow')
  if (ends.size > 0) renameSync(draft, file)
  else rmSync(file)
}
