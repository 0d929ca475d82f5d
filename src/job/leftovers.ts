import { lstatSync, readdirSync, type Stats } from 'node:fs'
import { basename, dirname, join, relative } from 'node:path'
import { Git } from '../git/git.js'
import { isRunnersOrOurs, runnersFiles, runnerTemp } from '../workspace/backup/runner-temp.js'
import type { Leftover, Period } from './facts.js'

// No step needs these from another.
const CACHE = /^(__pycache__|\.(pytest|mypy|ruff)_cache|\.eslintcache|\.cache|\.git)$/
// The runner saves each step's script under such a name.
const STEP_SCRIPT = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\.(sh|ps1|cmd|py)$/

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
  } catch {
    return []
  }
}

export const statsOf = (path: string): Stats | undefined => {
  try {
    return lstatSync(path)
  } catch {
    return undefined
  }
}

const lastChangeAround = (path: string): number =>
  statsOf(dirname(path))?.ctimeMs ?? (dirname(path) === path ? Infinity : lastChangeAround(dirname(path)))

function* filesAt(path: string, isTracked = false): Generator<Leftover, void, void> {
  if (CACHE.test(basename(path))) return
  const stats = statsOf(path)
  // A file that is gone has no times of its own, but its folder changed when it went.
  if (!stats) return yield { path, isTracked, times: [[0, lastChangeAround(path)]] }
  const { birthtimeMs: born, ctimeMs: changed } = stats
  const names = stats.isDirectory() ? namesIn(path) : []
  // The checkout made a tracked file. Some disks keep no time of birth.
  const birth: Period[] = isTracked ? [] : [[born, born || changed]]
  if (names.length === 0) yield { path, isTracked, times: [...birth, [changed, changed]] }
  for (const name of names) yield* filesAt(join(path, name), isTracked)
}

function inTempFolder(): string[] {
  const temp = runnerTemp()
  if (!temp) return []
  return namesIn(temp)
    .filter((name) => !STEP_SCRIPT.test(name) && !isRunnersOrOurs(name))
    .map((name) => join(temp, name))
}

/** What lies in the workspace beside a checkout that has a folder of its own. */
function beside(root: string, workspace: string): string[] {
  if (relative(workspace, root) === '' || relative(workspace, root).startsWith('..')) return []
  const parent = dirname(root)
  const others = namesIn(parent).map((name) => join(parent, name))
  return [...others.filter((path) => path !== root), ...beside(parent, workspace)]
}

/** What the job has left so far. */
export interface Leftovers {
  /** The folders are walked only when this is called. */
  files: () => Leftover[]
  /** The outermost untracked files and folders, in the work tree and the temp folder. */
  untracked: string[]
}

/** Nothing if `root` is no work tree. */
export async function leftoversIn(root: string, workspace: string): Promise<Leftovers | undefined> {
  const git = new Git(root, () => [['safe.directory', '*']], { GIT_OPTIONAL_LOCKS: '0' })
  const lists = await Promise.all([
    git.bytes(['ls-files', '-z', '--others', '--directory']),
    git.bytes(['status', '-z', '--porcelain', '--untracked-files=no', '--no-renames']),
  ]).catch(() => undefined)
  if (!lists) return undefined
  const [others = [], changed = []] = lists.map((list) => list.toString().split('\0').filter(Boolean))
  const inTree = (path: string): string => join(root, path.replace(/\/$/, ''))
  const runners = new Set(runnersFiles())
  const untracked = [...others.map(inTree), ...inTempFolder()].filter((path) => !runners.has(path))
  let all: Leftover[] | undefined
  const files = (): Leftover[] =>
    (all ??= [
      ...changed.flatMap((line) => [...filesAt(inTree(line.slice('XY '.length)), true)]),
      ...[...untracked, ...beside(root, workspace)].flatMap((path) => [...filesAt(path)]),
    ].filter(({ path }) => !runners.has(path)))
  return { files, untracked }
}
