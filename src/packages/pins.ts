import { languageOf } from './install-commands.js'
import { managerOfLockfile, readDependencyFile, readLockfile, whyUnreadable } from './lockfiles.js'
import { managerNamed } from './managers/index.js'
import { baseName, folderOf, type ProjectFiles } from './managers/manager.js'
import { pinKeepsSource } from './sources.js'
import type { Git } from '../git/git.js'
import { terminated } from '../git/objects.js'
import type { Repository } from '../git/repository.js'
import type { Trees } from '../git/trees.js'
import { decodeText } from '../options/text.js'
import { groupedBy, type Move, packageOf, type Pin } from '../search/packages/moves.js'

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

/** The files of a folder in `tree`. What is written goes to `written`, by its path from the top. */
function filesOf(
  { git, leftOut }: Repository,
  tree: string,
  folder: string,
  written = new Map<string, string>(),
  older?: string,
): ProjectFiles {
  const readAt = async (revision: string, path: string): Promise<string | undefined> => {
    const bytes = await readDependencyFile(git, `${revision}:${path}`, path)
    return bytes && decodeText(bytes)
  }
  return {
    read: async (name) => written.get(folder + name) ?? readAt(tree, folder + name),
    write: (name, text) => written.set(folder + name, text),
    readOlder: async (name) => older && readAt(older, folder + name),
    async paths() {
      const { stdout } = await git.attempt([
        'ls-tree',
        '-r',
        '-z',
        '--name-only',
        '--full-tree',
        `${tree}:${folder}`,
      ])
      return stdout
        .toString()
        .split('\0')
        .filter((path) => !leftOut.topOf(Buffer.from(folder + path).toString('latin1')))
    },
  }
}

/** Tells of a pin for `file` whether its folder takes that package only from where the pin leads. */
async function pinTest(files: ProjectFiles, { manager, file }: Pin): Promise<(pin: Pin) => boolean> {
  const allows = await managerNamed(manager)?.pins?.allowedBy?.(files)
  const text = managerOfLockfile(file) && (await files.read(baseName(file)))
  const locked = groupedBy(text ? readLockfile(file, Buffer.from(text)) : [], ({ name }) => name)
  return (pin) =>
    (allows?.(pin) ?? true) && (locked.get(pin.name) ?? []).every(({ source }) => source === pin.source)
}

/** Those of `moves` that a pin leaves coming from where they do, by their entries and by the files of `commits`. */
export async function keepingTheirSource(
  repository: Repository,
  commits: string[],
  moves: Move[],
  note: (message: string) => void,
): Promise<Move[]> {
  const kept = new Set(moves.filter(pinKeepsSource))
  for (const its of groupedBy(kept, (move) => packageOf(move).file).values()) {
    const first = packageOf(its[0]!)
    for (const commit of commits) {
      const allows = await pinTest(filesOf(repository, commit, folderOf(first.file)), first).catch(
        (error: unknown) => {
          note(
            `No package of ${first.file} is pinned, because a file that says where they come from cannot be read: ${whyUnreadable(error)}.`,
          )
          return () => false
        },
      )
      for (const move of its) if (!allows(packageOf(move))) kept.delete(move)
    }
  }
  return [...kept]
}

/** `tree` with the pins in its manifests. Nothing if one of those cannot be read, or takes a pinned package from elsewhere. */
export async function withPins(
  trees: Trees,
  tree: string,
  pins: Pin[],
  lockedAt?: string,
): Promise<string | undefined> {
  const written = new Map<string, string>()
  for (const its of groupedBy(pins, ({ file }) => file).values()) {
    const files = filesOf(trees.repository, tree, folderOf(its[0]!.file), written, lockedAt)
    try {
      if (!its.every(await pinTest(files, its[0]!))) return undefined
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
