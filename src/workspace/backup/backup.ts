import * as fs from 'node:fs'
import { join } from 'node:path'
import * as v from 'valibot'
import { discardFolder, isOurs, makeOwnFolder, prefixesFor } from '../copy/places.js'
import { codeOf, Disk } from '../disk.js'
import { isTagRunning, ownerTag } from '../owner.js'

const VERSION = 1
const NAME = 'backup'
const OWNER = 'owner_'
const HEARTBEAT_MS = 100

const Folder = v.object({ root: v.string(), untouched: v.array(v.string()) })
const State = v.object({
  version: v.literal(VERSION),
  search: v.string(),
  /** A person may be at work here, so what a restore takes away is kept. */
  isAttended: v.boolean(),
  /** Missing where scripts get copies of the work tree. */
  tree: v.optional(
    v.object({
      ...Folder.entries,
      branch: v.optional(v.string()),
      tip: v.optional(v.string()),
      /** Folders that may have been built into from old commits since `takenMs`. */
      unrestored: v.array(v.string()),
      takenMs: v.number(),
    }),
  ),
  /** `results` is our folder in it, which shows that it is still that of the same job. */
  temp: v.optional(v.object({ ...Folder.entries, results: v.string() })),
})
export type State = v.InferOutput<typeof State>

/**
 * The folder that holds the user's files while scripts run among them. It is also the lock. Every later release must
 * read it. It holds:
 *
 * - `owner_PID_START`, which a recovery claims by renaming it. Its time is the last at which the search was alive.
 * - `state.json`. Until it is written, nothing has been changed.
 * - `tree/` and `temp/`: the copies of the work tree, with its git directory, and of the runner's temp folder.
 * - `lent`, while the git directory is the scripts', and `restored`, once all is back.
 * - `index`, through which the search checks out, and `folders/`, with those that the tested commit lacks.
 * - `aside/N/`: versions of files that were taken out of the work tree.
 */
export class Backup {
  readonly tree: Disk
  readonly temp: Disk
  private readonly folder: string
  private heartbeat?: NodeJS.Timeout

  private constructor(
    private readonly prefix: string,
    /** When the search that made it was last alive. */
    readonly aliveMs = Date.now(),
  ) {
    this.folder = prefix + NAME
    this.tree = new Disk(this.path('tree'))
    this.temp = new Disk(this.path('temp'))
  }

  static claim(root: string, search: string): Backup {
    const { folder, prefix } = makeOwnFolder(root, search, 'draft')
    const backup = new Backup(prefix)
    fs.writeFileSync(join(folder, OWNER + ownerTag()), '')
    try {
      // A folder that holds a file cannot be renamed over, so two searches cannot both get it.
      fs.renameSync(folder, backup.folder)
    } catch (error) {
      fs.rmSync(folder, { recursive: true, force: true })
      throw new Error(`Another search is using ${root}. Wait for it to end.`, { cause: error })
    }
    const beat = (): void =>
      fs.utimes(backup.path(OWNER + ownerTag()), new Date(), new Date(), () => undefined)
    backup.heartbeat = setInterval(beat, HEARTBEAT_MS).unref()
    return backup
  }

  /** Takes over the backup of a search that was killed, if there is one. Throws if it is in use. */
  static takeOver(root: string): Backup | undefined {
    const prefix = prefixesFor(root).find((each) => isOurs(each + NAME))
    if (prefix === undefined) return undefined
    const folder = prefix + NAME
    try {
      const owner = fs.readdirSync(folder).find((name) => name.startsWith(OWNER))
      if (!owner)
        throw new Error(
          `${folder} is not a backup that firstbad can read. Take out what you need, and remove it.`,
        )
      const tag = owner.slice(OWNER.length)
      if (isTagRunning(tag))
        throw new Error(
          `Another search (process ${Number.parseInt(tag)}) is using ${root}. Wait for it to end.`,
        )
      const { mtimeMs } = fs.statSync(join(folder, owner))
      fs.renameSync(join(folder, owner), join(folder, OWNER + ownerTag()))
      return new Backup(prefix, mtimeMs)
    } catch (error) {
      // Another recovery was quicker.
      if (codeOf(error) === 'ENOENT') return Backup.takeOver(root)
      throw error
    }
  }

  path(name: string): string {
    return join(this.folder, name)
  }

  has(mark: 'lent' | 'restored'): boolean {
    return fs.existsSync(this.path(mark))
  }

  mark(mark: 'lent' | 'restored', isSet: boolean): void {
    if (isSet) fs.writeFileSync(this.path(mark), '')
    else fs.rmSync(this.path(mark), { force: true })
  }

  write(state: Omit<State, 'version'>): void {
    const file = this.path('state.json')
    fs.writeFileSync(`${file}.new`, JSON.stringify({ version: VERSION, ...state }), { flush: true })
    fs.renameSync(`${file}.new`, file)
  }

  read(): State | undefined {
    const file = this.path('state.json')
    try {
      return fs.existsSync(file) ? v.parse(State, JSON.parse(fs.readFileSync(file, 'utf8'))) : undefined
    } catch (error) {
      throw new Error(
        `${file} is damaged or from a newer firstbad, so an interrupted search's workspace cannot be restored. Run that ` +
          `version here once. Or copy what you need from ${this.tree.root}, and then remove ${this.folder}.`,
        { cause: error },
      )
    }
  }

  /** Gives what the user should know. */
  release(): string[] {
    clearInterval(this.heartbeat)
    return discardFolder(this.folder, this.prefix)
  }
}
