import * as fs from 'node:fs'
import { join } from 'node:path'
import { gitString } from '../../git/settings.js'
import { type BytePath, type Disk, parentOf } from '../disk.js'

/** One thing that is done to a git directory. */
export type Edit = { path: BytePath } & (
  | { is: 'gone' | 'folder' }
  | { is: 'file'; content: Buffer; mode?: number; mtimeMs?: number }
  /** An object may be too large for memory. It never changes, so a hard link to it will do. */
  | { is: 'object'; stored: string }
)

/** Full names, each with an id or with "ref: " and another name. One character per byte. */
export type RefList = [name: BytePath, value: string][]

export const file = (path: BytePath, content: Buffer | string): Edit => ({
  path,
  is: 'file',
  content: typeof content === 'string' ? Buffer.from(content, 'latin1') : content,
})

export const gone = (path: BytePath): Edit => ({ path, is: 'gone' })

export const within = (folder: BytePath, edits: Edit[]): Edit[] =>
  edits.map((edit) => ({ ...edit, path: `${folder}/${edit.path}` }))

export const looseRefs = (refs: RefList): Edit[] => refs.map(([name, value]) => file(name, `${value}\n`))

export function refFiles(refs: RefList): Edit[] {
  const isSymbolic = ([, value]: RefList[number]): boolean => value.startsWith('ref: ')
  const packed = refs.filter((ref) => !isSymbolic(ref)).map(([name, id]) => `${id} ${name}\n`)
  return [
    ...['refs/heads', 'refs/tags'].map((path): Edit => ({ path, is: 'folder' })),
    file('packed-refs', packed.join('')),
    ...looseRefs(refs.filter(isSymbolic)),
  ]
}

export function borrowing(commonDirectory: string): Edit {
  const objects = join(commonDirectory, 'objects')
  // The file has a path a line, so one with a line end is quoted.
  return file(
    'objects/info/alternates',
    Buffer.from(`${objects.includes('\n') ? gitString(objects) : objects}\n`),
  )
}

export const shallowFile = (commits: Iterable<string>): Edit => {
  const lines = [...commits].map((commit) => `${commit}\n`).join('')
  return lines ? file('shallow', lines) : gone('shallow')
}

/** A file of another folder, as it is now. Git reads the files that are as new as the index, so the time counts. */
export function copyOf(source: fs.PathLike, path: BytePath): Edit {
  const stats = fs.statSync(source, { throwIfNoEntry: false })
  if (!stats) return gone(path)
  return {
    path,
    is: 'file',
    content: fs.readFileSync(source),
    mode: stats.mode,
    mtimeMs: Math.floor(stats.mtimeMs),
  }
}

function linkOrCopy(from: fs.PathLike, to: fs.PathLike): void {
  try {
    fs.linkSync(from, to)
  } catch {
    fs.copyFileSync(from, to)
  }
}

/** What makes `paths` of `disk` as they are now. Objects go into the folder `store`, and links are left out. */
export function editsFor(disk: Disk, paths: BytePath[], store: string): Edit[] {
  const edits: Edit[] = []
  fs.rmSync(store, { recursive: true, force: true })
  const add = (path: BytePath): void => {
    const stats = disk.stat(path)
    if (!stats || stats.isSymbolicLink() || !disk.isReadable(path)) edits.push(gone(path))
    else if (stats.isDirectory()) {
      edits.push({ path, is: 'folder' })
      for (const inner of disk.list(path)) add(inner.path)
    } else if (stats.isFile() && /(^|\/)objects\/(?!info\/)/.test(path)) {
      const stored = join(store, String(edits.length))
      fs.mkdirSync(store, { recursive: true })
      linkOrCopy(disk.path(path), stored)
      edits.push({ path, is: 'object', stored })
    } else if (stats.isFile()) edits.push(copyOf(disk.path(path), path))
  }
  paths.forEach(add)
  return edits
}

export function apply(disk: Disk, edits: Edit[]): void {
  disk.makeFolder('')
  for (const edit of edits) {
    const { path } = edit
    if (edit.is === 'gone' && !disk.isReachable(path)) continue
    disk.makeFolder(edit.is === 'folder' ? path : parentOf(path))
    if (edit.is !== 'folder') disk.remove(path)
    if (edit.is === 'object') linkOrCopy(edit.stored, disk.path(path))
    if (edit.is !== 'file') continue
    fs.writeFileSync(disk.path(path), edit.content, { mode: edit.mode })
    if (edit.mtimeMs) fs.utimesSync(disk.path(path), edit.mtimeMs / 1000, edit.mtimeMs / 1000)
  }
}
