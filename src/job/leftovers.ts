import { lstatSync, readdirSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import { Git } from '../git/git.js'
import { isRunnersOrOurs, runnersFiles, runnerTemp } from '../workspace/backup/runner-temp.js'
import type { Leftover } from './facts.js'

// No step needs these from another.
const CACHE = /^(__pycache__|\.(pytest|mypy|ruff)_cache|\.eslintcache|\.cache|\.git)$/
// The runner saves each step's script under such a name.
const STEP_SCRIPT = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\.(sh|ps1|cmd|py)$/

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
  } catch {
    return []
  }
}

function* filesAt(path: string): Generator<Leftover, void, void> {
  if (CACHE.test(path.slice(path.lastIndexOf(sep) + 1))) return
  let stats
  try {
    stats = lstatSync(path)
  } catch {
    // A file that is gone has no times of its own.
    return yield { path, period: [0, Infinity] }
  }
  const names = stats.isDirectory() ? namesIn(path) : []
  if (names.length === 0) yield { path, period: [stats.birthtimeMs, stats.ctimeMs] }
  for (const name of names) yield* filesAt(join(path, name))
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

/** What the job has left so far. The folders are walked only when that is asked for. Nothing if `root` is no work tree. */
export async function leftoversIn(root: string, workspace: string): Promise<(() => Leftover[]) | undefined> {
  const git = new Git(root, () => [['safe.directory', '*']], { GIT_OPTIONAL_LOCKS: '0' })
  const lists = await Promise.all([
    git.bytes(['ls-files', '-z', '--others', '--directory']),
    git.bytes(['status', '-z', '--porcelain', '--untracked-files=no', '--no-renames']),
  ]).catch(() => undefined)
  if (!lists) return undefined
  const [others = [], changed = []] = lists.map((list) => list.toString().split('\0').filter(Boolean))
  const inTree = [...others, ...changed.map((line) => line.slice('XY '.length))]
  const tops = [...inTree.map((path) => join(root, path.replace(/\/$/, ''))), ...beside(root, workspace)]
  const runners = new Set(runnersFiles())
  let all: Leftover[] | undefined
  return () =>
    (all ??= [...tops, ...inTempFolder()]
      .flatMap((path) => [...filesAt(path)])
      .filter(({ path }) => !runners.has(path)))
}
