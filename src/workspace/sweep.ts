import { type BytePath, type Disk, foldersOf } from './disk.js'
import type { Entry } from './saved/snapshot.js'

/**
 * Lists what is in the tree but neither among `originals` nor in `wanted`, as few paths as cover it.
 * A wanted folder is kept whole.
 */
export function strays(tree: Disk, originals: Iterable<Entry>, wanted: Set<BytePath>): BytePath[] {
  const kinds = new Map<BytePath, Entry['kind']>()
  for (const { path, kind } of originals) kinds.set(tree.keyOf(path), kind)
  const kept = tree.keysOf(wanted)
  const needed = foldersOf([...kinds.keys(), ...kept])
  const found: BytePath[] = []
  const visit = (folder: BytePath): void => {
    for (const { path, isFolder } of tree.list(folder)) {
      const key = tree.keyOf(path)
      const kind = kinds.get(key)
      if (path === '.git' || kind === 'foreign' || kept.has(key)) continue
      if (isFolder && (kind === 'folder' || needed.has(key))) visit(path)
      else if (kind === undefined || kind === 'folder' || isFolder) found.push(path)
    }
  }
  visit('')
  return found
}
