import { type Kept, readKept, withKept } from '../git/keep.js'
import { isPatch, type Patch, withPatch } from '../git/patches.js'
import { patchOf, type Piece, piecesOf } from '../git/pieces.js'
import { Trees } from '../git/trees.js'
import { locateFile, readTextFile } from '../options/files.js'
import type { Options } from '../options/parse.js'
import { refs } from '../options/refs.js'
import type { Alteration, Request } from '../search/trial.js'
import type { Prepared } from '../trial/slot.js'
import type { Site } from './site.js'

export type NamedPatch = Patch & { name: string }

async function readPatch(site: Site, name: string, workingDirectory: string): Promise<NamedPatch[]> {
  const file = locateFile(name, workingDirectory)
  if (file) {
    const text = readTextFile(file).toString('latin1')
    if (await isPatch(site.repository.git, text)) return [{ name, text }]
    site.refuse(
      'patch',
      name,
      'holds no patch that git can read. Make one with "git diff" or "git format-patch".',
    )
    return []
  }
  if (/\.(patch|diff)$|^[-./]|\.\./.test(name) && !name.includes('://')) {
    site.refuse('patch', name, 'is not a file. Give a patch file in the workspace, or one commit.')
    return []
  }
  const patches: NamedPatch[] = []
  for (const ref of refs(name)) {
    const commit = await site.resolve('patch', ref)
    // Its parent is half of the change, and a shallow clone may lack it.
    if (commit && (await site.resolve('patch', { text: `${commit}^` })))
      patches.push({ name: ref.text, commit })
  }
  return patches
}

/** What is laid over each commit before it is tested: a request's change, the patches, the kept files. */
export class Overlay {
  private readonly diffs = new Map<string, Promise<Piece[]>>()
  private readonly made = new Map<string, Promise<Prepared>>()

  private constructor(
    readonly trees: Trees,
    readonly patches: NamedPatch[],
    readonly kept: Kept | undefined,
  ) {}

  /** Reads them from the workspace as it is now. What is wrong is left with `site` to report. */
  static async read(site: Site, options: Options, scratch: string): Promise<Overlay> {
    const trees = new Trees(site.repository, scratch)
    const patches: NamedPatch[] = []
    for (const name of options.patch)
      patches.push(...(await readPatch(site, name, options['working-directory'])))
    const kept = options.keep.length > 0 ? await readKept(trees, options.keep) : undefined
    for (const pathspec of kept?.unmatched ?? []) {
      site.refuse(
        'keep',
        pathspec,
        'matches no file in the workspace. Check the spelling, and give one pathspec per line.',
      )
    }
    return new Overlay(trees, patches, kept)
  }

  piecesOf(commit: string): Promise<Piece[]> {
    if (!this.diffs.has(commit)) this.diffs.set(commit, piecesOf(this.trees.repository.git, commit))
    return this.diffs.get(commit)!
  }

  /** `own` is the commit's tree. */
  prepare(request: Request, own: string): Promise<Prepared> {
    const key = JSON.stringify([request.commit, request.change])
    if (!this.made.has(key)) this.made.set(key, this.make(request, own))
    return this.made.get(key)!
  }

  private async changed(
    tree: string,
    { revert, from, pieces = [] }: Alteration = {},
  ): Promise<string | undefined> {
    if (revert) return this.trees.revert(tree, revert)
    if (!from) return tree
    const all = await this.piecesOf(from)
    const input = Buffer.from(patchOf(pieces.map((index) => all[index]!)), 'latin1')
    return this.trees.edit(
      tree,
      async (git) =>
        (await git.attempt(['apply', '--cached', '--whitespace=nowarn', '-'], { input })).code === 0,
    )
  }

  private async make({ commit, change }: Request, own: string): Promise<Prepared> {
    const { trees, kept } = this
    let tree = await this.changed(own, change)
    if (tree === undefined) return { own }
    for (const culprit of change?.without?.toReversed() ?? [])
      tree = (await trees.revert(tree, culprit)) ?? tree
    const patched: number[] = []
    for (const [index, patch] of this.patches.entries()) {
      const next: string | undefined = await withPatch(trees, commit, tree, patch)
      if (next) patched.push(index)
      tree = next ?? tree
    }
    if (kept) tree = await withKept(trees, tree, kept)
    return { own, tree, patched: patched.length > 0 ? patched : undefined }
  }
}
