import { posix } from 'node:path'
import { isProse } from '../search/proof/facts.js'
import { type Clue, followTrace, pathsByCommit } from './clues.js'
import type { Repository } from './repository.js'

// The clues that every failure has. They are weak, so that a false one costs about one run.

const [OF_CODE, OF_IMPORTS, OF_TRACE] = [4, 1, 1 / 4]
const MOST_FILES = 10
const IMPORT = /(?:\bfrom|\bimport|\brequire(?:_relative)?)[ (]+['"]?([\w@./-]+)/g
const AFFIX = /^test[_-]|[._-](test|spec)s?$/g

const stemOf = (path: string): string => path.replace(/\.[^./]+$/, '').replace(/\/(index|__init__)$/, '')

/** Whether a test's file is named after a path, or imports it. */
export function usedBy(file: string, source: string): (path: string) => boolean {
  const modules = [...source.matchAll(IMPORT)].map(([, name = '']) =>
    /^\.\.?(\/|$)/.test(name)
      ? posix.join(file, '..', name).replace(/\.[cm]?[jt]sx?$/, '')
      : name.replaceAll('.', '/'),
  )
  const own = posix.basename(stemOf(file)).replace(AFFIX, '')
  const ends = new Set([...modules, own])
  return (path) => {
    const parts = stemOf(path).split('/')
    return parts.some((_, index) => ends.has(parts.slice(index).join('/')))
  }
}

/** What the failing tests' `files`, their `output` and the kinds of file say of the commits of `walk`. */
export async function followPriors(
  repository: Repository,
  walk: string[],
  tip: string,
  { files, output }: { files: string[]; output: string },
  signal: AbortSignal,
): Promise<Clue[]> {
  const { git, prefix } = repository
  const commits = [...(await pathsByCommit(git, walk, signal))]
  const having = (test: (paths: string[]) => boolean): string[] =>
    commits.flatMap(([sha, paths]) => (test(paths) ? sha : []))
  const uses = await Promise.all(
    files
      .slice(0, MOST_FILES)
      .map(async (file) =>
        usedBy(prefix + file, (await git.ask(['cat-file', 'blob', `${tip}:${prefix}${file}`])) ?? ''),
      ),
  )
  const pointed = [
    {
      commits: having((paths) => paths.some((path) => !isProse(path) && uses.some((isUsed) => isUsed(path)))),
      reason: 'touches a file that the test is named after or imports',
      strength: OF_IMPORTS,
    },
    ...(await followTrace(repository, walk, tip, output, signal)).map((clue) => ({
      ...clue,
      strength: OF_TRACE,
    })),
  ].filter((clue) => clue.commits.length <= commits.length / 2)
  const ofCode = having((paths) => paths.length === 0 || !paths.every(isProse))
  const isTelling = ofCode.length <= commits.length * 0.9
  return [...pointed, ...(isTelling ? [{ commits: ofCode, reason: '', strength: OF_CODE }] : [])].filter(
    (clue) => clue.commits.length > 0,
  )
}
