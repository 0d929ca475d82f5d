import type { Git } from '../../git/git.js'
import { listed, rescueCommit } from '../rescue/new-commits.js'

/** By their full names. A symbolic ref has the name of its target. */
export type RefValues = Record<string, string>

const isBranch = (ref: string): boolean => ref.startsWith('refs/heads/')

export async function readRefs(git: Git, kinds = ['heads', 'tags', 'remotes']): Promise<RefValues> {
  const format = '--format=%(refname) %(if)%(symref)%(then)%(symref)%(else)%(objectname)%(end)'
  const lines = await git.lines(['for-each-ref', format, ...kinds.map((kind) => `refs/${kind}`)])
  return Object.fromEntries(lines.map((line) => line.split(' ') as [string, string]))
}

/** Git takes short flags joined too, as in `-qD`. */
const hasFlag = (words: string[], letters: string, long: string): boolean =>
  words.some((word) => new RegExp(`^(-[fqrt]*[${letters}][fqrt]*|--${long})$`).test(word))

/** The branches that a command can make or move. One that it checks out may be moved by the next. */
function branchesMovedBy(words: string[]): string[] {
  const verb = words.findIndex((word) => /^(branch|update-ref|checkout|switch)$/.test(word))
  const rest = verb < 0 ? [] : words.slice(verb + 1)
  const names = rest.filter((word) => !word.startsWith('-'))
  if (words[verb] === 'branch' && hasFlag(rest, 'm', 'move')) return names
  if (words[verb] === 'branch') return hasFlag(rest, 'f', 'force') ? names.slice(0, 1) : []
  if (words[verb] === 'update-ref' || hasFlag(rest, 'bc', '(force-)?create')) return names.slice(0, 1)
  return names.length === 1 && !rest.includes('--detach') ? names : []
}

/** The words by which those commands name a ref that they can make, move or delete. */
export const wordsOnRefs = (commands: Set<string>[]): string[] =>
  commands.flatMap((command) => {
    const words = [...command]
    const has = (...some: string[]): boolean => some.some((word) => command.has(word))
    if (has('remote') && has('add', 'remove', 'rm', 'rename')) return words.map((word) => `remote:${word}`)
    const moved = branchesMovedBy(words).flatMap((name) => [name, `moved:${name}`])
    return has('tag', 'update-ref') || (has('branch') && hasFlag(words, 'd', 'delete'))
      ? [...words, ...moved]
      : moved
  })

/** Whether a script can have given `ref` the value that it has `now`. */
function isScripts(ref: string, now: RefValues, named: string[]): boolean {
  const [, kind, ...parts] = ref.toLowerCase().split('/')
  if (kind === 'remotes' && named.includes(`remote:${parts[0]}`)) return true
  const prefix = kind === 'heads' && now[ref] ? 'moved:' : ''
  return [ref.toLowerCase(), parts.join('/')].some((name) => named.includes(prefix + name))
}

/** `refs`, with the branches that no script has named as they are now: a person may have worked on them. */
export async function withPersonsBranches(git: Git, refs: RefValues, named: string[]): Promise<RefValues> {
  const now = await readRefs(git, ['heads']).catch(() => refs)
  const isPersons = (ref: string): boolean => isBranch(ref) && !isScripts(ref, now, named)
  return Object.fromEntries([
    ...Object.entries(refs).filter(([ref]) => !isPersons(ref)),
    ...Object.entries(now).filter(([ref]) => isPersons(ref)),
  ])
}

/** The branches and tags of `before` that are gone `now`. */
export const deletedRefs = (before: RefValues, now: RefValues): RefValues =>
  Object.fromEntries(Object.entries(before).filter(([ref]) => !now[ref] && !ref.startsWith('refs/remotes/')))

/** Whether `commit` leads to any that none of `others` leads to. */
async function reachesBeyond(git: Git, commit: string, others: string[]): Promise<boolean> {
  const input = `${[commit, ...others.map((other) => `^${other}`)].join('\n')}\n`
  return (await git.ask(['rev-list', '--max-count=1', '--ignore-missing', '--stdin'], { input })) !== ''
}

/** Gives a ref to what only the `deleted` led to, since a script may have deleted them in a way that is not seen. */
async function keepCommitsOf(git: Git, deleted: RefValues): Promise<string[]> {
  const kept: string[] = []
  for (const [ref, value] of Object.entries(deleted)) {
    // There is no answer if git has collected the commit already.
    if (
      await git.ask(['rev-list', '--max-count=1', value, '--not', '--branches', '--tags', '--remotes', '--'])
    )
      kept.push(`${ref.replace(/^refs\/\w+\//, '')} (${await rescueCommit(git, value)})`)
  }
  return listed(
    'These were deleted during the search. In case that was not you, their commits are kept',
    kept,
  )
}

/**
 * Puts back the refs that the scripts' commands have `named`, and all deleted ones if no person can have been at work.
 * Says what the user should know.
 */
export async function putRefsBack(
  git: Git,
  { refs: before, named, deleted }: { refs: RefValues; named: string[]; deleted?: RefValues },
  isAttended: boolean,
): Promise<string[]> {
  const now = await readRefs(git)
  const gone = deletedRefs(before, now)
  const goesBack = (ref: string): boolean => isScripts(ref, now, named) || (!isAttended && ref in gone)
  const known = Object.entries(before).flatMap(([ref, value]) =>
    ref.startsWith('refs/remotes/') ? [] : value,
  )
  const [kept, failed]: [string[], string[]] = [[], []]
  // Those to delete come first, since one may be in the way of another.
  const refs = [...Object.keys(now).filter((ref) => !before[ref]), ...Object.keys(before)]
  for (const ref of refs.filter((each) => before[each] !== now[each] && goesBack(each))) {
    const [old, moved] = [before[ref], now[ref]]
    if (isBranch(ref) && moved && (await reachesBeyond(git, moved, known))) {
      // The new commits may be a person's. They stay on the branch, unless it has lost others.
      if (!old || !(await reachesBeyond(git, old, [moved]))) continue
      kept.push(await rescueCommit(git, moved))
    }
    const args = old?.startsWith('refs/')
      ? ['symbolic-ref', ref, old]
      : ['update-ref', '--no-deref', ...(old ? [ref, old] : ['-d', ref])]
    if ((await git.attempt(args)).code !== 0 && old) failed.push(`${ref} (${old})`)
  }
  const unexplained = Object.fromEntries(Object.entries(gone).filter(([ref]) => !goesBack(ref)))
  return [
    ...(await keepCommitsOf(git, { ...deleted, ...unexplained })),
    ...listed(
      'A branch that a script moved is back. The commits that were made on it meanwhile are kept',
      kept,
    ),
    ...listed('A script changed these, and they could not be put back', failed),
  ]
}
