import { createHash } from 'node:crypto'
import { blobsOf, readBlobs } from '../git/objects.js'
import type { Repository } from '../git/repository.js'
import { LIMITS } from '../options/limits.js'
import { decodeText } from '../options/text.js'
import { foldersFrom, languageOf } from './install-commands.js'
import { namesNeededBy, type PackageJson } from './managers/package-json.js'
import { workspacesOf, workspaceTest } from './specifiers.js'
import { readJson } from './structured.js'

/** What decides the dependencies of one tree. */
export interface Manifests {
  /** Each with a hash of what matters in it. */
  files: Map<string, string>
  /** Equal for trees that one install serves. */
  key: string
  /** The same for all but JavaScript, whose install is all in the work tree. Empty if there is no other. */
  keyBeyondJavaScript: string
  /** Whether the package.json of a folder needs packages that no install of a workspace above would give it. */
  standsAlone: (folder: string) => boolean
}

interface Summary {
  hash: string
  needsPackages?: boolean
  workspaces?: string[]
}

const VERSIONED = /(^|\/)(package(-lock)?|npm-shrinkwrap)\.json$/

const hash = (value: unknown): string => createHash('sha256').update(JSON.stringify(value)).digest('hex')

/** The hash leaves out the versions of the project's own packages. */
function summaryOf(text: string): Summary {
  try {
    const json = readJson('', decodeText(Buffer.from(text, 'latin1'))) as PackageJson & {
      packages?: Record<string, PackageJson>
    }
    delete json.version
    for (const [path, entry] of Object.entries(json.packages ?? {}))
      if (!path.includes('node_modules/')) delete entry.version
    return {
      hash: hash(json),
      needsPackages: namesNeededBy(json, true).length > 0,
      workspaces: workspacesOf(json).map(String),
    }
  } catch {
    return { hash: hash(text) } // Whatever it is, any change to it counts.
  }
}

/** Reads the manifests and lockfiles of trees, each version of each once. */
export class ManifestReader {
  private readonly trees = new Map<string, Promise<Manifests>>()
  private readonly blobs = new Map<string, Summary>()

  constructor(private readonly repository: Repository) {}

  of(tree: string): Promise<Manifests> {
    if (!this.trees.has(tree)) this.trees.set(tree, this.read(tree))
    return this.trees.get(tree)!
  }

  /** The files whose difference between two trees calls for another install. */
  async differing(from: string, to: string): Promise<string[]> {
    const [{ files: before }, { files: after }] = await Promise.all([this.of(from), this.of(to)])
    return [...new Set([...before.keys(), ...after.keys()])].filter(
      (path) => before.get(path) !== after.get(path),
    )
  }

  private async read(tree: string): Promise<Manifests> {
    const found = [...(await blobsOf(this.repository.git, tree))].filter(
      ([path]) => languageOf(path) !== undefined,
    )
    const unread = found.flatMap(([path, blob]) =>
      VERSIONED.test(path) && !this.repository.leftOut.topOf(path) && !this.blobs.has(blob) ? blob : [],
    )
    for (const [blob, text] of await readBlobs(this.repository.git, await this.withinLimit(unread)))
      this.blobs.set(blob, summaryOf(text))
    const summaries = new Map(found.map(([path, blob]) => [path, this.blobs.get(blob) ?? { hash: blob }]))
    const files = [...summaries].map(([path, summary]): [string, string] => [path, summary.hash])
    const isMember = (folder: string, top: string): boolean =>
      summaries.has(`${top}pnpm-workspace.yaml`) ||
      workspaceTest(summaries.get(`${top}package.json`)?.workspaces ?? [])(folder.slice(top.length))
    const others = files.filter(([path]) => languageOf(path) !== 'javascript')
    return {
      files: new Map(files),
      key: hash(files),
      keyBeyondJavaScript: others.length > 0 ? hash(others) : '',
      standsAlone: (folder) =>
        summaries.get(`${folder}package.json`)?.needsPackages === true &&
        !foldersFrom(folder)
          .slice(1)
          .some((top) => isMember(folder, top)),
    }
  }

  /** A larger file is not read, so any change to it counts. */
  private async withinLimit(blobs: string[]): Promise<string[]> {
    if (blobs.length === 0) return []
    const sizes = await this.repository.git.lines(['cat-file', '--batch-check=%(objectsize)'], {
      input: `${blobs.join('\n')}\n`,
    })
    return blobs.filter((_, index) => Number(sizes[index]) <= LIMITS.lockfile.bytes)
  }
}
