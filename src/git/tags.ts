import type { History } from './history.js'
import type { Repository } from './repository.js'

// Ways in which builds ask git for their version.
const ASKS_FOR_TAGS =
  'git.{0,40}describe|setuptools.scm|hatch.vcs|versioneer|dunamai|dynamic.versioning|(^|[^a-z])vergen|git[-_]?version|axion.release'

/** Folders that are taken not to run, unless the scripts have the word. */
const SIDE_FOLDERS = { release: ['release'], workflows: ['.github/workflows'] }

/** Whether the scripts, or a file of `commit` that is no document, seem to need `git describe`. */
export async function asksForTags({ git }: Repository, commit: string, scripts: string): Promise<boolean> {
  if (new RegExp(ASKS_FOR_TAGS, 'i').test(scripts)) return true
  const offline = git.with({ GIT_NO_LAZY_FETCH: '1', GIT_ALLOW_PROTOCOL: 'none' })
  const documents = ['md', 'rst', 'adoc'].map((extension) => `:(exclude)*.${extension}`)
  // A tag's history can be many times the range's, and most projects that never need it still ask for it as they release.
  const aside = Object.entries(SIDE_FOLDERS).flatMap(([word, folders]) =>
    scripts.includes(word) ? [] : folders,
  )
  const excluded = [...documents, ...aside.map((folder) => `:(exclude)${folder}/`)]
  return (await offline.attempt(['grep', '-qIiE', ASKS_FOR_TAGS, commit, '--', ...excluded])).code === 0
}

interface Tag {
  ref: string
  commit: string
  /** The commit again, unless the tag is annotated. */
  object: string
}

/** Fetches into a shallow clone the tags and the history that `git describe` needs. Only scripts get the tags' refs. */
export class Tags {
  /** Their full names, one character per byte, and their objects. */
  readonly fetched: [ref: string, object: string][] = []
  private listing?: Promise<Tag[]>
  private readonly served = new Map<string, Promise<void>>()
  private last: Promise<unknown> = Promise.resolve()
  private readonly added = new Set<string>()

  constructor(
    private readonly history: History,
    private readonly warn: (message: string) => void,
  ) {}

  /** A failure is only a warning: the scripts may do without. */
  provideFor(commit: string): Promise<void> {
    if (!this.served.has(commit)) {
      // Two fetches cannot deepen at once.
      const work = this.last
        .then(() => this.fetchFor(commit))
        .catch((error: Error) => this.warn(`Tags could not be fetched: ${error.message}`))
      this.served.set(commit, (this.last = work))
    }
    return this.served.get(commit)!
  }

  private async list(): Promise<Tag[]> {
    const listed = (await this.history.remote?.listUnpeeled(['refs/tags/*'])) ?? new Map<string, string>()
    // A name becomes the path of a file.
    return [...listed].flatMap(([ref, object]) =>
      ref.endsWith('^{}') || /\.\.|\\/.test(ref)
        ? []
        : { ref, object, commit: listed.get(`${ref}^{}`) ?? object },
    )
  }

  private async fetchFor(commit: string): Promise<void> {
    const { history } = this
    const { git } = history.repository
    const all = await (this.listing ??= this.list())
    // Plain `git describe` looks only at annotated tags, and the others on the way to one come along.
    const annotated = all.filter((tag) => tag.object !== tag.commit)
    const wanted = new Set((annotated.length > 0 ? annotated : all).map((tag) => tag.commit))
    if (wanted.size === 0) return
    const ancestors = (): Promise<string[]> => git.lines(['rev-list', '--date-order', commit, '--'])
    const nearest = await history.deepenUntil([commit], async () =>
      (await ancestors()).find((sha) => wanted.has(sha)),
    )
    // It counts the commits since the tag, those of merged branches too.
    if (nearest && nearest !== commit) await history.range(commit, [nearest])

    const [reached, present] = [
      new Set(await ancestors()),
      new Set(await git.lines(['for-each-ref', '--format=%(refname)', 'refs/tags'])),
    ]
    const missing = all.filter(
      (tag) => reached.has(tag.commit) && !present.has(tag.ref) && !this.added.has(tag.ref),
    )
    const objects = missing.flatMap((tag) => (tag.object === tag.commit ? [] : tag.object))
    if (objects.length > 0) await history.remote?.fetch(objects, [`--negotiation-tip=${commit}`])
    for (const { ref, object } of missing) {
      this.added.add(ref)
      this.fetched.push([Buffer.from(ref).toString('latin1'), object])
    }
  }
}
