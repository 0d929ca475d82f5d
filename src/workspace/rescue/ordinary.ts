import { ancestorsOf, type BytePath, type Disk } from '../disk.js'

const OF_A_TOOL =
  /(^|\/)(node_modules|\.?venv|__pycache__|\.(pytest|mypy|ruff)_cache|\.tox|\.nyc_output|\.gradle|\.pnpm-store|[^/]+\.egg-info)$/
// By these a tool marks a folder, whatever its name, as one that it can make again.
const MARKS = ['CACHEDIR.TAG', 'pyvenv.cfg']
const MOST_LOOKED_AT = 2000
const OF_COVERAGE =
  /(^|\/)(lcov-report\/|htmlcov\/|(lcov\.info|clover\.xml|coverage-final\.json|\.coverage)$)/
const PACKAGES = /(node_modules|venv)$/
// A person may patch packages by hand, but not more files than this.
const MOST_PATCHED = 20

/** The outermost folder above `path` whose name says that a package manager or a cache fills it. */
export const toolFolderOf = (path: BytePath): BytePath | undefined =>
  ancestorsOf(path).find((folder) => OF_A_TOOL.test(folder))

/** Those of `paths` that are coverage, or lie in such a folder and are no package that a person may have patched. */
export function filesOfTools(paths: BytePath[]): Set<BytePath> {
  const byFolder = new Map<BytePath, BytePath[]>()
  const found: BytePath[] = []
  for (const path of paths) {
    const folder = toolFolderOf(path)
    if (OF_COVERAGE.test(path)) found.push(path)
    if (folder === undefined) continue
    if (!PACKAGES.test(folder) || /\/(\.|__pycache__)/.test(path.slice(folder.length))) found.push(path)
    else if (byFolder.has(folder)) byFolder.get(folder)!.push(path)
    else byFolder.set(folder, [path])
  }
  return new Set(found.concat(...[...byFolder.values()].filter((files) => files.length > MOST_PATCHED)))
}

const OF_A_PACKAGE_MANAGER =
  /(\.lockb?|-lock\.(json|yaml)|(^|\/)(go\.sum|npm-shrinkwrap\.json))$|(^|\/)(vendor|node_modules|\.?venv)\//

/** Whether a change of this file during an install is the package manager's work. */
export const isOfPackageManager = (path: BytePath): boolean => OF_A_PACKAGE_MANAGER.test(path)

export const canBeMadeAgain = (disk: Disk, folder: BytePath): boolean =>
  toolFolderOf(`${folder}/`) !== undefined || MARKS.some((name) => disk.stat(`${folder}/${name}`))

/** Whether the file, or one near the top of the folder, has been written since `timeMs`. */
export function wasWritten(disk: Disk, top: BytePath, timeMs: number): boolean {
  const waiting = [top]
  for (const path of waiting) {
    const stats = disk.stat(path)
    if (stats && stats.mtimeMs >= timeMs) return true
    if (stats?.isDirectory() && waiting.length < MOST_LOOKED_AT && disk.isReadable(path))
      for (const entry of disk.list(path).slice(0, MOST_LOOKED_AT)) waiting.push(entry.path)
  }
  return false
}
