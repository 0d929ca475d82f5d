import { randomUUID } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { setImmediate as yieldToOthers } from 'node:timers/promises'
import * as v from 'valibot'
import type { Repository } from '../../git/repository.js'
import { Disk } from '../disk.js'
import type { Branches } from '../rescue/new-commits.js'
import { Copies, COPY_SUFFIX } from './copies.js'
import type { MirrorRecord } from './mirror.js'
import { isRunning, thisProcess } from './owner.js'
import type { Entry } from './snapshot.js'

const VERSION = 2

const Claim = v.object({
  version: v.number(),
  search: v.string(),
  pid: v.number(),
  started: v.optional(v.string()),
})

const Manifest = v.object({
  /** The branch's full name, or null if HEAD was detached. */
  branch: v.nullable(v.string()),
  commit: v.string(),
  entries: v.array(
    v.object({
      path: v.string(),
      kind: v.picklist(['file', 'symlink', 'folder', 'foreign']),
      role: v.picklist(['committed', 'edited', 'untracked', 'ignored']),
      mode: v.number(),
      size: v.number(),
      mtimeMs: v.number(),
      ctimeMs: v.number(),
      ino: v.number(),
      linked: v.optional(v.boolean()),
    }),
  ),
  mirrors: v.optional(
    v.array(
      v.object({
        path: v.string(),
        cloned: v.boolean(),
        folders: v.array(v.tuple([v.string(), v.number()])),
      }),
    ),
  ),
  refs: v.optional(
    v.object({ branches: v.record(v.string(), v.string()), stashes: v.array(v.string()), moves: v.number() }),
  ),
  operations: v.optional(v.record(v.string(), v.string())),
})

export interface Manifest {
  branch: string | null
  commit: string
  entries: Entry[]
  mirrors?: MirrorRecord[]
  refs?: Branches
  operations?: Record<string, string>
}

/**
 * The folder in the git directory that holds the workspace while a search uses it. It is also the lock.
 * Every later release must read it. It holds:
 *
 * - `owner.json`: the format's version, the search's id, and its process.
 * - `manifest.json`: HEAD, the branches and stashes, and every path. Until it is written, nothing has changed.
 * - `index` and `files/`: the copies, named as in `copies.ts`. A link is a file with its target. Format 1 kept both as they were.
 * - `node_modules/`: large ignored folders, as clones or hard links, under a name that test runners do not enter.
 * - `work-index`, through which the search checks out, and `aside/`, with what was taken out of the work tree and its `log`.
 * - `heir-N/`: the claim of each recovery, so that two never work at once.
 * - `heads`: what HEAD was set to, which tells our checkout from a later one. It becomes `restored` once all is back.
 */
export class SavedWorkspace {
  readonly directory: string
  readonly indexFile: string
  /** The index through which the search checks out. */
  readonly workIndex: string
  private version = VERSION

  constructor(private readonly repository: Pick<Repository, 'gitDirectory' | 'root'>) {
    this.directory = join(repository.gitDirectory, 'firstbad')
    this.indexFile = join(this.directory, 'index')
    this.workIndex = join(this.directory, 'work-index')
  }

  /** Format 1 kept the files under their own names. */
  get copies(): Disk {
    const root = join(this.directory, 'files')
    return this.version === 1 ? new Disk(root) : new Copies(root)
  }

  /** Large ignored folders keep their names, so they go where no test runner looks. */
  get mirrors(): Disk {
    return new Disk(join(this.directory, 'node_modules'))
  }

  /** Only the hand-back of what was set aside is left to do. */
  get isRestored(): boolean {
    return fs.existsSync(join(this.directory, 'restored'))
  }

  markRestored(): void {
    fs.renameSync(join(this.directory, 'heads'), join(this.directory, 'restored'))
  }

  /** Tells a person where to look. */
  get whereabouts(): string {
    const { copies } = this
    return copies instanceof Copies ? `${copies.root}, with ${COPY_SUFFIX} after each name` : copies.root
  }

  claim(search: string): void {
    // Renaming a filled folder fails if another is there, so two searches cannot both get it.
    const draft = this.draftClaim(search)
    try {
      fs.renameSync(draft, this.directory)
    } catch (error) {
      fs.rmSync(draft, { recursive: true, force: true })
      throw new Error(`Another search is using ${this.repository.root}. Wait for it to end.`, {
        cause: error,
      })
    }
  }

  /** Takes over the folder of a search that was killed, and gives that search's id. Throws if it is in use. */
  takeOver(): string | undefined {
    const claim = this.readClaim('owner.json')
    if (!claim) return undefined
    if (claim.version > VERSION) {
      throw new Error(
        `${this.directory} holds a workspace that a newer firstbad saved (format ${claim.version}). ` +
          'Run that version here once to restore it.',
      )
    }
    // Each heir takes the first number that is free, unless an earlier one still runs.
    for (let [count, owner] = [1, claim as v.InferOutput<typeof Claim> | undefined]; ; count++) {
      if (owner?.search !== claim.search) return this.takeOver()
      if (isRunning(owner))
        throw new Error(
          `Another search (process ${owner.pid}) is using ${this.repository.root}. Wait for it to end.`,
        )
      const name = `heir-${count}`
      if (this.tryToClaim(name, claim)) break
      owner = this.readClaim(`${name}/owner.json`)
    }
    // Meanwhile the folder may have been given up, and another search's have taken its place.
    if (this.readClaim('owner.json')?.search !== claim.search) return this.takeOver()
    this.version = claim.version
    return claim.search
  }

  /** Until this is written, nothing in the workspace has been changed. */
  writeManifest(manifest: Manifest): void {
    this.write('manifest.json', JSON.stringify(manifest))
  }

  readManifest(): Manifest | undefined {
    return fs.existsSync(join(this.directory, 'manifest.json'))
      ? this.read('manifest.json', Manifest)
      : undefined
  }

  /** Records what HEAD is about to be, so that recovery can tell our HEAD from one that a person moved. */
  expectHead(head: string): void {
    fs.appendFileSync(join(this.directory, 'heads'), `${head}\n`)
  }

  expectedHeads(): string[] {
    const file = join(this.directory, 'heads')
    return fs.existsSync(file) ? fs.readFileSync(file, 'utf8').trim().split('\n') : []
  }

  /** Gives the folder up at once, and deletes it while the report is being written. */
  release(): void {
    fs.renameSync(this.directory, `${this.directory}-trash-${randomUUID()}`)
    void this.emptyTrash()
  }

  /** The trash has files under their own names, so it must be gone before a test runs. */
  emptyTrash(): Promise<unknown> {
    const { gitDirectory } = this.repository
    const disk = new Disk(gitDirectory)
    // Without a look at each file, this is several times quicker than Node's own.
    const remove = async (folder: string): Promise<void> => {
      for (const { path, isFolder } of disk.list(folder)) {
        if (isFolder) await remove(path)
        else fs.unlinkSync(disk.path(path))
      }
      fs.rmdirSync(disk.path(folder))
      await yieldToOthers()
    }
    const names = fs.readdirSync(gitDirectory).filter((entry) => entry.startsWith('firstbad-trash-'))
    return Promise.allSettled(names.map((name) => yieldToOthers().then(() => remove(name))))
  }

  private readClaim(name: string): v.InferOutput<typeof Claim> | undefined {
    try {
      return this.read(name, Claim)
    } catch (error) {
      // The folder may have been given up, and even claimed anew, while it was being read.
      const isGone = (error as { cause?: NodeJS.ErrnoException }).cause?.code === 'ENOENT'
      if (
        !isGone ||
        (name === 'owner.json' && fs.existsSync(this.directory) && !fs.existsSync(join(this.directory, name)))
      )
        throw error
      return undefined
    }
  }

  /** A folder that holds a file cannot be renamed over, so only one process gets each name. */
  private tryToClaim(name: string, claim: v.InferOutput<typeof Claim>): boolean {
    const draft = this.draftClaim(claim.search)
    try {
      fs.renameSync(draft, join(this.directory, name))
      return true
    } catch (error) {
      fs.rmSync(draft, { recursive: true, force: true })
      if (
        fs.existsSync(this.directory) &&
        (error as NodeJS.ErrnoException).code !== 'ENOENT' &&
        !fs.existsSync(join(this.directory, name))
      )
        throw error
      return false
    }
  }

  private draftClaim(search: string): string {
    const draft = fs.mkdtempSync(`${this.directory}-claim-`)
    fs.writeFileSync(
      join(draft, 'owner.json'),
      JSON.stringify({ version: VERSION, search, ...thisProcess() }),
    )
    return draft
  }

  private write(name: string, content: string): void {
    const file = join(this.directory, name)
    fs.writeFileSync(`${file}.new`, content, { flush: true })
    fs.renameSync(`${file}.new`, file)
  }

  private read<Schema extends v.GenericSchema>(name: string, schema: Schema): v.InferOutput<Schema> {
    const file = join(this.directory, name)
    try {
      return v.parse(schema, JSON.parse(fs.readFileSync(file, 'utf8')))
    } catch (error) {
      throw new Error(
        `${file} is damaged, so an interrupted search's workspace cannot be restored. Your files are in ` +
          `${this.whereabouts}: copy back what you need, then remove ${this.directory}.`,
        { cause: error },
      )
    }
  }
}
