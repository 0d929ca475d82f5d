import type { Moves } from '../search/proof/facts.js'
import type { Git } from './git.js'
import { type ChangedFile, changedFiles } from './objects.js'

const MOST_COMMITS = 20

/** Those of a commit's files that it takes from one place to another, unchanged. */
export function movesIn(files: ChangedFile[]): Moves {
  const gone = new Set(files.flatMap(({ mode, base }) => (mode === '000000' ? base! : [])))
  const come = new Set(files.flatMap(({ base, blob }) => (base === undefined ? blob : [])))
  const moved = files.filter(({ mode, base, blob }) =>
    mode === '000000' ? come.has(base!) : !base && gone.has(blob),
  )
  return {
    moved: moved.map(({ path }) => path),
    onlyMoves: moved.length > 0 && moved.length === files.length,
  }
}

/** The last commits after `since` and before `until` that move files, newest first. */
export async function movesBetween(
  git: Git,
  since: string[],
  until: string,
): Promise<(Moves & { commit: string })[]> {
  // Only exact renames are looked for, which reads no file.
  const log = ['log', '--format=%H', '--no-patch', '-M100%', '--diff-filter=R', `-${MOST_COMMITS}`]
  const moves = []
  for (const commit of await git.lines([...log, `${until}^@`, ...since.map((sha) => `^${sha}`), '--']))
    moves.push({ commit, ...movesIn(await changedFiles(git, `${commit}^`, commit)) })
  return moves
}
