import type { Git } from '../../git/git.js'
import { terminated } from '../../git/objects.js'
import type { BytePath } from '../disk.js'

const CHANGE_THE_CONTENT = ['text', 'crlf', 'eol', 'ident', 'filter', 'working-tree-encoding']

export const holdsAttributes = (path: BytePath): boolean => /(^|\/)\.gitattributes$/.test(path)

/** For each of `paths`, the attributes by which git writes it, as the index has them. */
async function attributesOf(git: Git, paths: BytePath[]): Promise<Map<BytePath, string>> {
  const attributes = new Map<BytePath, string>()
  if (paths.length === 0) return attributes
  const reply = await git.bytes(['check-attr', '--cached', '-z', '--stdin', ...CHANGE_THE_CONTENT], {
    input: terminated(paths),
  })
  for (const [, path = '', value] of reply.toString('latin1').matchAll(/([^\0]+)\0[^\0]+\0([^\0]*)\0/g))
    attributes.set(path, `${attributes.get(path) ?? ''} ${value}`)
  return attributes
}

/**
 * Git leaves a file that did not change as it is, even where a fresh checkout would now write it otherwise.
 * Call this before a checkout, and its result afterwards to get those files.
 */
export async function watchAttributes(git: Git, paths: BytePath[]): Promise<() => Promise<BytePath[]>> {
  const before = await attributesOf(git, paths)
  return async () => {
    const after = await attributesOf(git, paths)
    return paths.filter((path) => before.get(path) !== after.get(path))
  }
}
