import { type BytePath, type Disk, parentOf } from '../disk.js'
import { canBeMadeAgain, wasWritten } from '../rescue/ordinary.js'
import type { Entry } from '../saved/snapshot.js'

// Scripts only write to these.
const OF_REPORTS = /(^|\/)\.?(coverage|htmlcov|logs?|(test-)?(reports?|results))$/
const MOST = 20

/** The folders among `own`, the user's files that git does not track, that a script has written to since `timeMs`. */
export function leftoversAmong(disk: Disk, own: Entry[], large: BytePath[], timeMs: number): BytePath[] {
  const paths = new Set(own.map(({ path }) => path))
  const folders = own.flatMap(({ path, kind }) =>
    kind === 'folder' && !paths.has(parentOf(path)) ? path : [],
  )
  const written = [...folders, ...large]
    .filter((path) => !OF_REPORTS.test(path) && !canBeMadeAgain(disk, path) && wasWritten(disk, path, timeMs))
    .slice(0, MOST)
  // A build among the sources keeps its settings beside its folder.
  const settings = written.map((path) => path.replace(/CMakeFiles$/, 'CMakeCache.txt'))
  return [...new Set([...written, ...settings.filter((path) => paths.has(path))])]
}
