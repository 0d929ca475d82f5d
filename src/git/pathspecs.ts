import { posix } from 'node:path'
import type { Repository } from './repository.js'

/** Rewrites a pathspec given in the folder `prefix` for the top of the work tree. Old commits may lack the folder. */
function rooted(pathspec: string, prefix: string): string {
  const [, magic = '', path = ''] = /^(:\([^)]*\)|:[!^/]*:?)?(.*)$/s.exec(pathspec) ?? []
  const fromTop = /^:[!^]*\/|[(,]top[,)]/.test(magic)
  return fromTop || prefix === '' ? pathspec : magic + posix.join(prefix, path)
}

/**
 * Pathspecs are relative to the working directory, as for git. Workflows also write them from the top
 * of the repository, so that reading is tried where the first matches nothing.
 */
export async function matchPathspecs(
  { prefix }: Repository,
  pathspecs: string[],
  match: (pathspecs: string[]) => Promise<string[]>,
): Promise<{ pathspecs: string[]; matches: string[] }> {
  const relative = pathspecs.map((pathspec) => rooted(pathspec, prefix))
  const matches = await match(relative)
  if (matches.length > 0 || prefix === '') return { pathspecs: relative, matches }
  return { pathspecs, matches: await match(pathspecs).catch(() => []) }
}
