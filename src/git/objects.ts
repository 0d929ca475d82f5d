import type { Git } from './git.js'

export const terminated = (entries: string[]): Buffer =>
  Buffer.from(entries.map((entry) => `${entry}\0`).join(''), 'latin1')

export const readBlob = async (git: Git, blob: string): Promise<string> =>
  (await git.bytes(['cat-file', 'blob', blob])).toString('latin1')

/** As `readBlob`, in one process. */
export async function readBlobs(git: Git, blobs: string[]): Promise<Map<string, string>> {
  const texts = new Map<string, string>()
  const all =
    blobs.length > 0
      ? await git.bytes(['cat-file', '--batch'], { input: `${blobs.join('\n')}\n` })
      : Buffer.alloc(0)
  for (let at = 0; at < all.length;) {
    const start = all.indexOf('\n', at) + 1
    const [blob = '', , size] = all.toString('latin1', at, start - 1).split(' ')
    if (size !== undefined) texts.set(blob, all.toString('latin1', start, start + Number(size)))
    at = size === undefined ? start : start + Number(size) + 1
  }
  return texts
}

export const writeBlob = (git: Git, text: string): Promise<string> =>
  git.text(['hash-object', '-w', '--no-filters', '--stdin'], { input: Buffer.from(text, 'latin1') })

/** The blob of every file in a tree, by its path. */
export async function blobsOf(git: Git, tree: string): Promise<Map<string, string>> {
  const entries = await git.entries(['ls-tree', '-r', '-z', '--full-tree', tree])
  return new Map(entries.map((entry) => [entry.slice(entry.indexOf('\t') + 1), entry.split(/\s/, 3)[2]!]))
}

/** A file as a tree has it. Paths and texts have one character per byte. */
export interface ChangedFile {
  path: string
  /** 000000 if the file is to be removed. */
  mode: string
  blob: string
  /** The version that it was made from, if there is one. */
  base?: string
}

/** The files that differ between two trees, as the second has them. */
export async function changedFiles(git: Git, from: string, to: string): Promise<ChangedFile[]> {
  const raw = (await git.bytes(['diff-tree', '-r', '-z', '--no-renames', from, to])).toString('latin1')
  return [...raw.matchAll(/:(\d+) (\d+) (\w+) (\w+) \w\0([^\0]+)\0/g)]
    .filter(([, before, after]) => before !== '160000' && after !== '160000')
    .map(([, before, mode = '', base, blob = '', path = '']) => ({
      path,
      mode,
      blob,
      base: before === '000000' ? undefined : base,
    }))
}
