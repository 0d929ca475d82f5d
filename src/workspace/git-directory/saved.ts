import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import * as v from 'valibot'
import type { Repository } from '../../git/repository.js'
import { isRunning, thisProcess } from '../saved/owner.js'
import { Change, SCRIPTS } from './changes.js'
import { Stash } from './stashes.js'

const VERSION = 1
// The name says whose it is from the moment it is made.
const NAME = /^firstbad-git-(\d+)-(\d*)-([0-9a-f]+)$/

const Strings = v.record(v.string(), v.string())
const State = v.object({
  hooks: v.array(v.string()),
  others: v.array(v.string()),
  /** The version of each path before the first script, and at the last look. */
  start: Strings,
  seen: Strings,
  changes: v.array(Change),
  /** The script that is running. */
  during: v.optional(v.picklist(SCRIPTS)),
  refs: Strings,
  /** The branches that have left `refs`, and that no script was seen to delete. */
  deleted: v.optional(Strings),
  /** The words of the scripts' commands that change refs. */
  named: v.array(v.string()),
  /** Missing until the first look. */
  stashes: v.optional(v.array(Stash)),
  lookedAtMs: v.optional(v.number()),
  isShallow: v.boolean(),
})
export type State = v.InferOutput<typeof State>

function foldersIn(directory: string): { folder: string; search: string; isInUse: boolean }[] {
  return fs.readdirSync(directory).flatMap((name) => {
    const [, pid, started, search] = NAME.exec(name) ?? []
    if (!search) return []
    return {
      folder: join(directory, name),
      search,
      isInUse: isRunning({ pid: Number(pid), started: started || undefined }),
    }
  })
}

/**
 * The folder in which one search keeps the hooks and the configuration: `state.json`, each version of a file under its
 * SHA-256, and the `trace` of the scripts' git commands. Only its owner may read it, since the configuration may hold a
 * token. A recovery claims it by renaming it.
 */
export class SavedGitDirectory {
  readonly folder: string

  private constructor(
    directory: string,
    readonly search: string,
  ) {
    const { pid, started = '' } = thisProcess()
    this.folder = join(directory, `firstbad-git-${pid}-${started}-${search}`)
  }

  static create({ commonDirectory }: Repository, search: string): SavedGitDirectory {
    const saved = new SavedGitDirectory(commonDirectory, search)
    // The configuration may hold a token.
    fs.mkdirSync(saved.folder, { mode: 0o700 })
    return saved
  }

  /** Those of searches that were killed. Renaming one is the claim to it, so no two recoveries get the same. */
  static takeOverAll({ commonDirectory }: Repository): SavedGitDirectory[] {
    return foldersIn(commonDirectory).flatMap(({ folder, search, isInUse }) => {
      if (isInUse) return []
      const saved = new SavedGitDirectory(commonDirectory, search)
      try {
        fs.renameSync(folder, saved.folder)
        return saved
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === 'ENOENT') return []
        throw error
      }
    })
  }

  /** Takes into `state` what a search that is running knows of the user's own versions. False if there is none. */
  joinRunning(state: State): boolean {
    for (const { folder, isInUse } of foldersIn(dirname(this.folder))) {
      if (!isInUse || folder === this.folder) continue
      try {
        const { start, seen, changes, during, hooks, others } = this.read(folder)!
        for (const name of fs.readdirSync(folder).filter((each) => /^[0-9a-f]{64}$/.test(each)))
          fs.copyFileSync(join(folder, name), join(this.folder, name))
        Object.assign(state, { start, seen, changes, during, hooks, others })
        return true
      } catch {
        // It has not yet begun, or has just ended.
      }
    }
    return false
  }

  /** Nothing if no script had begun. */
  read(folder = this.folder): State | undefined {
    const file = join(folder, 'state.json')
    if (!fs.existsSync(file)) return undefined
    try {
      return v.parse(
        v.object({ ...State.entries, version: v.literal(VERSION) }),
        JSON.parse(fs.readFileSync(file, 'utf8')),
      )
    } catch (error) {
      throw new Error(
        `${file} is damaged or from a newer firstbad, so an interrupted search's changes to the hooks and the ` +
          `configuration cannot be undone. Run that version here once, or check those yourself and remove ${folder}.`,
        { cause: error },
      )
    }
  }

  write(state: State): void {
    const file = join(this.folder, 'state.json')
    fs.writeFileSync(`${file}.new`, JSON.stringify({ ...state, version: VERSION }))
    fs.renameSync(`${file}.new`, file)
  }

  release(): void {
    fs.rmSync(join(this.folder, 'state.json'), { force: true })
    fs.rmSync(this.folder, { recursive: true, force: true })
  }
}
