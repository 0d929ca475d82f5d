import { excluding } from './left-out.js'
import type { Repository } from './repository.js'

/** A later commit that changes a file of the culprit. */
export interface Revisit {
  commit: string
  /** For each such file, the share of the culprit's change to it that this commit takes back. */
  undoes: Map<string, number>
}

const MOST_FILES = 100
const MOST_COMMITS = 60
// A number that moves this often is a version, a date or a count. One that moves once may well be the mend.
const MOVES_OF_A_COUNTER = 4
const DIFF = ['-r', '-p', '--unified=0', '--no-renames', '--no-prefix']

/** The changed lines of each file, with their sign. A file that comes or goes counts as a line too. */
function linesByFile(patch: string): Map<string, Set<string>> {
  const files = new Map<string, Set<string>>()
  for (const section of patch.split(/^diff --git /m).slice(1)) {
    const [head = '', ...hunks] = section.split(/^@@ /m)
    const names = head.slice(0, head.indexOf('\n'))
    const lines = hunks.flatMap((hunk) =>
      hunk
        .split('\n')
        .slice(1)
        .filter((line) => /^[+-].*\w/.test(line)),
    )
    if (/^(new|deleted) file/m.test(head)) lines.push(/^new file/m.test(head) ? '+' : '-')
    files.set(names.slice(0, names.length >> 1), new Set(lines))
  }
  return files
}

const signed = (lines: Set<string>, sign: string): string[] =>
  [...lines].flatMap((line) => (line[0] === sign ? line.slice(1) : []))

/** The words that a change adds, or those that it removes. */
function wordsOf(lines: Set<string>, sign: '+' | '-'): string[] {
  const all = (side: string): string[] => signed(lines, side).join(' ').match(/\w+/g) ?? []
  const kept = new Set(all(sign === '+' ? '-' : '+'))
  return all(sign).filter((word) => !kept.has(word))
}

const shapeOf = (lines: Set<string>, sign: string): string =>
  signed(lines, sign).join('\n').replace(/\d+/g, '0')

/** Whether a change only moves numbers that are not the culprit's. */
function onlyRenumbers(lines: Set<string>, culprits: Set<string>): boolean {
  const takesBack = (sign: '+' | '-'): boolean => {
    const own = new Set(wordsOf(culprits, sign === '+' ? '-' : '+'))
    return wordsOf(lines, sign).some((word) => own.has(word))
  }
  const keepsShape = shapeOf(lines, '+') === shapeOf(lines, '-')
  return keepsShape && wordsOf(lines, '+').length > 0 && !takesBack('+') && !takesBack('-')
}

/** The commits up to `tip` that may have mended what `culprit` broke, oldest first. */
export async function revisitsOf(
  { git, leftOut }: Repository,
  culprit: string,
  tip: string,
): Promise<Revisit[]> {
  const sides = [`${culprit}^`, culprit]
  const absent = excluding(await leftOut.differing(git, ...sides))
  const own = linesByFile(await git.text(['diff-tree', ...DIFF, ...sides, '--', ...absent]))
  const paths = [...own.keys()].slice(0, MOST_FILES).map((path) => `:(literal)${path}`)
  if (paths.length === 0) return []
  const all = await git.lines(['rev-list', '--reverse', '--no-merges', `${culprit}..${tip}`, '--', ...paths])
  const commits = all.filter((_, index) => Math.min(index, all.length - 1 - index) < MOST_COMMITS / 2)
  if (commits.length === 0) return []
  // A partial clone would fetch for each of them. Their names alone must do there.
  const offline = git.with({ GIT_NO_LAZY_FETCH: '1', GIT_ALLOW_PROTOCOL: 'none' })
  const patches = await offline.ask(['diff-tree', '--stdin', ...DIFF, '--', ...paths], {
    input: `${commits.join('\n')}\n`,
  })
  const byCommit = new Map(
    (patches ?? '').split(/^(?=[0-9a-f]{40,64}$)/m).map((text) => [text.split('\n', 1)[0], text]),
  )
  const changes = commits.map((commit) => linesByFile(byCommit.get(commit) ?? ''))
  const movesCounter = ([path, lines]: [string, Set<string>]): boolean =>
    onlyRenumbers(lines, own.get(path) ?? new Set()) &&
    changes.filter((other) => shapeOf(other.get(path) ?? new Set(), '-') === shapeOf(lines, '-')).length >=
      MOVES_OF_A_COUNTER
  return commits.flatMap((commit, index) => {
    const files = [...changes[index]!]
    if (files.length > 0 && files.every(movesCounter)) return []
    const shares = files.map(([path, lines]) => {
      const brought = [...(own.get(path) ?? [])]
      const undone = brought.filter((line) => lines.has((line[0] === '+' ? '-' : '+') + line.slice(1)))
      return [path, undone.length / brought.length || 0] as const
    })
    return { commit, undoes: new Map(shares) }
  })
}
