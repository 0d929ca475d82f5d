import * as fs from 'node:fs'
import { join } from 'node:path'
import type { Git } from '../git/git.js'
import { type BytePath, Disk, moveFile, parentOf } from './disk.js'

const SUFFIX = '.rescued'
const DAYS_KEPT = 30
const DATED = /^(\d{4}-\d\d-\d\d)-[0-9a-f]+$/
const LONGEST_NAME = 235

// Runners do not enter these, and renaming would break them.
const LEFT_WHOLE = /(^|\/)(\.git|node_modules)(\/|$)/
const HAS_EXTENSION = /[^/]\.[^/]+$/

const rescueDirectory = (gitDirectory: string): string => join(gitDirectory, 'firstbad-rescued')

/** Test runners follow links, and stop at one that leads nowhere. So a link becomes a file with its target. */
function linkToFile(path: fs.PathLike): boolean {
  if (!fs.lstatSync(path).isSymbolicLink()) return false
  const target = fs.readlinkSync(path, 'buffer')
  fs.unlinkSync(path)
  fs.writeFileSync(path, target)
  return true
}

/** The one folder for what a search had to take out of the user's checkout. Nothing in it is ever overwritten. */
export class Rescue extends Disk {
  constructor(gitDirectory: string, search: string) {
    const parent = rescueDirectory(gitDirectory)
    const begun = (fs.existsSync(parent) ? fs.readdirSync(parent) : []).find(
      (name) => DATED.test(name) && name.endsWith(`-${search}`),
    )
    super(join(parent, begun ?? `${new Date().toISOString().slice(0, 10)}-${search}`))
  }

  get isEmpty(): boolean {
    return !fs.existsSync(this.root)
  }

  /** The end of a sentence that tells a person where to look. */
  get whereabouts(): string {
    return `kept for ${DAYS_KEPT} days, with ${SUFFIX} after any extension, in ${this.root}`
  }

  /** Moves in a file or a link of `disk`. */
  take(disk: Disk, path: BytePath, name = path.replace(/^\.git\//, 'git-directory/')): void {
    this.add(disk.path(path), name, linkToFile(disk.path(path)))
  }

  /** Moves in the file `from`, as a version of `path`. For a link, it holds the target. */
  add(from: fs.PathLike, path: BytePath, isLink: boolean): void {
    const suffix = isLink
      ? `.link${SUFFIX}`
      : HAS_EXTENSION.test(path) && !LEFT_WHOLE.test(path)
        ? SUFFIX
        : ''
    const base = path.replace(/[^/]+$/, (name) => name.slice(0, LONGEST_NAME))
    // One version may be a file where another has a folder.
    for (let count = 1; ; count++) {
      const names = count === 1 ? [base] : [`${base}~${count}`, `~${count}/${base}`]
      const name = names.map((each) => each + suffix).find((each) => this.isFree(each))
      if (name === undefined) continue
      this.makeFolder(parentOf(name))
      return moveFile(from, this.path(name))
    }
  }
}

/** Removes what has been kept for long enough, and hides from test runners what older versions rescued. */
export function tidyRescued(gitDirectory: string): void {
  const disk = new Disk(rescueDirectory(gitDirectory))
  const free = (path: BytePath): BytePath => (disk.stat(path + SUFFIX) ? free(`${path}~`) : path + SUFFIX)
  const hide = (path: BytePath): void => {
    const stats = disk.stat(path)
    if (!stats || LEFT_WHOLE.test(path)) return
    if (stats.isDirectory()) for (const entry of disk.list(path)) hide(entry.path)
    else if (stats.isSymbolicLink()) {
      fs.writeFileSync(disk.path(free(`${path}.link`)), fs.readlinkSync(disk.path(path), 'buffer'))
      disk.remove(path)
    } else if (path.includes('/') && HAS_EXTENSION.test(path) && !path.endsWith(SUFFIX)) {
      fs.renameSync(disk.path(path), disk.path(free(path)))
    }
  }
  for (const { path } of disk.stat('') ? disk.list('') : []) {
    const day = DATED.exec(path)?.[1]
    try {
      if (day === undefined) hide(path)
      else if (Date.now() - Date.parse(day) > (DAYS_KEPT + 1) * 86_400_000) disk.remove(path)
    } catch {
      // It stays as it is, which loses nothing.
    }
  }
}

/** Gives a commit a ref that lasts, and names it. */
export async function rescueCommit(git: Git, sha: string): Promise<string> {
  const ref = `refs/firstbad/rescued/${sha.slice(0, 12)}`
  await git.text(['update-ref', ref, sha])
  return ref
}

const untoldFile = (gitDirectory: string): string => join(gitDirectory, 'firstbad-notes')

/** Stores what the user must hear, so that it reaches the next report if this process never writes one. */
export function keepUntilTold(gitDirectory: string, notes: string[]): void {
  if (notes.length > 0) fs.appendFileSync(untoldFile(gitDirectory), `${notes.join('\0')}\0`)
}

export function untoldNotes(gitDirectory: string): string[] {
  const file = untoldFile(gitDirectory)
  return fs.existsSync(file) ? [...new Set(fs.readFileSync(file, 'utf8').split('\0').filter(Boolean))] : []
}

export const forgetTold = (gitDirectory: string): void => fs.rmSync(untoldFile(gitDirectory), { force: true })
