import { realpathSync, statSync } from 'node:fs'
import { homedir, tmpdir } from 'node:os'
import { isAbsolute, resolve } from 'node:path'
import { folderWasWritten } from '../../workspace/checkout/leftovers.js'
import { pathBelow } from '../../workspace/disk.js'

const VARIABLE = /\$(?:env:)?(\w+)|\$\{(\w+)[^}]*\}|%(\w+)%/g
const OF_THE_SYSTEM = /^\/(dev|proc|sys)(\/|$)/

function isFile(path: string): boolean {
  try {
    return !statSync(path).isDirectory()
  } catch {
    return false
  }
}

/** The folders, or paths yet to be made, that a script's text spells out and that lie in none of `covered`. */
export function spelledOutside(
  text: string,
  cwd: string,
  env: NodeJS.ProcessEnv,
  covered: string[],
): string[] {
  const valueOf = (whole: string, ...names: unknown[]): string => {
    const name = names.slice(0, 3).find(Boolean) as string
    return name === 'PWD' ? cwd : (env[name] ?? whole)
  }
  const quoted = [...text.matchAll(/(["'])(.*?)\1/g)].map(([, , inner]) => inner!)
  const words = [...text.split(/[\s'"`;&|()<>=,]+/), ...quoted].map((word) =>
    word
      .replace(VARIABLE, valueOf)
      .replace(/^-\w(?=[/.~])/, '')
      .replace(/^~(?=\/)/, env.HOME ?? homedir())
      .replace(/\/[^/]*\*.*/, ''),
  )
  const paths = words.flatMap((word) =>
    isAbsolute(word) || /(^|\/)\.\.\//.test(word) ? resolve(cwd, word) : [],
  )
  // Much else writes to the folders above these.
  const busy = [...covered, tmpdir(), env.HOME ?? homedir()]
  return [...new Set([cwd, ...paths])].filter(
    (path) =>
      !OF_THE_SYSTEM.test(path) &&
      !isFile(path) &&
      covered.every((folder) => pathBelow(folder, path) === undefined) &&
      busy.every((folder) => pathBelow(path, folder) === undefined),
  )
}

/** Notices build folders that lie outside what is copied and cleaned. A cache there may answer for another commit. */
export class OutsideFolders {
  private readonly spelled = new Set<string>()
  private readonly changed = new Set<string>()

  constructor(private readonly covered: string[]) {}

  note(text: string, cwd: string, env: NodeJS.ProcessEnv): void {
    for (const path of spelledOutside(text, cwd, env, this.covered)) this.spelled.add(path)
  }

  /** Those that a run has changed, the one that began at `timeMs` included. */
  changedBy(timeMs: number): string[] {
    for (const path of this.spelled) {
      if (this.changed.has(path) || !folderWasWritten(path, timeMs)) continue
      if (this.covered.every((folder) => pathBelow(folder, realpathSync(path)) === undefined))
        this.changed.add(path)
    }
    const all = [...this.changed]
    return all.filter((path) => !all.some((other) => pathBelow(other, path)))
  }
}
