import { existsSync, realpathSync } from 'node:fs'
import { isAbsolute, join, relative, sep } from 'node:path'
import type { Repository } from '../../git/repository.js'
import type { Survey } from '../checkout/survey.js'
import { type BytePath, Disk, toBytePath, toText } from '../disk.js'

/** The files and folders that are guarded, from the common git directory. */
export interface Watched {
  hooks: BytePath[]
  others: BytePath[]
}

const SHARED = ['config', 'info', 'description', 'objects/info/alternates']
const OF_ONE_WORK_TREE = ['config.worktree', 'info/sparse-checkout']
// Git writes this one itself whenever it collects garbage.
const GENERATED = /(^|\/)info\/refs$|\.lock$/

/** `inPlace` if the user's own work tree is borrowed, which is then saved in its own way. */
export async function watchedIn(repository: Repository, survey: Survey, inPlace: boolean): Promise<Watched> {
  const { git, root, gitDirectory, commonDirectory } = repository
  const top = realpathSync(commonDirectory)
  const from = (folder: string, ...names: string[]): BytePath[] =>
    (names.length > 0 ? names : ['']).flatMap((name) => {
      const path = relative(top, join(realpathSync(folder), name))
      return isAbsolute(path) ? [] : toBytePath(path.replaceAll(sep, '/')) // It is on another drive.
    })
  const folders = [
    commonDirectory,
    ...[...survey.submodules.values()].flatMap((own) => own?.commonDirectory ?? []),
  ]
  const hooks = folders.flatMap((folder) => from(folder, 'hooks'))
  // An installer writes through a link, and into the folder that core.hooksPath names. The last value is our own.
  const configured = (await git.ask(['config', '--path', '--get-all', 'core.hooksPath']))?.split('\n').at(-2)
  const disk = new Disk(top)
  const links = pathsBelow(disk, hooks).filter((path) => disk.stat(path)?.isSymbolicLink())
  const isBorrowed = (path: string): boolean =>
    inPlace && path.startsWith(root + sep) && !path.startsWith(top + sep)
  const elsewhere = [...links.map((path) => join(top, toText(path))), configured ?? '']
    .filter((path) => isAbsolute(path) && existsSync(path))
    .map((path) => realpathSync(path))
    .filter((path) => !isBorrowed(path) && !(top + sep).startsWith(path + sep))
  return {
    hooks: [...hooks, ...elsewhere.flatMap((path) => from(path))],
    others: [
      ...folders.flatMap((folder) => from(folder, ...SHARED)),
      ...(inPlace ? from(gitDirectory, ...OF_ONE_WORK_TREE) : []),
    ],
  }
}

/** What is there of `roots`, each folder before its contents. */
export function pathsBelow(disk: Disk, roots: BytePath[]): BytePath[] {
  const paths = new Set(roots.filter((path) => disk.stat(path)))
  for (const path of paths) {
    if (!disk.stat(path)?.isDirectory() || !disk.isReadable(path)) continue
    for (const { path: inner } of disk.list(path)) {
      if (!GENERATED.test(inner) && !OF_ONE_WORK_TREE.includes(inner)) paths.add(inner)
    }
  }
  return [...paths]
}
