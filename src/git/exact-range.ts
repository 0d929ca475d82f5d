import { appendFileSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Git } from './git.js'
import type { Remote } from './remote.js'
import { initBare, type Repository, shallowCommits } from './repository.js'
import { gitString } from './settings.js'

// A branch that is merged in the range may have left the mainline years before `good`. To see that it did, git needs all
// those years. The remote knows it already, so it is asked for the range's commits, and only those are fetched.

/** Commit objects as git stores them, by their ids. */
type Commits = Map<string, string>

const parentsIn = (commit: string): string[] =>
  [...commit.split('\n\n', 1)[0]!.matchAll(/^parent (\w+)$/gm)].map(([, parent]) => parent!)

async function readCommits(git: Git, which?: string[]): Promise<Commits> {
  const args = ['cat-file', '--batch', ...(which ? [] : ['--batch-all-objects'])]
  const all = (await git.bytes(args, { input: which && `${which.join('\n')}\n` })).toString('latin1')
  const commits: Commits = new Map()
  for (let at = 0; at < all.length;) {
    const start = all.indexOf('\n', at) + 1
    const [sha = '', type, size] = all.slice(at, start - 1).split(' ')
    at = start + Number(size) + 1
    if (type === 'commit') commits.set(sha, all.slice(start, at - 1))
  }
  return commits
}

/** The commits that the remote sends for `tips` to a clone that has `known` and all before them. No tree or file is fetched. */
async function askFor(
  { git, commonDirectory }: Repository,
  remote: Remote,
  tips: string[],
  known: Commits,
  flags: string[] = [],
): Promise<Commits> {
  const directory = mkdtempSync(join(tmpdir(), 'firstbad-range-'))
  try {
    const bare = git.at(directory, { GIT_DIR: directory, GIT_NO_LAZY_FETCH: '1' })
    await initBare(bare, tips[0]!)
    // Unlike a shallow commit, a graft is not told to the remote.
    const lines = (line: (sha: string) => string): string =>
      [...known.keys()].map((sha) => `${line(sha)}\n`).join('')
    mkdirSync(join(directory, 'info'), { recursive: true })
    writeFileSync(
      join(directory, 'info/grafts'),
      lines((sha) => sha),
    )
    for (const [sha, commit] of known) writeFileSync(join(directory, `commit-${sha}`), commit, 'latin1')
    await bare.text(['hash-object', '-w', '-t', 'commit', '--literally', '--stdin-paths'], {
      input: lines((sha) => `commit-${sha}`),
    })
    // Newer versions of git look for the trees of a commit, unless its pack says that they are only promised.
    const pack = await bare.text(['pack-objects', '--quiet', 'objects/pack/pack'], {
      input: lines((sha) => sha),
    })
    writeFileSync(join(directory, `objects/pack/pack-${pack}.promisor`), '')
    await bare.text(['update-ref', '--stdin'], { input: lines((sha) => `create refs/known/${sha} ${sha}`) })
    // In the file, the clone's settings yield to our login as they do in the clone.
    appendFileSync(
      join(directory, 'config'),
      `[include]\npath = ${gitString(join(commonDirectory, 'config'))}\n`,
    )
    await remote.fetchCommitsInto(bare, tips, flags)
    return new Map([...(await readCommits(bare))].filter(([sha]) => !known.has(sha)))
  } finally {
    rmSync(directory, { recursive: true, force: true, maxRetries: 3 })
  }
}

/** Those of the commits just `outside` a range that are no ancestor of another. */
async function latestOf(
  repository: Repository,
  remote: Remote,
  newEnd: string,
  outside: string[],
): Promise<string[]> {
  if (outside.length === 1) return outside
  const near = await askFor(repository, remote, outside, new Map(), ['--depth=2'])
  const parents = new Set(outside.flatMap((sha) => parentsIn(near.get(sha)!)))
  const later = await askFor(
    repository,
    remote,
    [newEnd],
    new Map([...near].filter(([sha]) => parents.has(sha))),
  )
  return outside.filter((sha) => later.has(sha))
}

async function missingOf({ git }: Repository, commits: string[]): Promise<Set<string>> {
  const offline = git.with({ GIT_NO_LAZY_FETCH: '1', GIT_ALLOW_PROTOCOL: 'none' })
  const lines = await offline.lines(['cat-file', '--batch-check'], { input: `${commits.join('\n')}\n` })
  return new Set(lines.flatMap((line) => /^(\w+) missing$/.exec(line)?.[1] ?? []))
}

/** Git has no command that lets some commits show their parents again. */
function showParentsOf(repository: Repository, isWhole: (commit: string) => boolean): void {
  const file = join(repository.commonDirectory, 'shallow')
  writeFileSync(`${file}.lock`, '', { flag: 'wx' })
  try {
    const left = [...shallowCommits(repository)].filter((commit) => !isWhole(commit))
    writeFileSync(`${file}.lock`, left.map((commit) => `${commit}\n`).join(''))
    if (left.length > 0) renameSync(`${file}.lock`, file)
    else rmSync(file)
  } finally {
    rmSync(`${file}.lock`, { force: true })
  }
}

export interface Borders {
  /** The older commits at which the range's branches begin. */
  forks: string[]
  mergeBases: string[]
}

/** Fetches a range into a shallow clone, with its borders and nothing older. Throws or gives nothing if that cannot be done. */
export async function fetchExactly(
  repository: Repository,
  remote: Remote,
  newEnd: string,
  oldEnds: string[],
): Promise<Borders | undefined> {
  remote.tell('Fetching the range')
  const commits = await askFor(repository, remote, [newEnd], await readCommits(repository.git, oldEnds))
  const range = new Map([...commits].map(([sha, commit]) => [sha, parentsIn(commit)]))
  const outside = new Set([...range.values()].flat().filter((sha) => !range.has(sha)))
  const isAncestor = oldEnds.every((sha) => outside.has(sha))
  // The remote says nothing of an end that it does not know.
  if (!range.has(newEnd) || outside.size === 0 || (oldEnds.length > 1 && !isAncestor)) return undefined
  const mergeBases = await latestOf(repository, remote, newEnd, isAncestor ? oldEnds : [...outside])
  const missing = await missingOf(repository, [...range.keys(), ...outside])
  const borders = [...outside].filter((sha) => missing.has(sha))
  if (borders.length > 0)
    await remote.fetch(borders, ['--depth=1', ...remote.having([newEnd, ...oldEnds])], false)
  // The remote stops at our shallow commits, and every way back from these leads to one.
  const wanted = new Set(
    [...range]
      .flatMap(([sha, parents]) => (missing.has(sha) ? [] : parents))
      .filter((sha) => range.has(sha) && missing.has(sha)),
  )
  if (wanted.size > 0) await remote.fetch([...wanted], remote.having([newEnd, ...oldEnds, ...outside]), false)
  if ((await missingOf(repository, [...range.keys()])).size > 0) return undefined
  showParentsOf(repository, (commit) => range.has(commit))
  return { forks: [...outside].filter((sha) => !oldEnds.includes(sha)), mergeBases }
}
