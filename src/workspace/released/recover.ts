import * as fs from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import type { Repository } from '../../git/repository.js'
import { Disk, toBytePath } from '../disk.js'
import { isTagRunning } from '../owner.js'
import { recoverGitDirectories } from './saved-git-directory.js'
import { recoverSavedWorkspace } from './saved-workspace.js'

// This folder opens what earlier releases left in the git directory when they were killed. Nothing writes these formats.

type EndScripts = (search: string) => Promise<void>

const WORKTREE = /^firstbad-(\d+-\d*)-([0-9a-f]+)-\d+$/

/** Not by `git worktree remove`, which refuses submodules, nor `prune`, which could drop the user's own. */
async function removeWorktrees({ commonDirectory }: Repository, endScripts: EndScripts): Promise<void> {
  const entries = join(commonDirectory, 'worktrees')
  for (const name of fs.existsSync(entries) ? fs.readdirSync(entries) : []) {
    const [, tag, search] = WORKTREE.exec(name) ?? []
    if (!search || isTagRunning(tag!)) continue
    await endScripts(search)
    const [entry, link] = [join(entries, name), join(entries, name, 'gitdir')]
    const folder = fs.existsSync(link) ? dirname(resolve(entry, fs.readFileSync(link, 'utf8').trim())) : ''
    fs.rmSync(entry, { recursive: true, force: true })
    if (basename(folder) === name) new Disk(dirname(folder)).remove(toBytePath(name))
  }
}

/** What the user must hear is stored for the next report. */
export async function recoverReleased(repository: Repository, endScripts: EndScripts): Promise<void> {
  await recoverGitDirectories(repository, endScripts)
  await removeWorktrees(repository, endScripts)
  await recoverSavedWorkspace(repository, endScripts)
  // Test runners would find the files in these.
  for (const name of fs.readdirSync(repository.gitDirectory))
    if (name.startsWith('firstbad-trash-'))
      fs.rmSync(join(repository.gitDirectory, name), { recursive: true, force: true, maxRetries: 3 })
}
