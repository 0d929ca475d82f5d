import type { Git } from '../git/git.js'
import { type ChangedFile, changedFiles, readBlob } from '../git/objects.js'
import type { Repository } from '../git/repository.js'
import { inlineTestsOf } from './carry.js'

const TEST_NAME =
  /(?:^|\/)(?:(?:unit)?test[_-][^/]*|[^/]*[._-](?:tests?|spec|cy|unittest)\.\w+|[^/]*(?:Tests?|Spec|IT)\.\w+|tests?\.\w+|[^/]*\.bats)$/
const TEST_SUPPORT =
  /(?:^|\/)(?:tests?|specs?|e2e|t|test-?data|fixtures|__(?:tests|snapshots|mocks|fixtures)__|[^/]*\.Tests)\/|(?:^|\/)conftest\.py$|\.snap$/i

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
  const tests: ChangedFile[] = []
  for (const file of await changedFiles(git, from, to)) {
    const { path, mode, base, blob } = file
    if (leftOut.topOf(path)) continue
    const inline = async (version: string): Promise<string> => inlineTestsOf(await readBlob(git, version))
    const isRust = path.endsWith('.rs') && mode.startsWith('100') && base !== undefined
    if (
      isForTests(path) ||
      holders.includes(path) ||
      (isRust && (await inline(base)) !== (await inline(blob)))
    )
      tests.push(file)
  }
  return tests
}

/** The files that the user has changed and not committed: tests, new ones too, and the other tracked ones. */
export async function uncommittedFiles(git: Git): Promise<{ tests: string[]; others: string[] }> {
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
  return { tests: tests.map(({ path }) => path), others: others.map(({ path }) => path) }
}
