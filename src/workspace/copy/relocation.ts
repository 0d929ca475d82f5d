import { existsSync, realpathSync } from 'node:fs'
import { delimiter, dirname, isAbsolute, join, parse, resolve } from 'node:path'
import escapeRegExp from 'escape-string-regexp'
import { type BytePath, type Disk, pathBelow, toBytePath, toText } from '../disk.js'

const MOST_SEARCHED_BYTES = 2 ** 23
// What virtual environments, package managers and build tools write their own place into.
const OF_A_TOOL =
  /(^|\/)((\.?bin|Scripts|CMakeFiles\/.*)\/[^/]+|pyvenv\.cfg|direct_url\.json|__editable__[^/]*|[^/]+\.(pth|egg-link|cmake|ninja)|CMakeCache\.txt|Makefile|\.env[^/]*)$/

/** Finds a folder's path in a text, unless it is part of another path. */
const patternFor = (folder: string): RegExp =>
  new RegExp(`(?<![/\\\\][\\w.-]+|\\.)${escapeRegExp(folder)}(?![\\w.-])`, 'g')

/** Makes what led into the user's folders lead into their copies. Otherwise scripts would test or change the user's. */
export class Relocation {
  private readonly spellings: { from: string; to: string; inText: RegExp; inBytes: RegExp; bytes: Buffer }[]
  /** A path such as /app stands in many a file that means something else by it. */
  private readonly isDistinct: boolean
  private readonly values = new Map<string, string>()

  constructor(private readonly folders: [from: string, to: string][]) {
    const slashed = folders.map((pair) => pair.map((path) => path.replaceAll('\\', '/')) as [string, string])
    this.spellings = [...new Map([...folders, ...(process.platform === 'win32' ? slashed : [])])].map(
      ([from, to]) => ({
        from,
        to,
        inText: patternFor(from),
        inBytes: patternFor(toBytePath(from)),
        bytes: Buffer.from(from),
      }),
    )
    this.isDistinct = folders.every(([from]) => dirname(from) !== parse(from).root)
  }

  text(text: string): string {
    return this.replaced(text, 'inText', (to) => to)
  }

  variables(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
    const moved = (value: string): string => {
      if (!this.values.has(value)) {
        const entries = value.split(delimiter).map((entry) => this.throughLinks(entry) ?? entry)
        this.values.set(value, this.text(entries.join(delimiter)))
      }
      return this.values.get(value)!
    }
    return Object.fromEntries(Object.entries(env).map(([name, value]) => [name, value && moved(value)]))
  }

  mayHoldPaths(path: BytePath, size: number): boolean {
    return size <= MOST_SEARCHED_BYTES && (this.isDistinct || OF_A_TOOL.test(path))
  }

  /** The same buffer, unless it is a text that spells one of the folders. */
  content(content: Buffer): Buffer {
    if (!this.spellings.some(({ bytes }) => content.includes(bytes)) || content.includes(0)) return content
    return Buffer.from(this.replaced(content.toString('latin1'), 'inBytes', toBytePath), 'latin1')
  }

  /** The target for the copy of the link at `path`. */
  link(target: Buffer, path: BytePath, from: Disk, to: Disk): Buffer {
    const [theirs, ours] = [from, to].map(({ root }) =>
      resolve(root, dirname(toText(path)), target.toString()),
    )
    const isInside = pathBelow(from.root, theirs!) !== undefined
    const wanted = this.inCopy(theirs!) ?? (isInside ? undefined : this.throughLinks(theirs!)) ?? theirs!
    return wanted === ours ? target : Buffer.from(wanted)
  }

  private replaced(text: string, pattern: 'inText' | 'inBytes', spell: (to: string) => string): string {
    // One after the other would move a copy again that lies in one of the folders.
    const marked = this.spellings.reduce(
      (all, each, index) => all.replace(each[pattern], `\0${index}\0`),
      text,
    )
    return marked.replace(/\0(\d+)\0/g, (_, index: string) => spell(this.spellings[Number(index)]!.to))
  }

  private inCopy(path: string): string | undefined {
    for (const [from, to] of this.folders) {
      const below = pathBelow(from, path)
      if (below !== undefined) return join(to, toText(below))
    }
    return undefined
  }

  /** For a path that reaches one of the folders only by way of a link. */
  private throughLinks(path: string): string | undefined {
    if (!isAbsolute(path) || this.inCopy(path) !== undefined || !existsSync(path)) return undefined
    return this.inCopy(realpathSync(path))
  }
}
