import escapeRegExp from 'escape-string-regexp'
import { movesIn } from '../git/moves.js'
import { type ChangedFile, changedFiles, readBlobs } from '../git/objects.js'
import { underSetup } from '../search/setup.js'
import type { TestId } from '../search/per-test/results.js'
import type { Change } from '../search/proof/facts.js'
import { parentsOf, type Preparation } from '../search/question.js'
import type { Setup } from '../search/trial.js'
import type { Overlay } from './overlay.js'
import { holdsTests } from './test-files.js'

// Titles only choose what is backported and tried first. Which test ran is never told by them.

const SOURCE = /\.([cm]?[jt]sx?|coffee|py|rb|go|rs|php|java|kt|scala|cs|c|cc|cpp|exs?|sh|bats|t)$/
const MOST_READ = 200
const MOST_SETTINGS = 3
const SETTING =
  /(^|\/)(\.[^/]+|[^/]*[._-](config|conf|cfg|ini|opts)(\.\w+)?|Makefile|package\.json|pyproject\.toml|phpunit\.xml[^/]*)$/

const asText = (bytes: string): string => Buffer.from(bytes, 'latin1').toString()

/** The parts of a test's name as its source would spell them, without parameters. */
const titlesOf = ({ name }: TestId): string[] => name.replace(/(?<=\w)\[.*/s, '').split(/ › |::|\\/)

const hasTitles = (text: string, test: TestId): boolean =>
  titlesOf(test).every((title) => new RegExp(`(?<!\\w)${escapeRegExp(title)}(?!\\w)`).test(text))

// A test is often named after the function that it tests, so a function is a test only by its name or an attribute.
const MARKED_AS_TEST = String.raw`(?:@\w*[Tt]est|#\[[\w:]*[Tt]est|\[(?:Fact|Theory|Test))[^{}]{0,200}?`

/** The last of a name's parts may be an assertion, which the source need not spell. */
const declares = (text: string, test: TestId): boolean =>
  titlesOf(test).some((title, index, all) => {
    const isOwn = index === all.length - 1 || (test.parent !== undefined && index === all.length - 2)
    const [asString, asFunction] = [
      `\\b(?:it|test|specify)\\(\\s*(['"\`])${escapeRegExp(title)}\\1`,
      `${/^test/i.test(title) ? '' : MARKED_AS_TEST}\\b(?:def|func|fn|function|void) ${escapeRegExp(title)}\\b`,
    ]
    return isOwn && new RegExp(`${asString}|${asFunction}`).test(text)
  })

// To backport a module that has its tests in it would take the commit's bug along, and blame an older commit for it.
const EXPORTS = /^export |\bmodule\.exports\b|^exports\./m

const isFileOf = (path: string, { file }: TestId): boolean =>
  file !== undefined && `/${asText(path)}`.endsWith(`/${file}`)

/** A file of other tests cannot change the target ones. Any helper or fixture can. */
function mayChange({ path }: ChangedFile, tests: TestId[]): boolean {
  const isElsewhere = (test: TestId): boolean =>
    test.file !== undefined &&
    holdsTests(test.file) &&
    !isFileOf(path, { ...test, file: test.file.replace(/.*\//, '') })
  return !holdsTests(path) || tests.length === 0 || !tests.every(isElsewhere)
}

/** What a commit changes, and what that has to do with the question's tests. */
export async function changeOf(overlay: Overlay, question: Preparation, commit: string): Promise<Change> {
  const { git, leftOut } = overlay.trees.repository
  const { tests = [], setup = {} } = question
  const all = await changedFiles(git, `${commit}^`, commit)
  const laidOver = async (its: Setup): Promise<Set<string>> =>
    new Set((setup.onlyChanges ? [] : await overlay.carriedFiles(its)).map(({ path }) => path))
  const [kept, overlaid] = [await laidOver({ ...setup, testsOf: [] }), await laidOver(setup)]
  let own = all.filter(({ path }) => !kept.has(path) && !leftOut.topOf(path))
  // A merge does not bring what one of its sides had already.
  for (const side of parentsOf(question, commit).slice(1)) {
    const differing = new Set((await changedFiles(git, side, commit)).map(({ path }) => path))
    own = own.filter(({ path }) => differing.has(path))
  }
  const forTests = new Set((await overlay.testsOf(commit)).map(({ path }) => path))
  const sources = own
    .filter(({ path, mode }) => tests.length > 0 && SOURCE.test(path) && mode !== '120000')
    .slice(0, MOST_READ)
  const texts = await readBlobs(
    git,
    sources.flatMap(({ base = '', blob }) => [base, blob]).filter((blob) => /[^0]/.test(blob)),
  )
  const textOf = (blob = ''): string => asText(texts.get(blob) ?? '')
  const mayHoldTests = ({ path, blob }: ChangedFile): boolean =>
    forTests.has(path) || !EXPORTS.test(textOf(blob))
  const holding = sources
    .filter(mayHoldTests)
    .filter(({ path, blob }) =>
      tests.some(
        (test) =>
          isFileOf(path, test) ||
          (forTests.has(path) && mayChange({ path, blob, mode: '' }, [test]) ? hasTitles : declares)(
            textOf(blob),
            test,
          ),
      ),
    )
  const [before, after] = [
    sources.filter((file) => forTests.has(file.path) || holding.includes(file)).map(({ base }) => base),
    holding.map(({ blob }) => blob),
  ].map((blobs) => blobs.map(textOf).join('\n'))
  const isAdded = tests.some((test) => hasTitles(after!, test) && !hasTitles(before!, test))
  const changed = own.filter((file) => forTests.has(file.path) || holding.includes(file))
  const carried = changed.filter(({ path }) => !overlaid.has(path))
  return {
    paths: all.map(({ path }) => asText(path)),
    ...movesIn(all),
    tests:
      carried.length === 0 ? 'none' : carried.some((file) => mayChange(file, tests)) ? 'related' : 'others',
    editsTests: changed.some((file) => mayChange(file, tests)),
    holders: holding.flatMap(({ path }) => (forTests.has(path) ? [] : path)),
    onlySettings: all.length <= MOST_SETTINGS && all.every(({ path }) => SETTING.test(path)),
    editsCode: own.some(
      (file) => file.base && SOURCE.test(file.path) && !changed.includes(file) && !SETTING.test(file.path),
    ),
    target: isAdded ? 'added' : holding.length > 0 ? 'edited' : undefined,
  }
}

/** Whether the titles of the question's tests stand in one of the files that the commit is tested with. */
export async function hasTests(overlay: Overlay, question: Preparation, commit: string): Promise<boolean> {
  const { graph, tests = [] } = question
  const request = underSetup(question, { commit, purpose: 'check', fresh: false })
  const { own, tree = own } = await overlay.prepare(request, graph.trees[graph.node(commit)]!)
  // What a sparse clone leaves out cannot have run.
  const git = overlay.trees.repository.git.with({ GIT_NO_LAZY_FETCH: '1', GIT_ALLOW_PROTOCOL: 'none' })
  const titles = tests[0] ? titlesOf(tests[0]).flatMap((title) => ['-e', title]) : []
  const { stdout } = await git.attempt(['grep', '-IlzwF', '--all-match', ...titles, tree, '--'])
  return stdout
    .toString()
    .split('\0')
    .some((path) => SOURCE.test(path))
}
