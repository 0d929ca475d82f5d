import { ancestorsOf, type BytePath, Disk } from '../disk.js'

const OF_A_TOOL =
  /(^|\/)(node_modules|\.?venv|__pycache__|\.(pytest|mypy|ruff)_cache|\.tox|\.nyc_output|\.gradle|\.pnpm-store|[^/]+\.egg-info)$/
// By these a tool marks a folder, whatever its name, as one that it can make again.
const MARKS = ['CACHEDIR.TAG', 'pyvenv.cfg']
// Scripts only write to these.
const OF_REPORTS = /(^|\/)\.?(coverage|htmlcov|logs?|(test-)?(reports?|results))$/
const MOST = 20
const MOST_LOOKED_AT = 2000

/** Whether `path` lies in a folder whose name says that a package manager or a cache fills it. */
export const isInToolFolder = (path: BytePath): boolean =>
  ancestorsOf(path).some((folder) => OF_A_TOOL.test(folder))

/** Whether a package manager or a cache fills this folder. `has` looks into it. */
export const isToolFolder = (path: string, has: (name: string) => boolean): boolean =>
  OF_A_TOOL.test(path.replaceAll('\\', '/')) || MARKS.some(has)

/** Whether the folder, or one of the `most` things nearest to its top, has changed since `timeMs`. */
function wasWritten(disk: Disk, top: BytePath, timeMs: number, most = MOST_LOOKED_AT): boolean {
  const waiting = [top]
  for (const path of waiting) {
    const stats = disk.stat(path)
    if (stats && stats.ctimeMs >= timeMs) return true
    if (stats?.isDirectory() && waiting.length < most && disk.isReadable(path))
      for (const entry of disk.list(path).slice(0, most)) waiting.push(entry.path)
  }
  return false
}

/** The same for any folder on the machine, which is looked at more closely. */
export function folderWasWritten(path: string, timeMs: number): boolean {
  const disk = new Disk(path)
  // With the slash that the empty path adds, a link to a folder is followed.
  return disk.stat('')?.isDirectory() === true && wasWritten(disk, '', timeMs, 25 * MOST_LOOKED_AT)
}

/** Those of `folders`, which were there before the search, that a script has written to since `timeMs`. */
export function leftoversAmong(disk: Disk, folders: BytePath[], timeMs: number): BytePath[] {
  const mayHoldCache = (path: BytePath): boolean =>
    !OF_REPORTS.test(path) &&
    !isInToolFolder(`${path}/`) &&
    !MARKS.some((name) => disk.stat(`${path}/${name}`))
  const written = folders
    .filter((path) => mayHoldCache(path) && wasWritten(disk, path, timeMs))
    .slice(0, MOST)
  // A build among the sources keeps its settings beside its folder.
  const settings = written.map((path) => path.replace(/CMakeFiles$/, 'CMakeCache.txt'))
  return [...new Set([...written, ...settings.filter((path) => disk.stat(path))])]
}
