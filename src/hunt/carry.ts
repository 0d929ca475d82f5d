import { culpritOf, type TestFinding, testsOf } from '../explain/test-finding.js'
import { digest } from '../journal/fingerprint.js'
import type { ChangedFile } from '../git/objects.js'
import { hasTitle } from '../overlay/test-files.js'
import type { Searcher } from '../schedule/searcher.js'
import type { Finding } from '../search/finding.js'
import { ranNoTest } from '../search/judge.js'
import type { TestId } from '../search/per-test/results.js'
import { type Question, withBaseline } from '../search/question.js'

const MOST_NAMED = 5

const showsNothing = (finding: Finding | undefined): boolean =>
  finding?.status === 'not-reproduced' || (finding?.status === 'error' && ranNoTest(finding.trial))

/** If `bad` fails only with the user's uncommitted tests, gives the searcher that keeps them. */
export async function keepUncommittedTests(searcher: Searcher): Promise<Searcher> {
  const { overlay, rules, note } = searcher
  const { uncommitted } = overlay
  if (!uncommitted || rules.find === 'fix' || rules.metric || rules.asksPerson) return searcher
  if (!showsNothing(await searcher.reproduce(1))) return searcher
  const keeping = searcher.on({ uncommitted: digest(uncommitted.entries) })
  if (await keeping.reproduce(1)) return searcher
  const paths = uncommitted.pathspecs.map((pathspec) => pathspec.slice(pathspec.indexOf(')') + 1))
  const more = paths.length > MOST_NAMED ? ` and ${paths.length - MOST_NAMED} more` : ''
  note(
    `bad passes as it is committed, so your uncommitted tests were kept: ${paths.slice(0, MOST_NAMED).join(', ')}${more}.`,
  )
  return keeping
}

/** The files that are laid over the question's commits: kept ones, and tests that are carried back. */
export async function carriedFiles({ overlay }: Searcher, { baseline }: Question): Promise<ChangedFile[]> {
  const tests = (baseline?.testsOf ?? []).map((commit) => overlay.testsOf(commit))
  return (await Promise.all([overlay.keptFiles(baseline), ...tests])).flat()
}

/** If the kept files add a failing test to those of `bad`, that is what the user asks about. */
export async function withOthersAside(
  { overlay, bad }: Searcher,
  { graph, baseline }: Question,
  answers: TestFinding[],
): Promise<TestFinding[]> {
  const paths = overlay.keptPaths(baseline ?? {})
  if (answers.length < 2 || paths.length === 0) return answers
  const request = {
    commit: bad,
    purpose: 'end',
    fresh: false,
    change: { uncommitted: baseline?.uncommitted },
  } as const
  const { own, tree = own } = await overlay.prepare(request, graph.trees[graph.head]!)
  const diff = await overlay.trees.repository.git.lines(['diff-tree', '-r', '-p', '--unified=0', own, tree])
  const isBrought = ({ name }: TestId): boolean => {
    const title = name.split(' › ').at(-1)!
    const isIn = (sign: string): boolean => diff.some((line) => line[0] === sign && hasTitle(line, title))
    return isIn('+') && !isIn('-')
  }
  const asked = answers.filter((answer) => culpritOf(answer) && testsOf(answer).some(isBrought))
  return answers.map((answer) => ({ ...answer, isAside: asked.length > 0 && !asked.includes(answer) }))
}

async function canCarryLess(searcher: Searcher, question: Question): Promise<boolean> {
  const { find, metric } = question.rules
  if (question.baseline?.onlyChanges || find === 'fix' || metric) return false
  return (await carriedFiles(searcher, question)).some(({ base }) => base !== undefined)
}

/**
 * A carried file may hold more than its change that old commits lack, such as an import. Gives the question
 * with only the changes carried, if that lets the test run at `commit`.
 */
export async function carryLessFor(
  searcher: Searcher,
  question: Question,
  commit: string,
): Promise<Question | undefined> {
  if (!(await canCarryLess(searcher, question))) return undefined
  const baseline = { onlyChanges: true } as const
  const standing = await searcher.check(question, { commit, baseline })
  return standing === 'untestable' ? undefined : withBaseline(question, baseline)
}

/** Settles on what to carry by the good end, before any run is spent in the range. */
export async function carryWhatLoads(searcher: Searcher, question: Question): Promise<Question> {
  const { graph, oldEnds, rules } = question
  if (!rules.verifyEnds || !(await canCarryLess(searcher, question))) return question
  const good = graph.sha(oldEnds[0]!)
  const passesOnlyWithLess =
    (await searcher.check(question, { commit: searcher.bad, purpose: 'end' })) === 'bad' &&
    (await searcher.check(question, { commit: good, purpose: 'end' })) === 'untestable' &&
    (await searcher.check(question, { commit: good, purpose: 'end', baseline: { onlyChanges: true } })) ===
      'good'
  return passesOnlyWithLess ? withBaseline(question, { onlyChanges: true }) : question
}
