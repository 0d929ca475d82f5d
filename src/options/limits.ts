const MEBIBYTE = 2 ** 20

interface Limit {
  bytes: number
  /** Where it is missing, the file is flat, or is read without recursion. */
  nesting?: number
  wayOut?: string
}

/** The most that is read of each kind of file. docs/limits.md states these. */
export const LIMITS = {
  lockfile: { bytes: 64 * MEBIBYTE, nesting: 100 },
  'coverage report': { bytes: 256 * MEBIBYTE, nesting: 100, wayOut: 'cover only the failing test' },
  'JUnit report': { bytes: 100 * MEBIBYTE, nesting: 100, wayOut: 'write a smaller report for each suite' },
  'value in XML': { bytes: 8 * MEBIBYTE, wayOut: 'have the tool that writes it shorten its messages' },
  patch: { bytes: 64 * MEBIBYTE, wayOut: 'commit the change and give the commit' },
  'bisect log': { bytes: 32 * MEBIBYTE, wayOut: 'take out the skipped commits and give them as `skip`' },
  journal: { bytes: 256 * MEBIBYTE, wayOut: 'move it away to start anew' },
  'file of variables': { bytes: 16 * MEBIBYTE, wayOut: 'hand on the path of a file in place of its content' },
  workflow: { bytes: 2 * MEBIBYTE, nesting: 100, wayOut: 'give `test`' },
  'workflow event': { bytes: 32 * MEBIBYTE, wayOut: 'check that GITHUB_EVENT_PATH names the event' },
} satisfies Record<string, Limit>

export type FileKind = keyof typeof LIMITS

/** A file is past a limit. The message names both, and quotes nothing of the file. */
export class PastLimit extends Error {}

function refuse(kind: FileKind, fault: string): never {
  const { wayOut }: Limit = LIMITS[kind]
  throw new PastLimit(`${fault}, the limit for a ${kind}${wayOut ? `; ${wayOut}` : ''}`)
}

export function checkSize(kind: FileKind, name: string, bytes: number): void {
  const limit = LIMITS[kind].bytes
  if (bytes > limit) refuse(kind, `${name} is larger than ${limit / MEBIBYTE} MiB`)
}

export function checkNesting(kind: FileKind, name: string, depth: number): void {
  const { nesting = Infinity }: Limit = LIMITS[kind]
  if (depth > nesting) refuse(kind, `${name} is nested more than ${nesting} levels deep`)
}
