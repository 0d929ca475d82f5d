import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import type { Repository } from '../../git/repository.js'

/** The commits that git has written since a time, and not yet packed. `git fsck` would read the whole repository. */
export async function commitsWrittenSince(
  { git, commonDirectory }: Pick<Repository, 'git' | 'commonDirectory'>,
  timeMs: number,
): Promise<string[]> {
  const objects = join(commonDirectory, 'objects')
  const newIn = (folder: string): string[] =>
    readdirSync(join(objects, folder)).filter(
      (name) =>
        /^[0-9a-f]+$/.test(name) &&
        (statSync(join(objects, folder, name), { throwIfNoEntry: false })?.mtimeMs ?? 0) >= timeMs,
    )
  const ids = newIn('').flatMap((folder) => newIn(folder).map((name) => folder + name))
  if (ids.length === 0) return []
  const types = await git.ask(['cat-file', '--batch-check'], { input: `${ids.join('\n')}\n` })
  return [...(types ?? '').matchAll(/^(\w+) commit /gm)].map(([, id]) => id!)
}
