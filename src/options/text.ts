import { readFileSync, statSync } from 'node:fs'
import { decodeBuffer, getEncoding } from 'encoding-sniffer'

// Room for a byte-order mark or an XML declaration. Further on, the library would look for HTML's <meta>.
const maxBytes = 100

/** The text of a user's file. It is UTF-8, unless the file says otherwise. */
export const decodeText = (bytes: Buffer): string =>
  decodeBuffer(bytes, { maxBytes, defaultEncoding: 'utf-8' })

export const readText = (file: string): string => decodeText(readFileSync(file))

/** Nothing if `path` is no file, cannot be read, or is larger than that. */
export function readTextUpTo(path: string, mostBytes: number): string | undefined {
  try {
    const stats = statSync(path)
    return stats.isFile() && stats.size <= mostBytes ? readText(path) : undefined
  } catch {
    return undefined
  }
}

/** A patch has the bytes of the files that it changes, in whatever encoding. Only one with a mark was saved as text. */
export const patchBytes = (bytes: Buffer): Buffer =>
  getEncoding(bytes, { maxBytes }).startsWith('UTF') ? Buffer.from(decodeText(bytes)) : bytes
