const MEBIBYTE = 2 ** 20

/** The most that is read of each kind of file. docs/limits.md states these. */
export const LIMITS = {
  lockfile: { bytes: 64 * MEBIBYTE, nesting: 100 },
}

export type FileKind = keyof typeof LIMITS

/** A file is past a limit. The message names both, and quotes nothing of the file. */
export class PastLimit extends Error {}

export function checkSize(kind: FileKind, name: string, bytes: number): void {
  const limit = LIMITS[kind].bytes
  if (bytes > limit)
    throw new PastLimit(`${name} is larger than ${limit / MEBIBYTE} MiB, the limit for a ${kind}`)
}

export function checkNesting(kind: FileKind, name: string, depth: number): void {
  const limit = LIMITS[kind].nesting
  if (depth > limit)
    throw new PastLimit(`${name} is nested more than ${limit} levels deep, the limit for a ${kind}`)
}
