import type { Git } from '../git/git.js'
import { blobsOf, type ChangedFile, readBlob, writeBlob } from '../git/objects.js'
import type { Trees } from '../git/trees.js'
import { carryChange } from './carry-change.js'

// Rust keeps unit tests at the end of the file that they test.
const INLINE_TESTS = /^#\[cfg\(test\)\]\s+mod \w+ \{[^]*/m

export const inlineTestsOf = (source: string): string => INLINE_TESTS.exec(source)?.[0] ?? ''

/** How much of a file is carried. */
export type Part = 'whole' | 'change' | 'inline-tests'

async function partOver(git: Git, file: ChangedFile, part: Part, own?: string): Promise<string | undefined> {
  const { blob, base, mode } = file
  const isText = mode.startsWith('100')
  if (part === 'inline-tests') {
    if (!own || !isText) return undefined
    const source = (await readBlob(git, own)).replace(INLINE_TESTS, '')
    return writeBlob(git, `${source}\n${inlineTestsOf(await readBlob(git, blob))}`)
  }
  if (part === 'whole' || !isText || !own || !base || own === base) return blob
  if (blob === base) return own
  const texts = await Promise.all([readBlob(git, base), readBlob(git, blob), readBlob(git, own)])
  return texts.some((text) => text.includes('\0')) ? blob : writeBlob(git, carryChange(...texts))
}

/** `tree` with a part of each of `files`. */
export async function withFiles(
  trees: Trees,
  tree: string,
  files: ChangedFile[],
  partOf: (file: ChangedFile) => Part,
): Promise<string> {
  const { git } = trees.repository
  const own = await blobsOf(git, tree)
  const entries: string[] = []
  for (const file of files) {
    const blob = await partOver(git, file, partOf(file), own.get(file.path))
    if (blob) entries.push(`${file.mode} ${blob}\t${file.path}`)
  }
  return trees.withEntries(tree, entries)
}
