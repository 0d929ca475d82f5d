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
): Promise<ChangedFile[]> {
  const tests: ChangedFile[] = []
  for (const file of await changedFiles(git, from, to)) {
    const { path, mode, base, blob } = file
    if (leftOut.topOf(path)) continue
    const inline = async (version: string): Promise<string> => inlineTestsOf(await readBlob(git, version))
    const isRust = path.endsWith('.rs') && mode.startsWith('100') && base !== undefined
    if (isForTests(path) || (isRust && (await inline(base)) !== (await inline(blob)))) tests.push(file)
  }
  return tests
}

/** The test files that the user has changed or added, and not committed. */
export async function uncommittedTests(git: Git): Promise<string[]> {
  const status = await git.text([
    'status',
    '--porcelain',
    '-z',
    '-uall',
    '--no-renames',
    '--ignore-submodules',
  ])
  return status
    .split('\0')
    .filter((entry) => !entry.slice(0, 2).includes('D'))
    .map((entry) => entry.slice(3))
    .filter((path) => isForTests(path) && !/\/$|(^|\/)(node_modules|__pycache__)\//.test(path))
}

/** Whether `text` holds a test's title, without its parameters, and not merely as part of a longer word. */
export function hasTitle(text: string, title: string): boolean {
  const literal = title.replace(/(?<=\w)\[.*/s, '').replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
  return new RegExp(`(?<!\\w)${literal}(?!\\w)`).test(text)
}
