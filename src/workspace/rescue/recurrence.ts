import { ancestorsOf, type BytePath } from '../disk.js'

// Nothing shows who wrote a file while a script ran. But scripts do the same at every run, and people do not.

/** `always`: from the first runs on. `often`: from later on. `beside`: once, in a folder that is made often. */
export type Recurrence = 'always' | 'often' | 'beside' | 'once'

// A script may write a file only where the test fails, which is in about half of the runs.
const SHARE_OF_RUNS = 1 / 3
// Less often than this, a person may have done it.
const TIMES_TO_BE_SURE = 3

/** Equal for names that differ only in a number, a hash or what mktemp adds. */
const familyOf = (path: BytePath): string =>
  path.replace(/\btmp\.?\w{6,}|[a-z\d]+/gi, (word) => (/\d|^tmp.{6}/.test(word) ? '#' : word))

/** Counts after which runs each path had to be cleared away. */
export class Recurrences {
  /** For each clean-up, what it looked for: those of one kind could have found the same files. */
  private readonly kinds: string[] = []
  private readonly sightings = new Map<string, Set<number>>()
  /** For each run, the ignored files and folders that it wrote. */
  private readonly written: Set<BytePath>[] = []

  constructor(private readonly isProjectFolder: (path: BytePath) => boolean) {}

  get cleanUps(): number {
    return this.kinds.length
  }

  beginCleanUp(kind: string): void {
    this.kinds.push(kind)
  }

  see(path: BytePath): void {
    for (const key of [`=${path}`, familyOf(path), ...this.foldersOf(path)]) {
      if (!this.sightings.has(key)) this.sightings.set(key, new Set())
      if (this.cleanUps > 0) this.sightings.get(key)!.add(this.cleanUps - 1)
    }
  }

  seeWritten(paths: BytePath[]): void {
    this.written.push(new Set(paths))
  }

  /** Whether scripts have made the file, or one of its kind, at run after run from the first on. */
  isRegular(path: BytePath): boolean {
    const key = familyOf(path)
    return this.ofKey(key) === 'always' && this.count(key).seen.size >= TIMES_TO_BE_SURE
  }

  /** The same for an ignored file, or for the ignored folder that holds it. */
  isRegularlyWritten(path: BytePath): boolean {
    const { written } = this
    return [...ancestorsOf(path), path].some((top) => {
      const runs = written.filter((paths) => paths.has(top)).length
      return written[0]?.has(top) && runs >= Math.max(TIMES_TO_BE_SURE, written.length * 2 * SHARE_OF_RUNS)
    })
  }

  of(path: BytePath): Recurrence {
    const own = this.ofKey(familyOf(path))
    return own === 'once' && this.foldersOf(path).some((key) => this.ofKey(key) !== 'once') ? 'beside' : own
  }

  /** Whether this very path was there each time that it could have been found, and more than twice. */
  neverMissed(path: BytePath): boolean {
    const { seen, chances } = this.count(`=${path}`)
    return seen.size > 2 && seen.size === chances.length
  }

  private ofKey(key: string): Recurrence {
    const { seen, chances } = this.count(key)
    if (seen.size < 2 || seen.size < chances.length * SHARE_OF_RUNS) return 'once'
    return chances.slice(0, 2).some((index) => seen.has(index)) ? 'always' : 'often'
  }

  private count(key: string): { seen: Set<number>; chances: number[] } {
    const seen = this.sightings.get(key) ?? new Set()
    const kinds = new Set([...seen].map((index) => this.kinds[index]))
    return { seen, chances: [...this.kinds.keys()].filter((index) => kinds.has(this.kinds[index])) }
  }

  private foldersOf(path: BytePath): string[] {
    const names = path.split('/').slice(0, -1)
    return names.flatMap((name, depth) =>
      this.isProjectFolder(names.slice(0, depth + 1).join('/')) ? [] : `${familyOf(name)}/`,
    )
  }
}
