import { languageOf } from '../dependencies/install-commands.js'
import { managerNamed } from '../dependencies/managers/index.js'
import { folderOf, type ProjectFiles } from '../dependencies/managers/manager.js'
import type { Git } from '../git/git.js'
import { terminated } from '../git/objects.js'
import type { Trees } from '../git/trees.js'
import { decodeText } from '../options/files.js'
import type { Pin } from '../search/packages/moves.js'

/** What a commit changes against its first parent: as `git update-index --index-info` takes it, with the path. */
async function changedEntries(git: Git, commit: string): Promise<{ entry: string; path: string }[]> {
  const raw = (await git.bytes(['diff-tree', '-r', '-z', '--no-renames', `${commit}^`, commit])).toString(
    'latin1',
  )
  return [...raw.matchAll(/:\d+ (\d+) \w+ (\w+) \w\0([^\0]+)\0/g)].map(([, mode, blob, path = '']) => ({
    entry: `${mode} ${blob}\t${path}`,
    path,
  }))
}

/** `tree` with the manifests and lockfiles that `commit` changes, as it leaves them. */
export async function withDependenciesOf(trees: Trees, tree: string, commit: string): Promise<string> {
  const changed = await changedEntries(trees.repository.git, commit)
  const input = terminated(changed.flatMap(({ entry, path }) => (languageOf(path) ? entry : [])))
  return (await trees.edit(tree, async (git) => {
    await git.text(['update-index', '-z', '--index-info'], { input })
    return true
  }))!
}

/** `tree` with the pins in its manifests. Nothing if one of those cannot be read. */
export async function withPins(
  trees: Trees,
  tree: string,
  pins: Pin[],
  lockedAt?: string,
): Promise<string | undefined> {
  const { git } = trees.repository
  const written = new Map<string, string>()
  const readAt = async (revision: string, path: string): Promise<string | undefined> => {
    const { code, stdout } = await git.attempt(['cat-file', 'blob', `${revision}:${path}`])
    return code === 0 ? decodeText(stdout) : undefined
  }
  const placeOf = ({ manager, file }: Pin): string => `${manager} ${folderOf(file)}`
  for (const place of new Set(pins.map(placeOf))) {
    const its = pins.filter((pin) => placeOf(pin) === place)
    const folder = folderOf(its[0]!.file)
    const files: ProjectFiles = {
      read: async (name) => written.get(folder + name) ?? readAt(tree, folder + name),
      write: (name, text) => written.set(folder + name, text),
      readOlder: async (name) => lockedAt && readAt(lockedAt, folder + name),
    }
    try {
      await managerNamed(its[0]!.manager)?.pins?.write(files, its)
    } catch {
      return undefined
    }
  }
  return trees.edit(tree, async (index) => {
    for (const [path, text] of written) {
      const blob = await index.text(['hash-object', '-w', '--no-filters', '--stdin'], {
        input: Buffer.from(text),
      })
      await index.text(['update-index', '--add', '--cacheinfo', `100644,${blob},${path}`])
    }
    return true
  })
}
