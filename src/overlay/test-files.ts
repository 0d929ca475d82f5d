import type { Git } from '../git/git.js'
import { type ChangedFile, changedFiles, readBlobs } from '../git/objects.js'
import type { Repository } from '../git/repository.js'
import { inlineChange, mayHoldInlineTests } from './inline/index.js'

const TEST_NAME =
  /(?:^|\/)(?:(?:unit)?test[_-][^/]*|[^/]*[._-](?:tests?|spec|cy|unittest)\.\w+|[^/]*(?:Tests?|Spec|IT)\.\w+|tests?\.\w+|[^/]*\.bats)$/
const TEST_SUPPORT =
  /(?:^|\/)(?:tests?|specs?|e2e|t|test-?data|fixtures|__(?:tests|snapshots|mocks|fixtures)__|[^/]*\.Tests)\/|(?:^|\/)conftest\.py$|\.snap$/i

const MOST_SOURCES = 500

/** Whether a file is named as those are that hold tests. */
export const holdsTests = (path: string): boolean => TEST_NAME.test(path)

/** Whether a file holds tests, or serves only them. */
export const isForTests = (path: string): boolean => holdsTests(path) || TEST_SUPPORT.test(path)

/** The files in which tests differ between two commits, as the second has them. */
export async function changedTests(
  { git, leftOut }: Repository,
  from: string,
  to: string,
  holders: string[] = [],
): Promise<ChangedFile[]> {
  const files = (await changedFiles(git, from, to)).filter(({ path }) => !leftOut.topOf(path))
  const inline = await inlineChanges(git, files)
  return files.filter((file) => isForTests(file.path) || holders.includes(file.path) || inline.has(file))
}

/** Those of `files` that are source files in which tests change, and whether nothing else does. */
export async function inlineChanges(
  git: Git,
  files: ChangedFile[],
): Promise<Map<ChangedFile, 'with-code' | 'alone'>> {
  const sources = files
    .filter(
      ({ path, mode, base, blob }) =>
        mayHoldInlineTests(path) && !isForTests(path) && mode.startsWith('100') && base && base !== blob,
    )
    .slice(0, MOST_SOURCES)
  const texts = await readBlobs(
    git,
    sources.flatMap(({ base, blob }) => [base!, blob]),
  )
  return new Map(
    sources.flatMap((file) => {
      const change = inlineChange(file.path, texts.get(file.base!) ?? '', texts.get(file.blob) ?? '')
      return change === 'none' ? [] : [[file, change] as const]
    }),
  )
}

/** The files that the user has changed and not committed: tests, new ones too, the other tracked ones, and all new ones. */
export async function uncommittedFiles(
  git: Git,
): Promise<Record<'tests' | 'others' | 'untracked', string[]>> {
  const status = await git.text([
    'status',
    '--porcelain',
    '-z',
    '-uall',
    '--no-renames',
    '--ignore-submodules',
  ])
  const entries = status
    .split('\0')
    .map((entry) => ({ state: entry.slice(0, 2), path: entry.slice(3) }))
    .filter(({ path }) => path && !/\/$|(^|\/)(node_modules|__pycache__)\//.test(path))
  const tests = entries.filter(({ state, path }) => !state.includes('D') && isForTests(path))
  const others = entries.filter(
    (entry) => entry.state !== '??' && !(isForTests(entry.path) && !entry.state.includes('D')),
  )
  const pathsOf = (some: typeof entries): string[] => some.map(({ path }) => path)
  return {
    tests: pathsOf(tests),
    others: pathsOf(others),
    untracked: pathsOf(entries.filter(({ state }) => state === '??')),
  }
}
