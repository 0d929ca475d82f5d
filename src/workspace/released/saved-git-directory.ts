import { createHash } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import * as v from 'valibot'
import type { Git } from '../../git/git.js'
import type { Repository } from '../../git/repository.js'
import { some } from '../../report/words.js'
import { type BytePath, codeOf, Disk, makeLink, parentOf, toText } from '../disk.js'
import { isTagRunning, ownerTag } from '../owner.js'
import { keepUntilTold, Rescue, rescueCommit } from '../rescued.js'
import { showHiddenHistory } from './shallow.js'

// Saved hooks, configuration and refs, format 1: `firstbad-git-PID-START-SEARCH/` in the common git directory. It holds
// `state.json`, each version of a file under its SHA-256, and the `trace` of the last script's git commands.

const NAME = /^firstbad-git-(\d+-\d*)-([0-9a-f]+)$/
const { S_IFMT, S_IFDIR, S_IFLNK } = fs.constants

const Strings = v.record(v.string(), v.string())
const State = v.object({
  version: v.literal(1),
  /** The files and folders that were watched. */
  hooks: v.array(v.string()),
  others: v.array(v.string()),
  /** MODE-HASH of each path, before the first script and at the last look. */
  start: Strings,
  seen: Strings,
  /** `during` names the script that was running. */
  changes: v.array(v.object({ path: v.string(), during: v.optional(v.string()) })),
  during: v.optional(v.string()),
  refs: Strings,
  /** The words of the scripts' commands that changed refs. */
  named: v.array(v.string()),
  stashes: v.optional(
    v.array(
      v.object({
        commit: v.string(),
        message: v.string(),
        isScripts: v.boolean(),
        droppedBy: v.optional(v.string()),
      }),
    ),
  ),
  isShallow: v.boolean(),
})
type State = v.InferOutput<typeof State>

function readState(folder: string): State | undefined {
  const file = join(folder, 'state.json')
  try {
    return fs.existsSync(file) ? v.parse(State, JSON.parse(fs.readFileSync(file, 'utf8'))) : undefined
  } catch (error) {
    throw new Error(
      `${file} is damaged, so an interrupted search's changes to the hooks and the configuration cannot be undone. ` +
        `Check those yourself, and remove ${folder}.`,
      { cause: error },
    )
  }
}

function versionOf(disk: Disk, path: BytePath): string | undefined {
  const stats = disk.stat(path)
  if (!stats) return undefined
  const content = stats.isFile()
    ? fs.readFileSync(disk.path(path))
    : stats.isSymbolicLink() && fs.readlinkSync(disk.path(path), 'buffer')
  return `${stats.mode.toString(8)}-${createHash('sha256')
    .update(content || '')
    .digest('hex')}`
}

/** Puts back each file that changed while a script ran, and gives those whose other version was set aside. */
function putFilesBack(disk: Disk, folder: string, state: State, rescue: Rescue): string[] {
  const paths = new Set([...state.hooks, ...state.others])
  for (const path of paths)
    for (const inner of disk.stat(path)?.isDirectory() ? disk.list(path) : []) paths.add(inner.path)
  const aside: string[] = []
  for (const path of [...new Set([...paths, ...Object.keys(state.start)])].sort()) {
    const [wanted, now] = [state.start[path], versionOf(disk, path)]
    const isScripts =
      state.changes.some((change) => change.path === path && change.during) ||
      (state.during && now !== state.seen[path])
    if (now === wanted || !isScripts || /(^|\/)info\/(refs|sparse-checkout)$/.test(wanted ? '' : path))
      continue
    if (now && !disk.stat(path)!.isDirectory()) {
      rescue.take(disk, path, `git-directory/${path.replace(/^(\.\.\/)+/, '')}`)
      aside.push(toText(path))
    }
    if (!wanted) continue
    const [mode, stored] = [Number.parseInt(wanted, 8), join(folder, wanted.split('-')[1]!)]
    disk.makeFolder((mode & S_IFMT) === S_IFDIR ? path : parentOf(path))
    if ((mode & S_IFMT) !== S_IFDIR) disk.remove(path)
    if ((mode & S_IFMT) === S_IFLNK) makeLink(fs.readFileSync(stored), disk.path(path))
    else {
      if ((mode & S_IFMT) !== S_IFDIR) fs.copyFileSync(stored, disk.path(path))
      fs.chmodSync(disk.path(path), mode & 0o7777)
    }
  }
  return aside
}

/** Deleted refs come back, and so do those that a script named. Gives the refs that keep what would else be lost. */
async function putRefsBack(git: Git, { refs }: State, words: Set<string>): Promise<string[]> {
  const kept: string[] = []
  const lines = await git.lines(['for-each-ref', '--format=%(refname) %(objectname)'])
  const now = new Map(lines.map((line) => line.split(' ') as [string, string]))
  const isAncestor = async (commit: string, of: string): Promise<boolean> =>
    (await git.attempt(['merge-base', '--is-ancestor', commit, of])).code === 0
  for (const [ref, old] of Object.entries(refs)) {
    const value = now.get(ref)
    if (!value) await git.attempt([old.startsWith('refs/') ? 'symbolic-ref' : 'update-ref', ref, old])
    if (!value || value === old || ref.startsWith('refs/remotes/')) continue
    if (ref.startsWith('refs/heads/') && (await isAncestor(old, value))) continue
    const isNamed = [ref, ref.split('/').slice(2).join('/')].some((name) => words.has(name.toLowerCase()))
    if (!isNamed || !(await isAncestor(value, old))) kept.push(await rescueCommit(git, isNamed ? value : old))
    if (isNamed) await git.attempt(['update-ref', ref, old])
  }
  return kept
}

async function putStashesBack(git: Git, { stashes = [] }: State, search: string): Promise<void> {
  const listed = (await git.ask(['rev-list', '--walk-reflogs', 'refs/stash', '--'])) ?? ''
  for (const { commit, message, isScripts, droppedBy } of stashes) {
    if (!isScripts && droppedBy !== 'person' && !listed.includes(commit))
      await git.text(['update-ref', '--create-reflog', '-m', message || commit, 'refs/stash', commit])
    await git.attempt(['update-ref', '-d', `refs/firstbad/held/${search}/${commit}`])
  }
}

async function recover(repository: Repository, folder: string, state: State, search: string): Promise<void> {
  const { git, gitDirectory, commonDirectory } = repository
  const rescue = new Rescue(gitDirectory, search)
  const aside = putFilesBack(new Disk(fs.realpathSync(commonDirectory)), folder, state, rescue)
  if (!state.isShallow) await showHiddenHistory(repository, folder)
  const trace = fs.existsSync(join(folder, 'trace')) ? fs.readFileSync(join(folder, 'trace'), 'utf8') : ''
  const kept = await putRefsBack(
    git,
    state,
    new Set([...state.named, ...trace.toLowerCase().split(/[\s']+/)]),
  )
  await putStashesBack(git, state, search)
  keepUntilTold(gitDirectory, [
    ...(aside.length > 0
      ? [
          `These changed in the git directory during a search that was killed, and are back as they were: ${some(aside, 5)}. ` +
            `If a change was yours, it is ${rescue.whereabouts}`,
        ]
      : []),
    ...(kept.length > 0
      ? [`Refs moved during a search that was killed. Their other commits are kept: ${some(kept, 5)}.`]
      : []),
  ])
}

export async function recoverGitDirectories(
  repository: Repository,
  endScripts: (search: string) => Promise<void>,
): Promise<void> {
  const { commonDirectory } = repository
  for (const name of fs.readdirSync(commonDirectory)) {
    const [, tag, search] = NAME.exec(name) ?? []
    if (!search || isTagRunning(tag!)) continue
    // Renaming it is the claim to it, so no two recoveries get the same.
    const folder = join(commonDirectory, `firstbad-git-${ownerTag().replace('_', '-')}-${search}`)
    try {
      fs.renameSync(join(commonDirectory, name), folder)
    } catch (error) {
      if (codeOf(error) === 'ENOENT') continue
      throw error
    }
    await endScripts(search)
    const state = readState(folder)
    if (state) await recover(repository, folder, state, search)
    fs.rmSync(join(folder, 'state.json'), { force: true })
    fs.rmSync(folder, { recursive: true, force: true })
  }
}
