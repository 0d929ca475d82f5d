import { realpathSync, statSync } from 'node:fs'
import type { Exceptions } from '../copy/listing.js'
import { type BytePath, pathBelow } from '../disk.js'

const STICKY = 0o1000
const RUNNERS_OR_OURS = /^(_runner_file_commands$|_github_(home|workflow)$|firstbad-)|_firstbad_/
const RUNNERS_FILES = /^GITHUB_(OUTPUT|ENV|PATH|STATE|STEP_SUMMARY|ARTIFACTS|EVENT_PATH)$/

/** The job's own temp folder. Nothing if it is one that all users of the machine share. */
export function runnerTemp(): string | undefined {
  const folder = process.env.RUNNER_TEMP
  const stats = folder ? statSync(folder, { throwIfNoEntry: false }) : undefined
  return stats?.isDirectory() && (stats.mode & STICKY) === 0 ? realpathSync(folder!) : undefined
}

export const isRunnersOrOurs = (path: BytePath): boolean => RUNNERS_OR_OURS.test(path)

/** The files by which the runner and our step talk. */
export const runnersFiles = (): string[] =>
  Object.entries(process.env).flatMap(([name, path]) =>
    path && RUNNERS_FILES.test(name) && statSync(path, { throwIfNoEntry: false }) ? realpathSync(path) : [],
  )

/** What is left as it is in that folder: the runner's own files, our results, and the paths in `others`. */
export function exceptionsIn(temp: string, others: string[]): Exceptions {
  const paths = new Set([...runnersFiles(), ...others].map((path) => pathBelow(temp, path)))
  return (path) => (paths.has(path) || isRunnersOrOurs(path) ? 'untouched' : undefined)
}
