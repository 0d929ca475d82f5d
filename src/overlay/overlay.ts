import { readFileSync } from 'node:fs'
import type { Git } from '../git/git.js'
import type { ChangedFile } from '../git/objects.js'
import { type Reverted, revertDespiteConflicts, type Winner } from '../git/revert.js'
import { Trees } from '../git/trees.js'
import { locateFile, withinLimit } from '../options/files.js'
import { patchBytes } from '../options/text.js'
import { refs as parseRefs } from '../options/refs.js'
import type { Settings } from '../options/table.js'
import type { Refs } from '../range/refs.js'
import { short } from '../report/words.js'
import { changeKey, pinsIn } from '../search/setup.js'
import type { Alteration, Setup, Request } from '../search/trial.js'
import { type Part, withFiles } from './carry.js'
import {
  editedOnlyInTests,
  type Kept,
  keptFiles,
  readKept,
  readUncommitted,
  type UncommittedFiles,
  withKept,
} from './keep.js'
import { isPatch, type Patch, withoutColours, withPatch } from './patches.js'
import { patchOf, type Piece, piecesOf } from './pieces.js'
import { sourceLostByRevert } from '../packages/mixing.js'
import { withDependenciesOf, withPins } from '../packages/pins.js'
import { changedTests } from './test-files.js'

/** A commit's own tree, and the one to test in its place. There is none if the request's change conflicts. */
export interface Prepared {
  own: string
  tree?: string
  patched?: number[]
  leftOut?: string[]
}

export type NamedPatch = Patch & { name: string }

async function readPatch(refs: Refs, name: string, workingDirectory: string): Promise<NamedPatch[]> {
  const file = locateFile(name, workingDirectory)
  if (file) {
    let text: string
    try {
      text = withoutColours(patchBytes(readFileSync(withinLimit('patch', file, 'it'))).toString('latin1'))
    } catch (error) {
      refs.refuse('patch', name, `cannot be used: ${(error as Error).message}.`)
      return []
    }
    if (await isPatch(refs.repository.git, text)) return [{ name, text }]
    refs.refuse(
      'patch',
      name,
      'holds no patch that git can read. Make one with "git diff" or "git format-patch".',
    )
    return []
  }
  if (/\.(patch|diff)$|^[-./]|\.\./.test(name) && !name.includes('://')) {
    refs.refuse('patch', name, 'is not a file. Give a patch file in the workspace, or one commit.')
    return []
  }
  const patches: NamedPatch[] = []
  for (const ref of parseRefs(name)) {
    const commit = await refs.resolve('patch', ref)
    // Its parent is half of the change, and a shallow clone may lack it.
    if (commit && (await refs.resolve('patch', { text: `${commit}^` })))
      patches.push({ name: ref.text, commit })
  }
  return patches
}

function remembered<T>(store: Map<string, T>, key: string, make: () => T): T {
  if (!store.has(key)) store.set(key, make())
  return store.get(key)!
}

/** What is laid over each commit before it is tested: a request's change, the patches, the kept files. */
export class Overlay {
  private readonly diffs = new Map<string, Promise<Piece[]>>()
  private readonly tests = new Map<string, Promise<ChangedFile[]>>()
  private readonly made = new Map<string, Promise<Prepared>>()

  private constructor(
    readonly trees: Trees,
    readonly patches: NamedPatch[],
    readonly kept: Kept | undefined,
    /** These are kept only if `bad` passes without them. */
    readonly uncommitted: UncommittedFiles,
    /** The user's change to a kept file is how it differs from this commit's. */
    private readonly bad: string,
    private readonly note: (message: string) => void,
  ) {}

  /** Reads them from the workspace as it is now. What is wrong is left with `refs` to report. */
  static async read(
    refs: Refs,
    options: Settings<'patch' | 'keep' | 'working-directory'>,
    bad: string,
    scratch: string,
    note: (message: string) => void,
  ): Promise<Overlay> {
    const trees = new Trees(refs.repository, scratch)
    const patches: NamedPatch[] = []
    for (const name of options.patch)
      patches.push(...(await readPatch(refs, name, options['working-directory'])))
    const kept = options.keep.length > 0 ? await readKept(trees, options.keep) : undefined
    for (const pathspec of kept?.unmatched ?? []) {
      refs.refuse(
        'keep',
        pathspec,
        'matches no file in the workspace. Check the spelling, and give one pathspec per line.',
      )
    }
    return new Overlay(trees, patches, kept, await readUncommitted(trees, kept), bad, note)
  }

  piecesOf(commit: string): Promise<Piece[]> {
    return remembered(this.diffs, commit, () => piecesOf(this.trees.repository, commit))
  }

  /** The files in which a commit changes tests, and those of `holders` that it changes. */
  testsOf(commit: string, holders: string[] = []): Promise<ChangedFile[]> {
    return remembered(this.tests, commit + holders.join('\0'), () =>
      changedTests(this.trees.repository, `${commit}^`, commit, holders),
    )
  }

  /** The files that are laid over a search's commits: kept ones, and tests that are backported. */
  async carriedFiles(setup: Setup): Promise<ChangedFile[]> {
    const kept = this.keptOn(setup).map((each) => keptFiles(this.git, each, this.bad))
    const tests = (setup.testsOf ?? []).map((commit) => this.testsOf(commit, setup.holders))
    return (await Promise.all([...kept, ...tests])).flat()
  }

  keptPaths(setup: Setup): string[] {
    return this.keptOn(setup).flatMap(({ entries }) =>
      entries.map((entry) => entry.slice(entry.indexOf('\t') + 1)),
    )
  }

  /** `own` is the commit's tree. */
  prepare(request: Request, own: string): Promise<Prepared> {
    return remembered(this.made, request.commit + changeKey(request.change), () => this.make(request, own))
  }

  private get git(): Git {
    return this.trees.repository.git
  }

  private keptOn({ uncommitted, unkept }: Alteration): Kept[] {
    const edits = [this.uncommitted.tests, this.uncommitted.all].find(
      (each) => each && each.digest === uncommitted,
    )
    return unkept ? [] : [this.kept, edits].filter((kept) => kept !== undefined)
  }

  private withTests(tree: string, files: ChangedFile[], part: Part): Promise<string> {
    return withFiles(this.trees, tree, files, { part, onlyTests: true })
  }

  private async withKept(tree: string, kept: Kept): Promise<string> {
    const inline = await remembered(this.tests, kept.entries.join(), () =>
      editedOnlyInTests(this.git, kept, this.bad),
    )
    const whole = await withKept(this.trees, tree, kept)
    return inline.length > 0
      ? withFiles(this.trees, whole, inline, { part: 'whole', onlyTests: true, onto: tree })
      : whole
  }

  /** There is no tree where the revert could bring a stranger's package. */
  private async reverted(
    tree: string,
    commit: string,
    winner: Winner,
  ): Promise<Pick<Prepared, 'tree'> & Pick<Reverted, 'conflicts'>> {
    const reverted = await revertDespiteConflicts(this.trees, tree, commit, winner)
    const lost = await sourceLostByRevert(this.trees.repository, commit, tree, reverted.tree)
    if (lost === undefined) return reverted
    const path = Buffer.from(lost, 'latin1').toString()
    this.note(
      `The revert of ${short(commit)} was not tested, and counts as a conflict. Without its change to ${path}, ` +
        "a package that a later commit asks for might be somebody else's.",
    )
    return { conflicts: [path] }
  }

  private async changed(commit: string, own: string, change: Alteration): Promise<Omit<Prepared, 'own'>> {
    const { revert, from, pieces = [], parentsTests, dependenciesOf, link, mergedWith } = change
    if (mergedWith) {
      const base = await this.git.ask(['merge-base', commit, mergedWith])
      return { tree: base && (await this.trees.merge(own, base, mergedWith)) }
    }
    if (link)
      return {
        tree: await this.trees.withEntries(own, [
          `160000 ${link.commit}\t${Buffer.from(link.path).toString('latin1')}`,
        ]),
      }
    if (dependenciesOf) return { tree: await withDependenciesOf(this.trees, own, dependenciesOf) }
    if (revert) {
      const { tree, conflicts } = await this.reverted(own, revert, 'today')
      return conflicts.length > 0 ? { tree: tree === own ? undefined : tree, leftOut: conflicts } : { tree }
    }
    if (parentsTests)
      return {
        tree: await this.withTests(
          own,
          await changedTests(this.trees.repository, commit, `${commit}^`),
          'whole',
        ),
      }
    if (!from) return { tree: own }
    const all = await this.piecesOf(from)
    const input = Buffer.from(patchOf(pieces.map((index) => all[index]!)), 'latin1')
    const apply = ['apply', '--cached', '--whitespace=nowarn', '-']
    return {
      tree: await this.trees.edit(own, async (git) => (await git.attempt(apply, { input })).code === 0),
    }
  }

  private async make({ commit, change = {} }: Request, own: string): Promise<Prepared> {
    const { trees } = this
    const { tree: start, leftOut } = await this.changed(commit, own, change)
    if (start === undefined) return { own, leftOut }
    let tree = start
    for (const culprit of change.without?.toReversed() ?? []) {
      const without = await this.reverted(tree, culprit, 'before')
      if (without.tree === undefined) return { own, leftOut: without.conflicts }
      tree = without.tree
    }
    for (const source of change.testsOf?.toReversed() ?? [])
      tree = await this.withTests(
        tree,
        await this.testsOf(source, change.holders),
        change.onlyChanges ? 'change' : 'whole',
      )
    const patched: number[] = []
    for (const [index, patch] of change.unpatched ? [] : this.patches.entries()) {
      const next = await withPatch(trees, commit, tree, patch)
      if (next) patched.push(index)
      tree = next ?? tree
    }
    if (change.onlyChanges)
      tree = await withFiles(trees, tree, await this.carriedFiles({ ...change, testsOf: [] }), {
        part: 'change',
      })
    else for (const kept of this.keptOn(change)) tree = await this.withKept(tree, kept)
    const pins = pinsIn(change)
    const pinned = pins.length > 0 ? await withPins(trees, tree, pins, change.lockedAt) : tree
    return { own, tree: pinned, leftOut, patched: patched.length > 0 ? patched : undefined }
  }
}
