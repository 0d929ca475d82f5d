import type { Git } from '../git/git.js'
import { blobsOf, type ChangedFile, readBlob, writeBlob } from '../git/objects.js'
import type { Trees } from '../git/trees.js'
import { carryChange } from './carry-change.js'
import { inlineTestsIn, mayHoldInlineTests } from './inline/index.js'
import { isForTests } from './test-files.js'

/** How much of a file is carried. */
export type Part = 'whole' | 'change'

export interface Carrying {
  part: Part
  /** A file that holds both tests and code gives only its tests. */
  onlyTests?: true
  /** The tree to whose files those are added, if it is not the one that gets them. */
  onto?: string
}

async function partOver(
  git: Git,
  file: ChangedFile,
  { part, onlyTests }: Carrying,
  own?: string,
): Promise<string | undefined> {
  const { blob, base, mode } = file
  const isText = mode.startsWith('100')
  if (mayHoldInlineTests(file.path) && !isForTests(file.path) && isText && onlyTests) {
    const changed = await readBlob(git, blob)
    const tests = inlineTestsIn(file.path, changed)
    if (tests)
      return (
        own &&
        writeBlob(git, tests.carry(base ? await readBlob(git, base) : '', changed, await readBlob(git, own)))
      )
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
  how: Carrying,
): Promise<string> {
  const { git } = trees.repository
  const own = await blobsOf(git, how.onto ?? tree)
  const entries: string[] = []
  for (const file of files) {
    const blob = await partOver(git, file, how, own.get(file.path))
    if (blob) entries.push(`${file.mode} ${blob}\t${file.path}`)
  }
  return trees.withEntries(tree, entries)
}
