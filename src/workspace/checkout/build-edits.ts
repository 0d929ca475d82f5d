import { readFileSync, type Stats, writeFileSync } from 'node:fs'
import { type BytePath, type Disk, parentOf } from '../disk.js'

// They are held in memory. Edits beyond this stay as the test leaves them.
const MOST_BYTES = 2 ** 28

/** The tracked files that a build changed or removed, as it left them. Git cannot give these back. */
export class BuildEdits {
  private readonly edits = new Map<BytePath, { stats?: Stats; content?: Buffer }>()

  constructor(
    private readonly disk: Disk,
    paths: BytePath[],
  ) {
    let bytes = 0
    for (const path of paths) {
      const stats = disk.stat(path)
      const fits = stats?.isFile() && (bytes += stats.size) <= MOST_BYTES
      this.edits.set(path, { stats, content: fits ? readFileSync(disk.path(path)) : undefined })
    }
  }

  has(path: BytePath): boolean {
    return this.edits.has(path)
  }

  /** Those that are no longer as the build left them. */
  undone(): BytePath[] {
    const { disk } = this
    return [...this.edits].flatMap(([path, { stats, content }]) => {
      const now = disk.stat(path)
      // Where a link has taken a folder's place, the file is not ours to remove.
      if (!stats) return now && disk.isReachable(path) ? path : []
      if (!content) return []
      return now?.mode === stats.mode && content.equals(readFileSync(disk.path(path))) ? [] : path
    })
  }

  redo(path: BytePath): void {
    const { stats, content } = this.edits.get(path) ?? {}
    this.disk.makeFolder(parentOf(path))
    this.disk.remove(path)
    if (content) writeFileSync(this.disk.path(path), content, { mode: stats?.mode })
  }
}
