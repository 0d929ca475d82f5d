import type { Git } from './git.js'
import { excluding } from './left-out.js'
import { matchPathspecs } from './pathspecs.js'
import type { Repository } from './repository.js'

/** Commits that something points to, and why. */
export interface Clue {
  commits: string[]
  /** Empty if it is not worth telling. */
  reason: string
  /** How much it weighs against the rest of the range. By default, all clues together weigh as much. */
  strength?: number
}

const MOST_FRAMES = 10
// On public regressions, the commits that touched what the test executes held the culprit about four times in five.
const [OF_COVERED_FILES, OF_COVERED_LINES] = [3, 1]
const MOST_BLAMED_FILES = 40
const MOST_FOLDERS = 100
const FRAME = /File "([^"]+)", line (\d+)|(?<![\w@./\\-])([\w@./\\-]+\.\w{1,6}):(\d+)/g

/** `a/b/c`, `b/c` and `c`. */
function endsOf(path: string): string[] {
  const parts = path.split(/[/\\]/).slice(-MOST_FOLDERS)
  return parts.map((_, index) => parts.slice(index).join('/'))
}

/** The tracked file that a tool means by a longer path. */
const trackedEndOf = (file: string, tracked: Set<string>): string | undefined =>
  /node_modules|site-packages/.test(file) ? undefined : endsOf(file).find((end) => tracked.has(end))

/** The files that each commit of `walk` changes. A merge has none. */
export async function pathsByCommit(
  git: Git,
  walk: string[],
  signal: AbortSignal,
): Promise<Map<string, string[]>> {
  const log = await git.text(['log', '--format=%x01%H', '-z', '--name-only', '--no-renames', ...walk, '--'], {
    signal,
  })
  const records = log
    .split('\x01')
    .slice(1)
    .map((record) => record.split(/\0\n?/).filter(Boolean))
  return new Map(records.map(([sha = '', ...paths]) => [sha, paths]))
}

/** The commits of `walk` that touch a path, or else add or remove a string. */
export async function followClue(
  repository: Repository,
  walk: string[],
  clue: string,
  signal: AbortSignal,
): Promise<Clue> {
  const log = async (args: string[]): Promise<string[]> =>
    (await repository.git.ask(['log', '--format=%H', '--no-patch', ...walk, ...args], { signal }))
      ?.split('\n')
      .filter(Boolean) ?? []
  const { matches } = await matchPathspecs(repository, [clue], (pathspecs) => log(['--', ...pathspecs]))
  if (matches.length > 0) return { commits: matches, reason: `touches ${clue}` }
  return {
    commits: await log([
      `-S${clue}`,
      '--',
      ...excluding(await repository.leftOut.changedIn(repository.git, walk)),
    ]),
    reason: `adds or removes "${clue}"`,
  }
}

/** The commits of `walk` that touch the files of a stack trace, and those that last changed its lines in `tip`. */
export async function followTrace(
  { git }: Repository,
  walk: string[],
  tip: string,
  output: string,
  signal: AbortSignal,
): Promise<Clue[]> {
  const tracked = new Set((await git.text(['ls-tree', '-r', '-z', '--name-only', tip])).split('\0'))
  const frames = new Map<string, { path: string; line: string }>()
  for (const [, python, pythonLine, file = python ?? '', line = pythonLine ?? ''] of output.matchAll(FRAME)) {
    const path = trackedEndOf(file, tracked)
    if (path) frames.set(`${path}:${line}`, { path, line })
    if (frames.size === MOST_FRAMES) break
  }
  if (frames.size === 0) return []
  const blamed: string[] = []
  for (const { path, line } of frames.values()) {
    const reply = await git.ask(['blame', '--porcelain', `-L${line},${line}`, ...walk, '--', path], {
      signal,
    })
    if (reply && !/^boundary$/m.test(reply)) blamed.push(reply.split(' ', 1)[0]!)
  }
  const paths = [...frames.values()].map(({ path }) => `:(literal)${path}`)
  return [
    { commits: blamed, reason: 'last changed a line of the stack trace' },
    {
      commits: await git.lines(['rev-list', ...walk, '--', ...paths]),
      reason: 'touches a file of the stack trace',
    },
  ]
}

/** The commits of `walk` that touch the files that a run covered, and those that last changed its lines in `tip`. */
export async function followCoverage(
  { git, prefix }: Repository,
  walk: string[],
  tip: string,
  coverage: Map<string, number[]>,
  signal: AbortSignal,
): Promise<Clue[]> {
  const tracked = new Set((await git.text(['ls-tree', '-r', '-z', '--name-only', tip])).split('\0'))
  const byEnd = new Map<string, string>()
  for (const path of [...tracked].reverse())
    for (const end of endsOf(path)) if (coverage.has(end)) byEnd.set(end, path)
  const covered = new Map<string, number[]>()
  for (const [file, lines] of coverage) {
    // Cobertura's paths may start at a source folder.
    const path = trackedEndOf(prefix + file, tracked) ?? byEnd.get(file)
    if (path) covered.set(path, lines)
  }
  const touched = new Set<string>()
  const touching = [...(await pathsByCommit(git, walk, signal))].flatMap(([sha, paths]) => {
    const its = paths.filter((path) => covered.has(path))
    for (const path of its) touched.add(path)
    return its.length > 0 ? sha : []
  })

  const blamed = new Set<string>()
  for (const path of [...touched]
    .filter((each) => covered.get(each)!.length > 0)
    .slice(0, MOST_BLAMED_FILES)) {
    const executed = new Set(covered.get(path))
    const reply = (await git.ask(['blame', '--porcelain', ...walk, '--', path], { signal })) ?? ''
    for (const [, sha = '', line] of reply.matchAll(/^([0-9a-f]{40,64}) \d+ (\d+)/gm))
      if (executed.has(Number(line))) blamed.add(sha)
  }
  return [
    { commits: touching, reason: 'touches a file that the test executes', strength: OF_COVERED_FILES },
    {
      commits: touching.filter((sha) => blamed.has(sha)),
      reason: 'last changed a line that the test executes',
      strength: OF_COVERED_LINES,
    },
  ]
}
