import { statSync } from 'node:fs'
import { join } from 'node:path'
import * as v from 'valibot'
import type { Repository } from '../../git/repository.js'
import { listed, rescueCommit } from '../rescue/new-commits.js'
import { commitsWrittenSince } from './loose-commits.js'

/** An entry that has been on the list of stashes during the search. Part of a stored format. */
export const Stash = v.object({
  commit: v.string(),
  name: v.string(),
  email: v.string(),
  date: v.string(),
  message: v.string(),
  isScripts: v.boolean(),
  /** Who took it off the list. */
  droppedBy: v.optional(v.picklist(['person', 'script', 'unknown'])),
})
export type Stash = v.InferOutput<typeof Stash>

/** What is known of the time since the last look. */
export interface Meanwhile {
  commands: Set<string>[]
  isAttended: boolean
  wasScriptRunning: boolean
  sinceMs?: number
}

const REF = 'refs/stash'
const FILES = ['logs/refs/stash', 'reftable/tables.list', REF]
// Git writes the commit of a stash a moment before it lists it.
const STASHING_MS = 2000
const DROPS = ['drop', 'pop', 'clear', 'branch']

const dropsStashes = (words: Set<string>): boolean =>
  (words.has('stash') && DROPS.some((word) => words.has(word))) ||
  (words.has('reflog') && ['expire', 'delete', 'drop'].some((word) => words.has(word))) ||
  (words.has('update-ref') && words.has(REF))

const makesStashes = (words: Set<string>): boolean =>
  words.has('stash') && ![...DROPS, 'list', 'show', 'apply', 'create'].some((word) => words.has(word))

const isAmong = (stashes: Stash[], { commit }: Stash): boolean =>
  stashes.some((each) => each.commit === commit)

/** Follows the list of stashes, which all work trees share, and undoes what scripts have done to it. */
export class Stashes {
  private stamp?: string
  private readonly held = new Set<string>()

  constructor(
    private readonly repository: Pick<Repository, 'git' | 'commonDirectory'>,
    private readonly search: string,
  ) {}

  /** `known`, oldest first, with what has happened since. The same array if nothing has. */
  async look(known: Stash[] | undefined, meanwhile: Meanwhile): Promise<Stash[]> {
    const { commands, isAttended, wasScriptRunning, sinceMs } = meanwhile
    const [drops, isScripts] = [commands.some(dropsStashes), commands.some(makesStashes)]
    // A person may have stashed while the script ran, before it came to drop that.
    const hasOwn = isScripts || commands.some((words) => words.has('stash') && words.has('create'))
    const mayBeUnseen = isAttended && drops && !hasOwn && sinceMs !== undefined
    const stamp = this.readStamp()
    if (known && stamp === this.stamp && !mayBeUnseen) return known
    const now = await this.read()
    // An empty list may only mean that a script has broken the configuration.
    if (now.length > 0 || stamp === '') this.stamp = stamp
    if (!known) return now
    const made = mayBeUnseen ? await this.madeSince(sinceMs) : []
    const droppedBy = !isAttended || drops ? 'script' : wasScriptRunning ? 'unknown' : 'person'
    const added = [...made.filter((stash) => !isAmong(now, stash)), ...now].filter(
      (stash) => !isAmong(known, stash),
    )
    return [...known, ...added.map((stash) => ({ ...stash, isScripts }))].map((stash) => ({
      ...stash,
      droppedBy: isAmong(now, stash) ? undefined : (stash.droppedBy ?? droppedBy),
    }))
  }

  /** Gives each a ref until `release`, so that a script's `git gc` cannot remove one that was dropped. */
  async hold(stashes: Stash[]): Promise<void> {
    const more = stashes.filter(({ commit, isScripts }) => !isScripts && !this.held.has(commit))
    for (const { commit } of more) this.held.add(commit)
    await this.updateRefs(more.map(({ commit }) => `update ${this.holder(commit)} ${commit}`))
  }

  release(stashes: Stash[]): Promise<void> {
    return this.updateRefs(stashes.map(({ commit }) => `delete ${this.holder(commit)}`))
  }

  /**
   * Makes the list the user's again, and says what they should know. The list has to be written anew for that, so
   * `save` is first given what a recovery would need.
   */
  async putBack(known: Stash[], isAttended: boolean, save: (stashes: Stash[]) => void): Promise<string[]> {
    const { git } = this.repository
    const isWanted = ({ isScripts, droppedBy = 'script' }: Stash): boolean =>
      !isScripts && droppedBy === 'script'
    const keep = async (isKept: (stash: Stash) => boolean): Promise<string[]> => {
      const refs: string[] = []
      for (const { commit } of known.filter(isKept)) refs.push(await rescueCommit(git, commit))
      return refs
    }
    const unexplained = await keep(({ isScripts, droppedBy }) => !isScripts && droppedBy === 'unknown')
    // A script may have stashed what a person had just typed.
    const scripts = await keep(({ isScripts, droppedBy }) => isAttended && isScripts && !droppedBy)
    const dropped = known.filter((stash) => isWanted(stash) && stash.droppedBy)
    if (known.some((stash) => isWanted(stash) === (stash.droppedBy !== undefined))) {
      const now = await this.read()
      const all = [...known, ...now.filter((stash) => !isAmong(known, stash))]
      save(all.map((stash) => (isWanted(stash) ? { ...stash, droppedBy: 'script' } : stash)))
      // Git refuses if somebody has stashed since.
      if (this.readStamp() !== '')
        await git.text(['update-ref', '-d', REF, ...now.slice(-1).map(({ commit }) => commit)])
      for (const { commit, name, email, date, message } of all.filter(isWanted)) {
        const env = { GIT_COMMITTER_NAME: name, GIT_COMMITTER_EMAIL: email, GIT_COMMITTER_DATE: date }
        await git.text(['update-ref', '--create-reflog', '-m', message || commit, REF, commit], { env })
      }
    }
    return [
      ...listed(
        'A script dropped these stashes, which are back. If it popped one, that run had its changes',
        dropped.map(({ message }) => message),
      ),
      ...listed(
        'A stash left the list while a script ran. If that was not you, give "git stash store" its ref',
        unexplained,
      ),
      ...listed('The stashes that scripts made are off your list, and kept', scripts),
    ]
  }

  private holder(commit: string): string {
    return `refs/firstbad/held/${this.search}/${commit}`
  }

  private async updateRefs(commands: string[]): Promise<void> {
    const input = `${[...new Set(commands)].join('\n')}\n`
    if (commands.length > 0) await this.repository.git.attempt(['update-ref', '--stdin'], { input })
  }

  private readStamp(): string {
    const stats = FILES.map((file) =>
      statSync(join(this.repository.commonDirectory, file), { throwIfNoEntry: false }),
    )
    return stats.map((each) => (each ? [each.ino, each.size, each.mtimeMs].join() : '')).join('')
  }

  private async read(): Promise<Stash[]> {
    if (this.readStamp() === '') return []
    return this.log(['--walk-reflogs', '--format=%H%x00%gn%x00%ge%x00%gd%x00%gs', REF])
  }

  /** The commits of stashes that were made since then, on the list or not. */
  private async madeSince(timeMs: number): Promise<Stash[]> {
    const commits = await commitsWrittenSince(this.repository, timeMs - STASHING_MS)
    if (commits.length === 0) return []
    const args = ['--no-walk', '--merges', '--stdin', '--format=%H%x00%cn%x00%ce%x00%cd%x00%s']
    const merges = await this.log(args, `${commits.join('\n')}\n`)
    return merges.filter(({ message }) => /^(WIP on|On) .+: /.test(message))
  }

  private async log(args: string[], input?: string): Promise<Stash[]> {
    const text = await this.repository.git.ask(['log', '--date=raw', ...args, '--'], { input })
    return (text?.split('\n').filter(Boolean) ?? []).reverse().map((line) => {
      const [commit = '', name = '', email = '', date = '', message = ''] = line.split('\0')
      return { commit, name, email, date: date.replace(/^.*\{|\}$/g, ''), message, isScripts: false }
    })
  }
}
