import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { checkSize, type FileKind } from './limits.js'

/** The file that a user means: in the working directory, or else where we were started. */
export function locateFile(path: string, workingDirectory: string): string | undefined {
  return [resolve(workingDirectory, path), resolve(path)].find((file) => {
    try {
      return statSync(file).isFile()
    } catch {
      return false
    }
  })
}

/** Gives `file` back, for reading, unless it is past the limit of its kind. */
export function withinLimit(kind: FileKind, file: string, name = file): string {
  checkSize(kind, name, statSync(file).size)
  return file
}
