import type { History } from '../git/history.js'
import type { EventChange } from '../search/blame/blame.js'
import type { Refs } from './refs.js'

/** What an event says of its change. */
export interface Announced extends Pick<EventChange, 'kind' | 'branch'> {
  /** The change's newest commit. */
  head: string
  /** Of a pull request that is open: GitHub's trial merge. */
  trialMerge?: string
  /** A push's `before`, or a merge group's base. */
  before?: string
  /** The oldest commit of a push that the repository did not have. */
  firstNew?: string
  /** The branch that a new one is taken to start from. */
  defaultBranch?: string
}

/** The commit, fetched if need be. One that was force-pushed away may be gone, and is not searched for. */
async function fetched(history: History, sha: string | undefined): Promise<string | undefined> {
  if (!sha) return undefined
  if (!(await history.local(sha))) await history.remote?.bring([sha], false).catch(() => undefined)
  return history.local(sha)
}

/** As the commit itself lists them, which it does at the edge of a shallow clone too. */
async function parentsOf({ repository }: History, commit: string): Promise<string[]> {
  const [header = ''] = (await repository.git.text(['cat-file', 'commit', commit])).split('\n\n', 1)
  return [...header.matchAll(/^parent (\w+)$/gm)].map(([, sha]) => sha!)
}

/** The commit that the change was set against. It need not be an ancestor. */
async function otherSide(refs: Refs, announced: Announced, bad: string): Promise<string | undefined> {
  const { history } = refs
  const { kind, head, trialMerge, before, firstNew, branch, defaultBranch } = announced
  const tipOf = async (name?: string): Promise<string | undefined> => {
    if (!name) return undefined
    const ref = `refs/heads/${name}`
    // Under act, a repository may have no remote.
    return history.remote ? fetched(history, (await history.remote.list([ref])).get(ref)) : history.local(ref)
  }
  if (kind === 'pull request') {
    // The payload's own base may be stale, so it is read from the merge.
    const merge = bad === head ? await fetched(history, trialMerge) : bad
    const [first, second] = merge ? await parentsOf(history, merge) : []
    if (second === head || (second && merge === trialMerge && merge !== head)) return fetched(history, first)
    return bad === head ? tipOf(branch) : undefined
  }
  if (bad !== head) return undefined
  const earlier = await fetched(history, before)
  if (earlier && (await history.range(bad, [earlier], true)).mergeBases.includes(earlier)) return earlier
  // A new branch, or a force push. What it only took over from other branches is not its change.
  const first = await fetched(history, firstNew)
  if (first) return fetched(history, (await parentsOf(history, first))[0])
  return before ? earlier : tipOf(defaultBranch)
}

/** The event's change, if `bad` is the commit that the event is about and the change has a base. */
export async function resolveChange(
  refs: Refs,
  announced: Announced,
  bad: string,
): Promise<EventChange | undefined> {
  const other = await otherSide(refs, announced, bad)
  if (!other) return undefined
  const { commits, mergeBases } = await refs.history.range(bad, [other], true)
  const [base] = mergeBases
  if (!base || commits.length === 0) return undefined
  const { kind, branch, head, trialMerge } = announced
  const isTrial =
    kind === 'merge group' || (kind === 'pull request' && bad !== head && trialMerge !== undefined)
  const own = commits.filter(({ sha, parents }) => !(isTrial && sha === bad && parents.length > 1))
  return {
    kind,
    base,
    branch,
    commits: commits.map(({ sha }) => sha),
    isTrial,
    soleCommit: own.length === 1 ? own[0]!.sha : undefined,
  }
}
