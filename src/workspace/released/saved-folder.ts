import { createHash, randomUUID } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import * as v from 'valibot'
import type { Repository } from '../../git/repository.js'
import { type BytePath, codeOf, Disk } from '../disk.js'
import { isRunning, thisProcess } from '../owner.js'

const SUFFIX = '.saved'
const LONGEST_NAME = 255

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
  /** Parents first. What is `foreign` was not copied. */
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
    }),
  ),
  /** Large ignored folders, with the mode of each folder in them. */
  mirrors: v.optional(
    v.array(v.object({ path: v.string(), folders: v.array(v.tuple([v.string(), v.number()])) })),
  ),
  /** MERGE_MSG and SQUASH_MSG. */
  operations: v.optional(v.record(v.string(), v.string())),
})
export type Manifest = v.InferOutput<typeof Manifest>

/** In format 2, every name has a suffix, and a link is a file with its target. */
class Copies extends Disk {
  override path(path: BytePath): Buffer | string {
    const stored = (name: string): string =>
      (name.length + SUFFIX.length <= LONGEST_NAME ? name : createHash('sha256').update(name).digest('hex')) +
      SUFFIX
    return super.path(path && path.split('/').map(stored).join('/'))
  }
}

/**
 * A saved workspace, format 1 or 2: `firstbad/` in the git directory. It holds:
 *
 * - `owner.json`, and `heir-N/owner.json` for each recovery.
 * - `manifest.json`. Until it was written, nothing had changed.
 * - `index`, `files/` and, for the mirrors, `node_modules/`. A file that is missing there is back already.
 * - `work-index`, through which the search checked out, and `aside/`, with numbered files and their `log`.
 * - `heads`: what HEAD was set to. It became `restored` once all was back.
 */
export class SavedFolder {
  readonly copies: Disk

  private constructor(
    readonly directory: string,
    readonly search: string,
    version: number,
  ) {
    this.copies = version === 1 ? new Disk(this.path('files')) : new Copies(this.path('files'))
  }

  /** Throws if it is in use. */
  static takeOver({ gitDirectory, root }: Repository): SavedFolder | undefined {
    const directory = join(gitDirectory, 'firstbad')
    if (!fs.existsSync(directory)) return undefined
    try {
      const claim = read(directory, 'owner.json', Claim)
      // Each heir takes the first number that is free, unless an earlier one still runs.
      for (let [count, owner] = [1, claim]; ; owner = read(directory, `heir-${count++}/owner.json`, Claim)) {
        if (isRunning(owner))
          throw new Error(`Another search (process ${owner.pid}) is using ${root}. Wait for it to end.`)
        const draft = fs.mkdtempSync(`${directory}-claim-`)
        fs.writeFileSync(join(draft, 'owner.json'), JSON.stringify({ ...claim, ...thisProcess() }))
        try {
          fs.renameSync(draft, join(directory, `heir-${count}`))
          return new SavedFolder(directory, claim.search, claim.version)
        } catch {
          fs.rmSync(draft, { recursive: true })
        }
      }
    } catch (error) {
      // Another recovery has finished meanwhile.
      if (codeOf((error as Error).cause ?? error) === 'ENOENT' && !fs.existsSync(directory)) return undefined
      throw error
    }
  }

  get manifest(): Manifest | undefined {
    return fs.existsSync(this.path('manifest.json'))
      ? read(this.directory, 'manifest.json', Manifest)
      : undefined
  }

  path(name: string): string {
    return join(this.directory, name)
  }

  lines(name: string): string[] {
    return fs.existsSync(this.path(name))
      ? fs.readFileSync(this.path(name), 'utf8').split('\n').filter(Boolean)
      : []
  }

  release(): void {
    fs.renameSync(this.directory, `${this.directory}-trash-${randomUUID()}`)
  }
}

function read<Schema extends v.GenericSchema>(
  directory: string,
  name: string,
  schema: Schema,
): v.InferOutput<Schema> {
  const file = join(directory, name)
  try {
    return v.parse(schema, JSON.parse(fs.readFileSync(file, 'utf8')))
  } catch (error) {
    throw new Error(
      `${file} is damaged, so an interrupted search's workspace cannot be restored. Your files are in ` +
        `${join(directory, 'files')}: copy back what you need, less any ${SUFFIX} after its name, then remove ${directory}.`,
      { cause: error },
    )
  }
}
