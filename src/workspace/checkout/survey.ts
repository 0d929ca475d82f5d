import { closeSync, existsSync, openSync, readSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Git } from '../../git/git.js'
import type { Repository } from '../../git/repository.js'
import { type BytePath, Disk, toText } from '../disk.js'
import type { RefList } from '../scripts-git/edits.js'
import { readSettings, type Settings } from '../scripts-git/settings.js'
import { declaredIn, linksIn, listTree } from './gitlinks.js'

interface Described {
  settings: Settings
  refs: RefList
  url?: string
}

/** A submodule of the user's checkout. Its paths are from the top of that. */
export interface OwnSubmodule extends Described {
  path: BytePath
  commonDirectory: string
  committed: BytePath[]
  edited: BytePath[]
  ignored: BytePath[]
}

/** What the user's checkout has beyond plain files. Every commit is checked out likewise. */
export interface Survey extends Described {
  /** By name, nested ones after their parent's. Null for one that was left uninitialised. */
  submodules: Map<string, OwnSubmodule | null>
  /** The full name, unless HEAD is detached. */
  branch?: BytePath
  /** Its LFS files are pointers, as actions/checkout leaves them by default. */
  hasPointers: boolean
}

export const IGNORED = ['--others', '--ignored', '--exclude-standard', '--directory']

/** Without the stash, which a script might pop, and without the state of a bisect. */
export async function readRefs(git: Git): Promise<RefList> {
  const format = '--format=%(refname) %(if)%(symref)%(then)ref: %(symref)%(else)%(objectname)%(end)'
  const text = (await git.bytes(['for-each-ref', format])).toString('latin1')
  return [...text.matchAll(/^(?!refs\/(?:stash |bisect\/|worktree\/))([^ \n]+) ([^\n]+)/gm)].map(
    ([, name, value]) => [name!, value!],
  )
}

async function describe(git: Git): Promise<Described> {
  const [settings, refs] = await Promise.all([readSettings(git), readRefs(git)])
  const [, url] = settings.local.findLast(([key]) => key === 'remote.origin.url') ?? []
  return { settings, refs, url: url && toText(url) }
}

async function describeSubmodule(git: Git, path: BytePath, common: string): Promise<OwnSubmodule> {
  const list = async (args: string[]): Promise<BytePath[]> =>
    (await git.entries(args)).map((file) => `${path}/${file}`)
  const [described, committed, edited, ignored] = await Promise.all([
    describe(git),
    list(['ls-tree', '-r', '-z', '--name-only', 'HEAD']),
    list(['diff', '-z', '--name-only', '--no-renames', '--ignore-submodules', 'HEAD', '--']),
    list(['ls-files', '-z', ...IGNORED]),
  ])
  return { ...described, path, commonDirectory: resolve(git.cwd, common), committed, edited, ignored }
}

async function addSubmodules(
  found: Survey['submodules'],
  git: Git,
  above = { name: '', path: '' },
): Promise<void> {
  if (!existsSync(join(git.cwd, '.gitmodules'))) return
  const links = await listTree(git, 'HEAD').then(linksIn, () => [])
  for (const { name, path } of await declaredIn(git, 'HEAD', links)) {
    const inner = git.at(join(git.cwd, toText(path)))
    const common = existsSync(join(inner.cwd, '.git')) && (await inner.ask(['rev-parse', '--git-common-dir']))
    const own = common ? await describeSubmodule(inner, above.path + path, common) : null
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
  const { git } = repository
  const submodules: Survey['submodules'] = new Map()
  const [head, described, pointers] = await Promise.all([
    git.attempt(['symbolic-ref', '--quiet', 'HEAD']),
    describe(git),
    hasPointers(repository),
    addSubmodules(submodules, git),
  ])
  const branch = head.stdout.toString('latin1').replace(/\n$/, '') || undefined
  return { ...described, submodules, branch, hasPointers: pointers }
}

export const ownSubmodules = ({ submodules }: Survey): OwnSubmodule[] =>
  [...submodules.values()].flatMap((own) => own ?? [])
