import type { History } from './history.js'

// Committers' clocks differ.
const SKEW_SECONDS = 86_400

/** Whether `commit` is `tip` or one of its ancestors. With its time, history much older is not fetched. */
export async function isAncestor(
  history: History,
  commit: string,
  tip: string,
  seconds?: number,
): Promise<boolean> {
  const answer = await history.deepenUntil([tip], async () => {
    const isHere = (await history.local(commit)) !== undefined
    if (
      isHere &&
      (await history.repository.git.attempt(['merge-base', '--is-ancestor', commit, tip])).code === 0
    )
      return true
    const ends = await history.shallowEnds([tip])
    return seconds !== undefined && ends.every(({ time }) => time < seconds - SKEW_SECONDS)
      ? false
      : undefined
  })
  return answer ?? false
}

/** The nearest tagged ancestor of `tip` among the last `most`, not `tip` itself. */
export async function nearestTag(
  history: History,
  tip: string,
  most = Infinity,
): Promise<{ name: string; commit: string } | undefined> {
  const { git } = history.repository
  const format = '--format=%(refname) %(if)%(*objectname)%(then)%(*objectname)%(else)%(objectname)%(end)'
  const local = (await git.lines(['for-each-ref', format, 'refs/tags'])).map(
    (line) => line.split(' ') as [string, string],
  )
  // A full clone has its tags, and must work offline.
  const isWhole = (await history.shallowEnds([tip])).length === 0
  const listing = isWhole && local.length > 0 ? undefined : history.remote?.list(['refs/tags/*'])
  const remote = (await (isWhole ? listing?.catch(() => undefined) : listing)) ?? []
  const names = new Map(
    [...remote, ...local].map(([ref, commit]) => [commit, ref.slice('refs/tags/'.length)]),
  )
  names.delete(tip)
  if (names.size === 0) return undefined
  const commit = await history.deepenUntil([tip], async () => {
    const ancestors = await git.lines(['rev-list', '--date-order', tip, '--'])
    return (
      ancestors.slice(0, most).find((sha) => names.has(sha)) ?? (ancestors.length >= most ? '' : undefined)
    )
  })
  return commit ? { name: names.get(commit)!, commit } : undefined
}

/** `tip` and up to `count` commits before it on the first-parent line, newest first. */
export async function mainlineBack(history: History, tip: string, count: number): Promise<string[]> {
  await history.deepenUntil([tip], () => history.local(`${tip}~${count}`))
  return history.repository.git.lines(['rev-list', '--first-parent', `--max-count=${count + 1}`, tip, '--'])
}
