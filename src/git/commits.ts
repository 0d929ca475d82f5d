import type { Git } from './git.js'
import { excluding } from './left-out.js'
import type { Repository } from './repository.js'

export interface CommitNode {
  sha: string
  tree: string
  parents: string[]
  /** Commit time, in seconds. */
  time: number
}

export interface Commit {
  sha: string
  tree: string
  subject: string
  author: string
  /** The author's date, in ISO 8601. */
  date: string
  /** The committer's, in seconds. */
  time: number
  parents: string[]
}

export interface Change {
  /** As `git diff --stat` prints it. */
  diffstat: string
  /** The submodules it moves. `subjects` is empty if those commits cannot be had. */
  submodules: { path: string; from: string; to: string; subjects: string[] }[]
}

async function records(git: Git, revisions: string[], format: string, flags: string[]): Promise<string[]> {
  if (revisions.length === 0) return []
  const args = ['log', '-z', '--no-notes', `--format=${format}`, ...flags, '--stdin', '--']
  return (await git.text(args, { input: `${revisions.join('\n')}\n` })).split('\0').filter(Boolean)
}

/** With `ancestors`, up to that many of those come too. */
export async function describeCommits(git: Git, shas: string[], ancestors = 0): Promise<Map<string, Commit>> {
  const walk = ancestors > 0 ? `--max-count=${shas.length + ancestors}` : '--no-walk=unsorted'
  const described = await records(git, [...new Set(shas)], '%H%n%T%n%P%n%aI%n%ct%n%aN%n%s', [walk])
  return new Map(
    described.map((record) => {
      const [sha = '', tree = '', parents = '', date = '', time, author = '', subject = ''] =
        record.split('\n')
      return [
        sha,
        { sha, tree, subject, author, date, time: Number(time), parents: parents.split(' ').filter(Boolean) },
      ]
    }),
  )
}

export async function commitsWithMessage(
  git: Git,
  revisions: string[],
  matches: (messages: string[]) => boolean[],
): Promise<string[]> {
  const commits = await records(git, revisions, '%H%n%B', [])
  const isMatch = matches(commits.map((record) => record.slice(record.indexOf('\n') + 1)))
  return commits.flatMap((record, index) => (isMatch[index] ? record.slice(0, record.indexOf('\n')) : []))
}

const sidesOf = ({ sha, parents }: Commit): string[] =>
  parents[0] ? [parents[0], sha] : ['--root', '--no-commit-id', sha]

/** What a commit changed against its first parent. */
export async function diffstatOf(
  { git, leftOut }: Repository,
  commit: Commit,
  without: string[] = [],
): Promise<string> {
  const absent = await leftOut.differing(git, ...sidesOf(commit))
  const flags = ['-r', '-M', '--stat=100,70', '--stat-graph-width=20']
  const stat = await git.text([
    'diff-tree',
    ...flags,
    ...sidesOf(commit),
    '--',
    ...excluding([...without, ...absent]),
  ])
  return [...absent.map((path) => ` ${path} | changed, outside the sparse checkout`), stat].join('\n')
}

export async function submodulesMovedBy(
  git: Git,
  commit: Commit,
): Promise<Omit<Change['submodules'][number], 'subjects'>[]> {
  const raw = await git.text(['diff-tree', '-r', '-z', ...sidesOf(commit)])
  return [...raw.matchAll(/:160000 160000 (\w+) (\w+) M\0([^\0]+)/g)].map(
    ([, from = '', to = '', path = '']) => ({ path, from, to }),
  )
}
