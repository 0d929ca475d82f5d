import type { Git } from '../git/git.js'
import { decodeText } from '../options/files.js'
import { type Move, movesBetween, type Package } from '../search/packages/moves.js'
import { MANAGERS } from './managers/index.js'
import type { Manager } from './managers/manager.js'

/** What a commit does to one lockfile. */
export interface LockfileChange {
  path: string
  moves: Move[]
  /** All that the file lists afterwards. */
  packages: Package[]
}

export const managerOfLockfile = (path: string): Manager | undefined =>
  MANAGERS.find(({ lockfile }) => lockfile?.path.test(path))

/** A package from git may have its address for a version, with a password or a token in it. */
export const withoutCredentials = (version: string): string =>
  version.replace(/(?<=:\/\/)[^/]*@/, '').replace(/\?[^#]*/, '')

/** The packages that a lockfile lists. Throws if it cannot be read. */
export function readLockfile(path: string, bytes: Buffer): Package[] {
  const { name: manager, lockfile } = managerOfLockfile(path)!
  const text = decodeText(bytes)
    .replace(/\r\n?/g, '\n')
    .replace(/(?<![ \t])[ \t]+$/gm, '')
  if (/^<{7} /m.test(text)) throw new Error('it has the markers of a merge conflict')
  return lockfile!.read(text).map((listed) => ({
    ...listed,
    version: withoutCredentials(String(listed.version)),
    manager,
    file: path,
  }))
}

/** The lockfiles that differ between two commits. One that cannot be read is told to `note`, and left out. */
export async function lockfileChanges(
  git: Git,
  from: string,
  to: string,
  note: (message: string) => void,
): Promise<LockfileChange[]> {
  const raw = await git.text(['diff-tree', '-r', '-z', '--no-renames', from, to])
  const changes: LockfileChange[] = []
  for (const [, older = '', newer = '', path = ''] of raw.matchAll(/:\d+ \d+ (\w+) (\w+) \w\0([^\0]+)\0/g)) {
    if (!managerOfLockfile(path)) continue
    const read = async (blob: string): Promise<Package[]> =>
      /^0+$/.test(blob) ? [] : readLockfile(path, await git.bytes(['cat-file', 'blob', blob]))
    try {
      const [before, packages] = [await read(older), await read(newer)]
      const moves = movesBetween(before, packages)
      if (moves.length > 0) changes.push({ path, moves, packages })
    } catch (error) {
      // A parser's message may quote the file, whose addresses can hold credentials.
      const why = /^it (has|lists|names) [\w ]+$/.exec((error as Error).message)?.[0] ?? 'its syntax is wrong'
      note(`The packages in ${path} are not listed, because ${why}. The commit is proved without them.`)
    }
  }
  return changes
}
