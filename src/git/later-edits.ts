import type { LaterEdit } from '../search/proof/facts.js'
import { excluding } from './left-out.js'
import type { Repository } from './repository.js'

const MOST_FILES = 100
const MOST_COMMITS = 60
const DIFF = ['-r', '-p', '--unified=0', '--no-renames', '--no-prefix']

/** The changed lines of each file's hunks, with their sign. A file that comes or goes counts as a line too. */
function hunksByFile(patch: string): Map<string, string[][]> {
  const files = new Map<string, string[][]>()
  for (const section of patch.split(/^diff --git /m).slice(1)) {
    const [head = '', ...texts] = section.split(/^@@ /m)
    const names = head.slice(0, head.indexOf('\n'))
    const hunks = texts.map((hunk) =>
      hunk
        .split('\n')
        .slice(1)
        .filter((line) => /^[+-].*\w/.test(line)),
    )
    if (/^(new|deleted) file/m.test(head)) hunks.push([/^new file/m.test(head) ? '+' : '-'])
    if (/^Binary files /m.test(head)) hunks.push(['-binary', '+binary'])
    files.set(names.slice(0, names.length >> 1), hunks)
  }
  return files
}

const opposite = (line: string): string => (line[0] === '+' ? '-' : '+') + line.slice(1)

const wordsOf = (lines: string[], sign: string): Set<string> =>
  new Set(lines.flatMap((line) => (line[0] === sign ? (line.match(/\w+/g) ?? []) : [])))

/** The commits up to `tip` that change the files of `culprit`, oldest first. */
export async function laterEditsOf(
  { git, leftOut }: Repository,
  culprit: string,
  tip: string,
): Promise<LaterEdit[]> {
  const sides = [`${culprit}^`, culprit]
  const absent = excluding(await leftOut.differing(git, ...sides))
  const own = hunksByFile(await git.text(['diff-tree', ...DIFF, ...sides, '--', ...absent]))
  const paths = [...own.keys()].slice(0, MOST_FILES).map((path) => `:(literal)${path}`)
  if (paths.length === 0) return []
  const all = await git.lines(['rev-list', '--reverse', '--no-merges', `${culprit}..${tip}`, '--', ...paths])
  const commits = all.filter((_, index) => Math.min(index, all.length - 1 - index) < MOST_COMMITS / 2)
  if (commits.length === 0) return []
  const patches = await git.text(['diff-tree', '--stdin', ...DIFF, '--', ...paths], {
    input: `${commits.join('\n')}\n`,
  })
  const byCommit = new Map(
    patches.split(/^(?=[0-9a-f]{40,64}$)/m).map((text) => [text.split('\n', 1)[0], text]),
  )
  // The culprit's lines, and those that later took their place.
  const followed = new Map([...own].map(([path, hunks]) => [path, new Set(hunks.flat())]))
  return commits.map((commit) => ({
    commit,
    files: [...hunksByFile(byCommit.get(commit) ?? '')].map(([path, hunks]) => {
      const [brought, lines, changed] = [
        own.get(path)?.flat() ?? [],
        followed.get(path),
        new Set(hunks.flat()),
      ]
      const rewriting = hunks.filter((hunk) => hunk.some((line) => lines?.has(opposite(line))))
      for (const line of rewriting.flat()) lines!.add(line)
      const undone = brought.filter((line) => changed.has(opposite(line)))
      const [old, now] = [wordsOf(brought, '-'), wordsOf(rewriting.flat(), '+')]
      const keepsAWord = [...wordsOf(brought, '+')].some((word) => !old.has(word) && now.has(word))
      const rewrites = rewriting.length === 0 ? undefined : keepsAWord ? ('part' as const) : ('all' as const)
      return { path, rewrites, undoes: undone.length / brought.length || 0 }
    }),
  }))
}

/** Whether each of the `later` commits changes nothing but lines that `first`, or one of them, has written. */
export async function onlyCorrect({ git }: Repository, first: string, later: string[]): Promise<boolean> {
  const hunksOf = async (commit: string): Promise<[string, string[]][]> =>
    [...hunksByFile(await git.text(['diff-tree', ...DIFF, `${commit}^`, commit]))].flatMap(([path, hunks]) =>
      hunks.map((hunk): [string, string[]] => [path, hunk]),
    )
  const written = await hunksOf(first)
  for (const commit of later) {
    const hunks = await hunksOf(commit)
    const corrects = ([path, hunk]: [string, string[]]): boolean => {
      const removed = hunk.filter((line) => line.startsWith('-'))
      const isWritten = (line: string): boolean =>
        written.some(([its, lines]) => its === path && lines.includes(opposite(line)))
      return removed.length > 0 && removed.every(isWritten)
    }
    if (hunks.length === 0 || !hunks.every(corrects)) return false
    written.push(...hunks)
  }
  return true
}
