import * as fs from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import type { Repository } from '../../git/repository.js'
import type { ScriptsTree } from '../checkout/checkout.js'
import { ownSubmodules, type Survey } from '../checkout/survey.js'
import { type BytePath, Disk, makeLink, parentOf, pathBelow, toBytePath, toText } from '../disk.js'
import { emptySite } from '../scripts-git/scripts-git.js'
import { Copier } from './copier.js'
import { type Exceptions, listAll } from './listing.js'
import { Originals } from './originals.js'
import { prefixesFor } from './places.js'
import { Relocation } from './relocation.js'
import { copyIfItFits } from './room.js'

export interface CopyOrder {
  /** An empty folder for the copy, and one for our own files. */
  home: string
  folder: string
  /** How many more will be made, this one included. */
  copies: number
  /** Full paths. */
  shared: string[]
  ours: string[]
  /** The runner's temp folder, and the full paths in it that are not to be copied. */
  temp?: { root: string; untouched: string[] }
  signal: AbortSignal
}

/** A commit in the copy of a linked worktree would move the user's branch. */
function isLinkedWorktree(disk: Disk, folder: BytePath): boolean {
  if (!disk.stat(`${folder}/.git`)?.isFile()) return false
  const target = /^gitdir: (.*)/.exec(fs.readFileSync(disk.path(`${folder}/.git`), 'utf8'))?.[1] ?? ''
  return fs.existsSync(resolve(disk.root, toText(folder), target, 'commondir'))
}

function exceptionsFor(
  repository: Repository,
  survey: Survey,
  { shared, ours, temp }: CopyOrder,
): Exceptions {
  const { root, gitDirectory, commonDirectory } = repository
  const disk = new Disk(root)
  const below = (paths: string[]): (BytePath | undefined)[] => paths.map((path) => pathBelow(root, path))
  const untouched = new Set(below(shared))
  const leftOut = new Set([
    '.git',
    ...below([gitDirectory, commonDirectory, ...ours, ...(temp ? [temp.root] : [])]),
    ...ownSubmodules(survey).map(({ path }) => `${path}/.git`),
  ])
  return (path, stats) => {
    if (untouched.has(path)) return 'untouched'
    // A `.git` that is no folder leads to a repository of the user's.
    const leadsBack = stats.isDirectory() ? isLinkedWorktree(disk, path) : path.endsWith('/.git')
    return leadsBack || leftOut.has(path) ? 'left-out' : undefined
  }
}

/** Beside the checkout, `home` is the copy. In the temp folder, the copy gets links to the checkout's neighbours. */
function rootIn(home: string, root: string): string {
  const { mode } = fs.statSync(root)
  const isBeside = home.startsWith(prefixesFor(root)[0])
  const copy = isBeside ? home : join(home, basename(root))
  const [above, beside] = [new Disk(dirname(root)), new Disk(home)]
  for (const { path } of !isBeside && above.isReadable('') ? above.list('') : [])
    if (path !== toBytePath(basename(root))) makeLink(Buffer.from(above.path(path)), beside.path(path))
  fs.mkdirSync(copy, { recursive: true })
  fs.chmodSync(copy, (mode & 0o7777) | 0o700)
  return copy
}

/** Copies the user's checkout, for scripts to run in. */
export async function copyForScripts(
  repository: Repository,
  survey: Survey,
  order: CopyOrder,
): Promise<ScriptsTree> {
  const { home, folder, temp, signal } = order
  const [from, to] = [new Disk(repository.root), new Disk(rootIn(home, repository.root))]
  const tempCopy = join(folder, 'temp')
  const relocation = new Relocation([
    [from.root, to.root],
    ...(temp?.untouched ?? []).map((path): [string, string] => [path, path]),
    ...(temp ? [[temp.root, tempCopy] as [string, string]] : []),
  ])
  const copy = async (copier: Copier, exceptions: Exceptions): Promise<Originals> => {
    const top = await listAll(copier.from, exceptions, signal)
    await copyIfItFits(copier, top, order.copies, signal)
    return new Originals(copier, { ...top, mode: copier.to.stat('')!.mode })
  }
  const originals = await copy(new Copier(from, to, relocation), exceptionsFor(repository, survey, order))
  fs.mkdirSync(temp ? tempCopy : folder, { recursive: true })
  const inTemp = new Set(temp?.untouched.map((path) => pathBelow(temp.root, path)))
  const copyOfTemp =
    temp &&
    (await copy(new Copier(new Disk(temp.root), new Disk(tempCopy), relocation), (path) =>
      inTemp.has(path) || path.includes('_firstbad_') ? 'left-out' : undefined,
    ))

  const site = emptySite(join(to.root, '.git'))
  const shared = order.shared.flatMap((path) => pathBelow(from.root, path) ?? [])
  // A script may have removed a link. To git it is no folder, so the user's patterns may not ignore it.
  const lend: typeof site.lend = (edits) => {
    site.lend(edits)
    for (const path of shared) {
      if (!to.isFree(path) && !to.stat(path)) continue
      to.makeFolder(parentOf(path))
      to.remove(path)
      makeLink(Buffer.from(from.path(path)), to.path(path))
      to.makeFolder('.git/info')
      fs.appendFileSync(to.path('.git/info/exclude'), `\n/${path.replace(/[\\*?[ ]/g, '\\$&')}\n`, 'latin1')
    }
  }
  const indexFile = join(folder, 'index')
  return {
    originals,
    temp: copyOfTemp,
    relocation,
    site: { ...site, lend },
    indexFile,
    folder,
    parking: `${home}_parked`,
  }
}
