import * as fs from 'node:fs'
import { type BytePath, pathBelow } from '../disk.js'

// Only Linux shows which files other processes have open.

function orNothing<T>(read: () => T[]): T[] {
  try {
    return read()
  } catch {
    return [] // The process or the file has gone, or is not ours to look at.
  }
}

const processes = (): string[] =>
  orNothing(() => fs.readdirSync('/proc')).filter((name) => /^\d+$/.test(name))

const targetOf = (link: string): string[] => orNothing(() => [fs.readlinkSync(link)])

const writtenBy = (pid: string): string[] =>
  orNothing(() => fs.readdirSync(`/proc/${pid}/fd`))
    .map((descriptor) => `/proc/${pid}/fd/${descriptor}`)
    .flatMap((link) => orNothing(() => (fs.lstatSync(link).mode & 0o200 ? targetOf(link) : [])))

const below = (root: string, paths: string[]): BytePath[] =>
  paths.flatMap((path) => (path.startsWith('/') && pathBelow(root, path)) || [])

/** The files below `root` that running programs are writing, such as a database server's. */
export const filesInUse = (root: string): BytePath[] => below(root, processes().flatMap(writtenBy))

/** Tells the files that our own output goes to, directly or through a program such as `tee`. */
export function ownOutputIn(root: string): (path: BytePath, stats: fs.Stats) => boolean {
  const direct = [1, 2].flatMap((descriptor) => orNothing(() => [fs.fstatSync(descriptor)]))
  const pipes = [1, 2].flatMap((descriptor) => targetOf(`/proc/self/fd/${descriptor}`))
  const isReader = (pid: string): boolean =>
    targetOf(`/proc/${pid}/fd/0`).some((input) => input.startsWith('pipe:') && pipes.includes(input))
  const piped = new Set(below(root, processes().filter(isReader).flatMap(writtenBy)))
  return (path, stats) =>
    piped.has(path) || direct.some((own) => own.isFile() && own.ino === stats.ino && own.dev === stats.dev)
}
