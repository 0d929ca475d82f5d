import { closeSync, existsSync, openSync, readSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Git } from '../../git/git.js'
import { branchOf, type Repository } from '../../git/repository.js'
import { type BytePath, Disk, toText } from '../disk.js'
import { declaredIn, listTree } from './gitlinks.js'

/** A submodule of the user's checkout. */
export interface OwnSubmodule {
  path: BytePath
  git: Git
  commonDirectory: string
  url?: string
}

/** What the user's checkout has beyond plain files. Every commit is checked out likewise. */
export interface Survey {
  /** By name, nested ones after their parent's. Null for one that was left uninitialised. */
  submodules: Map<string, OwnSubmodule | null>
  url?: string
  root: string
  branch?: string
  /** Its LFS files are pointers, as actions/checkout leaves them by default. */
  hasPointers: boolean
}

const originOf = (git: Git): Promise<string | undefined> => git.ask(['config', '--get', 'remote.origin.url'])

async function addSubmodules(
  found: Survey['submodules'],
  git: Git,
  above = { name: '', path: '' },
): Promise<void> {
  if (!existsSync(join(git.cwd, '.gitmodules'))) return
  const { links } = await listTree(git, 'HEAD').catch(() => ({ links: [] }))
  for (const { name, path } of await declaredIn(git, 'HEAD', links)) {
    const inner = git.at(join(git.cwd, toText(path)))
    const common = existsSync(join(inner.cwd, '.git')) && (await inner.ask(['rev-parse', '--git-common-dir']))
    const own = common
      ? {
          path: above.path + path,
          git: inner,
          commonDirectory: resolve(inner.cwd, common),
          url: await originOf(inner),
        }
      : null
    found.set(above.name + name, own)
    if (own) await addSubmodules(found, inner, { name: `${above.name}${name}/`, path: `${own.path}/` })
  }
}

async function hasPointers({ git, root }: Repository): Promise<boolean> {
  const disk = new Disk(root)
  const files = await git.entries(['ls-files', '-z', '--', ':(attr:filter=lfs)'])
  return files.some((path) => {
    const stats = disk.stat(path)
    if (!stats?.isFile() || stats.size > 1024) return false
    const [file, start] = [openSync(disk.path(path), 'r'), Buffer.alloc(23)]
    readSync(file, start)
    closeSync(file)
    return start.toString() === 'version https://git-lfs'
  })
}

export async function surveyCheckout(repository: Repository): Promise<Survey> {
  const submodules: Survey['submodules'] = new Map()
  const [branch, url, pointers] = await Promise.all([
    branchOf(repository),
    originOf(repository.git),
    hasPointers(repository),
    addSubmodules(submodules, repository.git),
  ])
  return { submodules, url, root: repository.root, branch, hasPointers: pointers }
}
