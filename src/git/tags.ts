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

/** Gives a shallow clone, for the time of a search, the tags and the history that `git describe` needs. */
export class Tags {
  private listing?: Promise<Tag[]>
  private readonly served = new Map<string, Promise<void>>()
  private last: Promise<unknown> = Promise.resolve()
  private readonly added: Tag[] = []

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

  async takeBack(): Promise<void> {
    await this.last
    const input = this.added.map(({ ref, object }) => `delete ${ref} ${object}\n`).join('')
    if (input) await this.history.repository.git.attempt(['update-ref', '--stdin'], { input })
  }

  private async list(): Promise<Tag[]> {
    const listed = (await this.history.remote?.listUnpeeled(['refs/tags/*'])) ?? new Map<string, string>()
    return [...listed].flatMap(([ref, object]) =>
      ref.endsWith('^{}') ? [] : { ref, object, commit: listed.get(`${ref}^{}`) ?? object },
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
    const missing = all.filter((tag) => reached.has(tag.commit) && !present.has(tag.ref))
    const objects = missing.flatMap((tag) => (tag.object === tag.commit ? [] : tag.object))
    if (objects.length > 0) await history.remote?.fetch(objects, [`--negotiation-tip=${commit}`])
    if (missing.length === 0) return
    await git.text(['update-ref', '--stdin'], {
      input: missing.map(({ ref, object }) => `create ${ref} ${object}\n`).join(''),
    })
    this.added.push(...missing)
  }
}
