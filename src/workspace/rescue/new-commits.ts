import type { Git } from '../../git/git.js'
import type { SetAside } from './set-aside.js'

/** The branches and stashes at one time, and the length of HEAD's reflog. */
export interface Branches {
  branches: Record<string, string>
  stashes: string[]
  moves: number
}

const RESCUED = 'refs/firstbad/rescued/'
const MOST_NAMED = 5
// A person does not pick or merge one commit on this many of those that are tested.
const OFTEN = 3

const reflogOf = async (git: Git, ref: string): Promise<string[]> =>
  (await git.ask(['rev-list', '--walk-reflogs', ref, '--']))?.split('\n').filter(Boolean) ?? []

export async function readBranches(git: Git): Promise<Branches> {
  const lines = await git.lines([
    'for-each-ref',
    '--format=%(refname) %(objectname)',
    'refs/heads',
    'refs/stash',
  ])
  const { 'refs/stash': stash, ...branches } = Object.fromEntries(
    lines.map((line) => line.split(' ') as [string, string]),
  )
  return {
    branches,
    stashes: stash ? await reflogOf(git, 'refs/stash') : [],
    moves: (await reflogOf(git, 'HEAD')).length,
  }
}

interface Made {
  sha: string
  parents: string[]
  /** The author's time. */
  time: string
  subject: string
}

/** Scripts commit on every commit that is tested, or pick or merge the same fix on many. */
function isScripted({ subject, time, parents }: Made, all: Made[], tested: number): boolean {
  const bases = (commits: Made[]): number => new Set(commits.map(({ parents: [base] }) => base)).size
  const alike = all.filter((other) => other.subject === subject)
  const copies = alike.filter((other) => (parents[1] ? other.parents[1] === parents[1] : other.time === time))
  const isOld = Number(time) * 1000 < Date.now() - process.uptime() * 1000 - 1000
  return bases(alike) >= Math.max(OFTEN, tested) || ((isOld || parents.length > 1) && bases(copies) >= OFTEN)
}

/** The tips of the commits that HEAD was at during the search, and that nothing else leads to. */
async function unreferenced(git: Git, heads: string[], known: string[], tested: number): Promise<Made[]> {
  if (heads.length === 0) return []
  const input = `${[...heads, ...known.map((sha) => `^${sha}`)].join('\n')}\n`
  const args = [
    'log',
    '--no-notes',
    '--ignore-missing',
    '--format=%H%x00%P%x00%at%x00%s',
    '--stdin',
    '--not',
    // A stash is soon dropped, and the commit under it would go too.
    '--exclude=refs/stash',
    '--glob=refs/*',
    '--',
  ]
  const all = (await git.lines(args, { input })).map((line): Made => {
    const [sha = '', parents = '', time = '', subject = ''] = line.split('\0')
    return { sha, parents: parents.split(' '), time, subject }
  })
  const kept = all.filter((commit) => !isScripted(commit, all, tested))
  const parents = new Set(kept.flatMap((commit) => commit.parents))
  return kept.filter(({ sha }) => heads.includes(sha) && !parents.has(sha))
}

export function listed(what: string, items: string[]): string[] {
  const more = items.length > MOST_NAMED ? `, and ${items.length - MOST_NAMED} more` : ''
  return items.length > 0 ? [`${what}: ${items.slice(0, MOST_NAMED).join(', ')}${more}.`] : []
}

const short = (sha: string): string => sha.slice(0, 12)

/** Gives a commit a ref that lasts, and names it. */
export async function rescueCommit(git: Git, sha: string): Promise<string> {
  await git.text(['update-ref', RESCUED + short(sha), sha])
  return RESCUED + short(sha)
}

/** Gives a ref to each commit that was made during the search and has none. Says where all new commits are. */
export async function keepNewCommits(
  git: Git,
  before: Branches | undefined,
  start: string,
  aside: SetAside,
): Promise<string[]> {
  const now = await readBranches(git)
  const moves =
    before && now.moves > before.moves ? (await reflogOf(git, 'HEAD')).slice(0, now.moves - before.moves) : []
  const known = [start, ...aside.checkouts.map(({ commit }) => commit)].filter(Boolean)
  const tested = new Set(aside.checkouts.map(({ commit }) => commit))
  const heads = [...new Set([...aside.heads, ...moves])].filter((sha) => !known.includes(sha))
  const tips = await unreferenced(git, heads, known, tested.size)
  for (const { sha } of tips) await rescueCommit(git, sha)
  // An earlier try that was killed may have made some of the refs.
  const rescued = heads.length > 0 ? await git.lines(['for-each-ref', '--format=%(objectname)', RESCUED]) : []
  const branches = Object.entries(before ? now.branches : {}).filter(
    ([name, sha]) => before?.branches[name] !== sha,
  )
  return [
    ...listed(
      'Commits that were made during the search are kept',
      rescued.filter((sha) => heads.includes(sha)).map((sha) => RESCUED + short(sha)),
    ),
    ...listed(
      'Branches moved during the search',
      branches.map(([name, sha]) => `${name.slice('refs/heads/'.length)} to ${short(sha)}`),
    ),
    ...listed(
      'Stashed during the search',
      now.stashes.flatMap((sha, index) =>
        before?.stashes.includes(sha) === false ? `stash@{${index}} (${short(sha)})` : [],
      ),
    ),
  ]
}
