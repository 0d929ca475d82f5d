import { mainlineBack } from '../git/landmarks.js'
import { type ChangedFile, readBlob } from '../git/objects.js'
import { hasTitle, holdsTests } from '../overlay/test-files.js'
import type { Searcher } from '../schedule/searcher.js'
import type { TestId } from '../search/per-test/results.js'
import { type Question, withBaseline } from '../search/question.js'
import { carriedFiles } from './carry.js'
import { FURTHEST_BACK, GROWTH } from './find-good.js'

// A commit that brings a test for an older bug is only the messenger. These are the questions that tell.

const MOST_MESSENGERS = 4

const asText = (bytes: string): string => Buffer.from(bytes, 'latin1').toString()
const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1)

/** A file of other tests cannot change the hunted ones. Any helper or fixture can. */
function mayChange({ path }: ChangedFile, tests: TestId[]): boolean {
  const isElsewhere = ({ file }: TestId): boolean =>
    file !== undefined && holdsTests(file) && baseName(file) !== baseName(asText(path))
  return !holdsTests(path) || tests.length === 0 || !tests.every(isElsewhere)
}

/** The question with the tests of `commit` carried back, if it may have brought or changed the hunted ones. */
export async function withTestsOf(
  searcher: Searcher,
  question: Question,
  commit: string,
): Promise<Question | undefined> {
  const { overlay } = searcher
  const { graph, rules, tests = [] } = question
  const { testsOf = [], onlyChanges } = question.baseline ?? {}
  const [parent, ...merged] = graph.parents[graph.node(commit)]!
  const isSettled = testsOf.includes(commit) || testsOf.length >= MOST_MESSENGERS
  if (rules.find === 'fix' || rules.metric || rules.asksPerson || parent === undefined || isSettled)
    return undefined

  const overlaid = new Set(
    onlyChanges ? [] : (await carriedFiles(searcher, question)).map(({ path }) => path),
  )
  let files = (await overlay.testsOf(commit)).filter(
    (file) => !overlaid.has(file.path) && mayChange(file, tests),
  )
  // A merge does not bring what one of its sides had already.
  for (const side of files.length > 0 ? merged : []) {
    const changed = await overlay.trees.repository.git.entries([
      'diff-tree',
      '-r',
      '-z',
      '--name-only',
      graph.sha(side),
      commit,
    ])
    files = files.filter(({ path }) => changed.includes(path))
  }
  return files.length > 0 ? withBaseline(question, { testsOf: [...testsOf, commit] }) : undefined
}

/** Whether `older` wrote the hunted test, or changed what it expects, along with the code. */
export async function meantItsChange(
  searcher: Searcher,
  question: Question,
  older: string,
): Promise<boolean> {
  const { overlay } = searcher
  const { git } = overlay.trees.repository
  const { tests = [] } = question
  const files = (await overlay.testsOf(older)).filter((file) => mayChange(file, tests))
  if (files.length === 0 || (await searcher.check(question, { commit: older })) === 'bad') return false

  const textOf = async (blobs: (string | undefined)[]): Promise<string> => {
    let text = ''
    for (const blob of blobs) if (blob && !/^0+$/.test(blob)) text += asText(await readBlob(git, blob))
    return text
  }
  const [before, after] = [
    await textOf(files.map(({ base }) => base)),
    await textOf(files.map(({ blob }) => blob)),
  ]
  const isIn = (text: string, { name }: TestId): boolean =>
    name.split(' › ').every((part) => hasTitle(text, part))
  if (tests.some((test) => isIn(after, test) && !isIn(before, test))) return true
  return (await searcher.check(question, { commit: older, change: { parentsTests: true } })) === 'bad'
}

/** Where we chose `good` ourselves and the carried tests fail there: the question from a commit where they pass. */
export async function fromFurtherBack(searcher: Searcher, carried: Question): Promise<Question | undefined> {
  const { history, rules } = searcher
  if (!rules.choosesGood) return undefined
  const { graph, oldEnds, tests } = carried
  for (let jump = GROWTH ** 2; jump <= FURTHEST_BACK; jump *= GROWTH) {
    const line = await mainlineBack(history, graph.sha(oldEnds[0]!), jump)
    if (line.length === 1) break
    const framed = await searcher.frame(line.slice(-1))
    const question = { ...framed, baseline: carried.baseline, tests }
    const standing = await searcher.check(question, { commit: line.at(-1)!, purpose: 'probe' })
    if (standing !== 'bad') return question
    if (line.length <= jump) break
  }
  return undefined
}
