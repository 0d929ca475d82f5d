import { lutimesSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import type { BytePath, Disk } from '../disk.js'

const secondOf = (milliseconds: number): number => Math.floor(milliseconds / 1000)

// No file is moved to these seconds for a run, so that one is always near for the user's own version.
const isReserved = (second: number): boolean => second % 3 === 0

// Make warns of any time in the future, and Ninja regenerates its manifest without end.
const MINDS_THE_FUTURE =
  /(^|\/)((GNU)?makefile(\.\w+)?|CMakeLists\.txt|meson\.build|configure(\.ac)?|[^/]+\.(mk|ninja|gyp))$/i

// File times come from a coarser clock than ours.
export const CLOCK_TICK_MS = 20

/**
 * Gives every version of a file a whole second of its own. Python's bytecode cache, for one, takes two
 * versions of the same size and second for the same. Times only move forward: make would miss an older one.
 */
export class FileTimes {
  private readonly seen = new Map<BytePath, Set<number>>()
  private readonly movedTo = new Map<BytePath, number>()

  /** `project` gives the paths of the project's files. */
  constructor(
    private readonly disk: Disk,
    private readonly project: () => Iterable<BytePath>,
  ) {}

  note(path: BytePath, mtimeMs: number): void {
    // No later version can fall in a second that is over.
    if (secondOf(mtimeMs) < secondOf(Date.now() - CLOCK_TICK_MS)) return
    this.seen.set(path, (this.seen.get(path) ?? new Set<number>()).add(secondOf(mtimeMs)))
  }

  /**
   * Lets `write` replace any of `paths`, and says whether a time had to be moved, which the index must learn.
   * The `last` versions are the user's own, which get the nearest free second.
   */
  async rewrite(paths: BytePath[], write: () => Promise<void> | void, last = false): Promise<boolean> {
    const before = new Map(paths.map((path) => [path, this.disk.stat(path)]))
    for (const [path, stats] of before) if (stats) this.note(path, stats.mtimeMs)
    await write()
    let mustWait: boolean | undefined
    let latest = 0
    for (const [path, was] of before) {
      const now = this.disk.stat(path)
      if (!now?.isFile() || (now.ctimeMs === was?.ctimeMs && now.mtimeMs === was.mtimeMs)) continue
      let second = secondOf(now.mtimeMs)
      const earliest = last ? 0 : (this.movedTo.get(path) ?? 0)
      const seen = this.seen.get(path)
      if (second < earliest || seen?.has(second)) {
        // A link may have taken a folder's place, and lead to a file that is not ours.
        if (!this.disk.isReachable(path)) continue
        mustWait ??= [...this.project()].some((file) => MINDS_THE_FUTURE.test(file))
        second = Math.max(second, earliest)
        while (seen?.has(second) || (isReserved(second) && !last && !mustWait)) second++
        lutimesSync(this.disk.path(path), second, second)
        this.movedTo.set(path, second)
        latest = Math.max(latest, second)
      }
      this.note(path, second * 1000)
    }
    // A longer lead stems from commits without such a tool, and is not worth waiting for.
    if (mustWait) await sleep(Math.max(0, Math.min(latest * 1000 - Date.now(), 3000) + CLOCK_TICK_MS))
    return latest > 0
  }
}
