import { existsSync, readdirSync, readFileSync, rmdirSync, rmSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { PastLimit } from '../options/limits.js'
import type { Settings } from '../options/table.js'
import type { Overlay } from '../overlay/overlay.js'
import { type Fingerprints, parseJournal, readJournal } from './file.js'
import { digest } from '../options/digest.js'

// As long as the action keeps its own. Older runs were made in another world.
const KEPT_MS = 7 * 86_400_000
const LARGEST_SCRIPT = 2 ** 20
const SCRIPT = /\.(?:sh|bash|py|[cm]?[jt]s|rb|pl|php|ps1|bat|cmd|mk)$/

type Scripts = Settings<'test' | 'build' | 'install' | 'working-directory'>

/** People stop a search in order to mend their script. Its runs so far then mean nothing. */
function filesNamedBy({ test, build, install, 'working-directory': folder }: Scripts): string[] {
  return [test, build, install]
    .join(' ')
    .split(/[\s'"`;&|()<>=]+/)
    .flatMap((word) => {
      try {
        const stats = statSync(resolve(folder, word))
        const isScript = stats.isFile() && (SCRIPT.test(word) || (stats.mode & 0o100) !== 0)
        return isScript
          ? stats.size > LARGEST_SCRIPT
            ? String(stats.mtimeMs)
            : readFileSync(resolve(folder, word), 'latin1')
          : []
      } catch {
        return [] // Most words name no file.
      }
    })
}

/** One that is only too large stays, and is refused when it is opened. */
function isDamaged(file: string): boolean {
  try {
    parseJournal(readJournal(file))
    return false
  } catch (error) {
    return !(error instanceof PastLimit)
  }
}

/** The journal of a search of the CLI, which is kept in the git directory until that search has finished. */
export class RememberedJournal {
  private file?: string

  /** Where the journal of this very search is. What is there is removed if it must not be gone on from. */
  locate(
    { fingerprint, former }: Fingerprints,
    { trees, uncommitted: { tests } }: Overlay,
    ends: unknown,
    settings: Scripts & Settings<'resume'>,
  ): string {
    const folder = join(trees.repository.gitDirectory, 'firstbad-journals')
    for (const name of existsSync(folder) ? readdirSync(folder) : [])
      if (statSync(join(folder, name)).mtimeMs < Date.now() - KEPT_MS)
        rmSync(join(folder, name), { force: true })
    const uncommitted = tests && { pathspecs: tests.pathspecs, unmatched: [], entries: tests.entries }
    const fileFor = (key: string): string =>
      join(folder, `${digest([key, ends, uncommitted, filesNamedBy(settings)])}.jsonl`)
    this.file = fileFor(former && existsSync(fileFor(former)) ? former : fingerprint)
    if (!settings.resume || isDamaged(this.file)) rmSync(this.file, { force: true })
    return this.file
  }

  forget(): void {
    if (!this.file) return
    rmSync(this.file, { force: true })
    try {
      rmdirSync(join(this.file, '..'))
    } catch {
      // Other searches are unfinished.
    }
  }
}
