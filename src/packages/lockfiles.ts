import type { Git } from '../git/git.js'
import type { Repository } from '../git/repository.js'
import { decodeText } from '../options/text.js'
import { checkSize, PastLimit } from '../options/limits.js'
import { type Move, movesBetween, type Package } from '../search/packages/moves.js'
import { languageOf } from './install-commands.js'
import { MANAGERS } from './managers/index.js'
import type { Manager } from './managers/manager.js'
import { withoutCredentials } from './sources.js'

/** What a commit does to one lockfile. */
export interface LockfileChange {
  path: string
  moves: Move[]
  /** All that the file lists afterwards. */
  packages: Package[]
  /** It changes something else in the file too, such as the version of Go. */
  changesMore: boolean
}

// Many packages can share one version's text.
const LONGEST_VERSION = 1000

export const managerOfLockfile = (path: string): Manager | undefined =>
  MANAGERS.find(({ lockfile }) => lockfile?.path.test(path))

/** Of a manager that is known only by its install, such as Composer or Bun. */
export const isUnreadLockfile = (path: string): boolean =>
  /\.lock(b|file)?$/.test(path) && languageOf(path) !== undefined && !managerOfLockfile(path)

const tidyText = (bytes: Buffer): string =>
  decodeText(bytes)
    .replace(/\r\n?/g, '\n')
    .replace(/(?<![ \t])[ \t]+(?=\n|$)/g, '')

/** The packages that a lockfile lists. Throws if it cannot be read. */
export function readLockfile(path: string, bytes: Buffer): Package[] {
  checkSize('lockfile', path, bytes.length)
  const { name: manager, lockfile } = managerOfLockfile(path)!
  const text = tidyText(bytes)
  if (/^<{7} /m.test(text)) throw new Error('it has the markers of a merge conflict')
  return lockfile!.read(text, path).map((listed) => {
    const version = String(listed.version)
    if (version.length > LONGEST_VERSION) throw new Error('it has a version that is too long')
    return { ...listed, version: withoutCredentials(version), manager, file: path }
  })
}

/** A blob, by any of its names. Nothing if there is none. One that is past the limit is not read. */
export async function readDependencyFile(git: Git, blob: string, path: string): Promise<Buffer | undefined> {
  const { code, stdout } = await git.attempt(['cat-file', '-s', blob])
  if (code !== 0) return undefined
  checkSize('lockfile', path, Number(stdout.toString()))
  return git.bytes(['cat-file', 'blob', blob])
}

/** A parser's message may quote the file, whose addresses can hold credentials. */
export const whyUnreadable = (error: unknown): string =>
  error instanceof PastLimit
    ? error.message
    : (/^it (has|lists|names) [\w ]+$/.exec((error as Error).message)?.[0] ?? 'its syntax is wrong')

/** The lockfiles that differ between two commits. One that cannot be read is told to `note`, and left out. */
export async function lockfileChanges(
  { git, leftOut }: Repository,
  from: string,
  to: string,
  note: (message: string) => void,
): Promise<LockfileChange[]> {
  const raw = await git.text(['diff-tree', '-r', '-z', '--no-renames', from, to])
  const changes: LockfileChange[] = []
  for (const [, older = '', newer = '', path = ''] of raw.matchAll(/:\d+ \d+ (\w+) (\w+) \w\0([^\0]+)\0/g)) {
    const lockfile = managerOfLockfile(path)?.lockfile
    if (!lockfile || leftOut.topOf(Buffer.from(path).toString('latin1'))) continue
    const read = async (blob: string): Promise<{ packages: Package[]; rest?: string }> => {
      if (/^0+$/.test(blob)) return { packages: [] }
      const bytes = await readDependencyFile(git, blob, path)
      if (!bytes) throw new Error('it has not been fetched')
      return { packages: readLockfile(path, bytes), rest: lockfile.rest?.(tidyText(bytes)) }
    }
    try {
      const [before, { packages, rest }] = [await read(older), await read(newer)]
      const moves = movesBetween(before.packages, packages)
      if (moves.length > 0) changes.push({ path, moves, packages, changesMore: before.rest !== rest })
    } catch (error) {
      note(
        `The packages in ${path} are not listed, because ${whyUnreadable(error)}. The commit is proved without them.`,
      )
    }
  }
  return changes
}
