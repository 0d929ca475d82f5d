import { createHash } from 'node:crypto'
import type { Git } from '../git/git.js'
import { blobsOf, readBlobs } from '../git/objects.js'
import { languageOf } from './install-commands.js'

/** What decides the dependencies of one tree. */
export interface Manifests {
  /** Each with a hash of what matters in it. */
  files: Map<string, string>
  /** Equal for trees that one install serves. */
  key: string
  /** The same for all but JavaScript, whose install is all in the work tree. Empty if there is no other. */
  keyBeyondJavaScript: string
}

const VERSIONED = /(^|\/)(package(-lock)?|npm-shrinkwrap)\.json$/

const hash = (value: unknown): string => createHash('sha256').update(JSON.stringify(value)).digest('hex')

/** The manifest or lockfile without the versions of the project's own packages. */
function withoutOwnVersions(text: string): unknown {
  try {
    const json = JSON.parse(text.replace(/^\xef\xbb\xbf/, '')) as {
      version?: string
      packages?: Record<string, { version?: string }>
    }
    delete json.version
    for (const [path, entry] of Object.entries(json.packages ?? {}))
      if (!path.includes('node_modules/')) delete entry.version
    return json
  } catch {
    return text // Whatever it is, any change to it counts.
  }
}

/** Reads the manifests and lockfiles of trees, each version of each once. */
export class ManifestReader {
  private readonly trees = new Map<string, Promise<Manifests>>()
  private readonly blobs = new Map<string, string>()

  constructor(private readonly git: Git) {}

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
    const found = [...(await blobsOf(this.git, tree))].filter(([path]) => languageOf(path) !== undefined)
    const unread = found.flatMap(([path, blob]) =>
      VERSIONED.test(path) && !this.blobs.has(blob) ? blob : [],
    )
    for (const [blob, text] of await readBlobs(this.git, unread))
      this.blobs.set(blob, hash(withoutOwnVersions(text)))
    const files = found.map(([path, blob]): [string, string] => [path, this.blobs.get(blob) ?? blob])
    const others = files.filter(([path]) => languageOf(path) !== 'javascript')
    return {
      files: new Map(files),
      key: hash(files),
      keyBeyondJavaScript: others.length > 0 ? hash(others) : '',
    }
  }
}
