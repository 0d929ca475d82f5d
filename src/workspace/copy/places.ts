import { spawn } from 'node:child_process'
import { createHash, randomBytes } from 'node:crypto'
import * as fs from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { codeOf, Disk, toBytePath } from '../disk.js'
import { isTagRunning, ownerTag } from '../owner.js'

// Where copies of a checkout lie, and how they are removed.

const LONGEST_NAME = 40
// To remove more files than this takes longer than a person should wait, or a cancelled job may.
const MOST_REMOVED_AT_ONCE = 10_000
const OWNED = /^(\d+_\d*)_([0-9a-f]+)_\w+$/

/**
 * How the path of a copy of `root` begins: beside it, where what lies in the folders above is still found, or else in
 * the temp folder. Underscores keep the name fit for a Python package.
 */
export function prefixesFor(root: string): [beside: string, inTemp: string] {
  const hash = createHash('sha256').update(root).digest('hex').slice(0, 8)
  const name = basename(root).length <= LONGEST_NAME ? basename(root) : hash
  return [join(dirname(root), `${name}_firstbad_`), join(fs.realpathSync(tmpdir()), `firstbad-${hash}_`)]
}

const nameFor = (search: string, purpose: string): string => `${ownerTag()}_${search.slice(0, 6)}_${purpose}`

/** Makes a folder that only we can read, and that the next search removes if we are killed. */
export function makeOwnFolder(
  root: string,
  search: string,
  purpose: string,
): { folder: string; prefix: string } {
  const make = (prefix: string): { folder: string; prefix: string } => {
    const folder = prefix + nameFor(search, purpose)
    fs.mkdirSync(folder, { mode: 0o700 })
    return { folder, prefix }
  }
  const [beside, inTemp] = prefixesFor(root)
  try {
    return make(beside)
  } catch (error) {
    if (!/^(EACCES|EPERM|EROFS)$/.test(codeOf(error))) throw error
    return make(inTemp)
  }
}

/** Anybody can make a folder of any name in the temp folder. */
export function isOurs(folder: string): boolean {
  const stats = fs.lstatSync(folder, { throwIfNoEntry: false })
  return stats?.isDirectory() === true && [stats.uid, undefined].includes(process.getuid?.())
}

const REMOVING = `const fs = require('fs')
const remove = (path, entry) => {
  if (!entry.isDirectory()) return fs.unlinkSync(path)
  fs.chmodSync(path, 0o700)
  for (const inner of fs.readdirSync(path, { withFileTypes: true, encoding: 'buffer' }))
    remove(Buffer.concat([path, Buffer.from('/'), inner.name]), inner)
  fs.rmdirSync(path)
}
remove(Buffer.from(process.argv[1]), fs.lstatSync(process.argv[1]))`

function holdsMany(disk: Disk): boolean {
  let count = 0
  for (const waiting = ['']; waiting.length > 0 && count <= MOST_REMOVED_AT_ONCE;) {
    const folder = waiting.pop()!
    for (const { path, isFolder } of disk.isReadable(folder) ? disk.list(folder) : []) {
      count++
      if (isFolder) waiting.push(path)
    }
  }
  return count > MOST_REMOVED_AT_ONCE
}

/** Removes a copy. A large one is left to a process that outlives us. Says so if something stays. */
export function removeOwnFolder(folder: string): string[] {
  try {
    if (isOurs(folder) && holdsMany(new Disk(folder))) {
      const settings = { cwd: '/', env: {}, detached: true, stdio: 'ignore', windowsHide: true } as const
      spawn(process.execPath, ['-e', REMOVING, folder], settings)
        .on('error', () => undefined)
        .unref()
    } else new Disk(dirname(folder)).remove(toBytePath(basename(folder)))
    return []
  } catch (error) {
    // Another process is removing it too.
    if (codeOf(error) === 'ENOENT') return []
    return [`The copy in ${folder} could not be removed: ${(error as Error).message}. Remove it by hand.`]
  }
}

/** Gives a folder up in one step, and then removes it. */
export function discardFolder(folder: string, prefix: string): string[] {
  const trash = prefix + nameFor(randomBytes(3).toString('hex'), 'trash')
  fs.renameSync(folder, trash)
  return removeOwnFolder(trash)
}

/** Removes the copies of `root` whose searches were killed. */
export async function removeAbandoned(
  root: string,
  endScripts: (search: string) => Promise<void>,
): Promise<string[]> {
  const notes: string[] = []
  for (const prefix of prefixesFor(root)) {
    const [parent, start] = [dirname(prefix), basename(prefix)]
    for (const name of new Disk(parent).isReadable('') ? fs.readdirSync(parent) : []) {
      const [, tag, search] = (name.startsWith(start) && OWNED.exec(name.slice(start.length))) || []
      if (!search || isTagRunning(tag!) || !isOurs(join(parent, name))) continue
      await endScripts(search)
      notes.push(...removeOwnFolder(join(parent, name)))
    }
  }
  return notes
}
