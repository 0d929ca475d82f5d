import { readFileSync, statSync } from 'node:fs'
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

/** Text without a byte-order mark. UTF-16, which PowerShell's `>` writes, becomes UTF-8. */
function asUtf8(bytes: Buffer): Buffer {
  const mark = bytes.subarray(0, 3).toString('hex')
  if (mark.startsWith('fffe')) return Buffer.from(new TextDecoder('utf-16le').decode(bytes))
  if (mark.startsWith('feff')) return Buffer.from(new TextDecoder('utf-16be').decode(bytes))
  return mark === 'efbbbf' ? bytes.subarray(3) : bytes
}

export const readTextFile = (file: string): Buffer => asUtf8(readFileSync(file))

export const decodeText = (bytes: Buffer): string => asUtf8(bytes).toString()
