import { type TestFinding, wholeFinding } from '../explain/test-finding.js'
import { type Revisit, revisitsOf } from '../git/mends.js'
import type { Searcher } from '../schedule/searcher.js'
import type { Finding } from '../search/finding.js'
import { type Question, withBaseline, withRules } from '../search/question.js'

// The first commit to break the test is not always why it fails today.

type Found = TestFinding & { finding: Extract<Finding, { status: 'found' }> }

const MOST_PROBES = 3
const MOST_CAUSES = 5
const PROSE = /\.(md|rst|adoc)$|(^|\/)(CHANGE|HISTORY|NEWS|AUTHORS)[^/]*$/i

export const isFound = (answer: TestFinding): answer is Found => answer.finding.status === 'found'

/** The likeliest mends first. After a revert that cures, only a change that was undone and done again can be one. */
function likelyMends(revisits: Revisit[], { revert, leftOut = [] }: Found['finding']['proof']): string[] {
  const counts = (path: string): boolean =>
    !PROSE.test(path) && (revert !== 'fixes' || !leftOut.includes(path))
  const shareOf = ({ undoes }: Revisit): number =>
    Math.max(undoes.size > 0 ? -1 : 0, ...[...undoes].map(([path, share]) => (counts(path) ? share : -1)))
  const undoing = revisits.filter((each) => shareOf(each) > (revert === 'fixes' ? 0.5 : 0))
  const ranked = undoing.toSorted((a, b) => shareOf(b) - shareOf(a)).slice(0, MOST_PROBES - 1)
  const others =
    revert === 'fixes' ? [] : revisits.filter((each) => shareOf(each) >= 0 && !ranked.includes(each))
  // The last of them may well be today's cause, and the one before it the mend.
  return [...ranked, ...others.slice(0, -1).reverse(), ...others.slice(-1)].map(({ commit }) => commit)
}

/** Whether the test passes at some commit after the culprit. */
export async function wasMended(searcher: Searcher, { question, finding }: Found): Promise<boolean> {
  const { graph, skipped } = question
  const { culprit, proof } = finding
  // After a revert that applies and does not cure, the search for a second cause tells more.
  if (proof.revert === undefined || proof.revert === 'still-fails' || culprit === searcher.bad) return false
  const heirs = graph.descendants([graph.node(culprit)])
  const revisits = await revisitsOf(searcher.history.repository, culprit, searcher.bad).catch(() => [])
  const isOpen = (sha: string): boolean =>
    sha !== searcher.bad && graph.has(sha) && heirs[graph.node(sha)] === 1 && !skipped?.[graph.node(sha)]
  for (const commit of likelyMends(revisits, proof).filter(isOpen).slice(0, MOST_PROBES))
    if ((await searcher.check(question, { commit })) === 'good') return true
  return false
}

function searchWithout(question: Question, causes: string[]): Question {
  const { graph } = question
  const given = new Map(causes.map((sha) => [graph.node(sha), 'old' as const]))
  const without = [...(question.baseline?.without ?? []), ...causes]
  const next = withRules(withBaseline(question, { without }), { verifyEnds: false, strategy: 'git' })
  return { ...next, given }
}

/** Then no second cause could be told from the damage that a forced revert does. */
async function conflictsWithAllSince({ history, bad }: Searcher, { finding }: Found): Promise<boolean> {
  const { leftOut = [] } = finding.proof
  if (leftOut.length === 0) return false
  const changed = await history.repository.git.lines(['diff-tree', '-r', '--name-only', finding.culprit, bad])
  return changed.every((path) => leftOut.includes(path))
}

/**
 * Where reverting the culprit does not cure `bad`: searches on without it, and drops each cause that `bad`
 * no longer needs in order to fail. The answer is about the oldest that is left.
 */
export async function todaysCauses(searcher: Searcher, first: Found): Promise<TestFinding> {
  const { question } = first
  const { git } = searcher.history.repository
  const badWithout = (causes: string[]): Promise<string> =>
    searcher.check(question, { commit: searcher.bad, baseline: searchWithout(question, causes).baseline })
  const culpritsOf = (answers: Found[]): string[] => answers.map(({ finding }) => finding.culprit)
  const cures = ({ finding }: Found): boolean => finding.proof.revert === 'fixes'

  if (!cures(first) && (await conflictsWithAllSince(searcher, first))) return first
  const chain = [first]
  while (!cures(chain.at(-1)!) && chain.length < MOST_CAUSES) {
    if ((await badWithout(culpritsOf(chain))) !== 'bad') break
    const next = searchWithout(question, culpritsOf(chain))
    const answer = wholeFinding(next, await searcher.search(next))
    if (!isFound(answer) || culpritsOf(chain).includes(answer.finding.culprit)) break
    chain.push(answer)
  }
  if (chain.length === 1) return first

  const isCured = cures(chain.at(-1)!)
  let causes = chain
  for (const each of isCured ? chain.slice(0, -1) : []) {
    const others = causes.filter((other) => other !== each)
    if ((await badWithout(culpritsOf(others))) === 'good') causes = others
  }
  const [oldest, ...later] = causes as [Found, ...Found[]]
  // A revert that was forced over conflicts can itself break the test, from the commit on that it conflicts with.
  const forced = causes
    .slice(0, -1)
    .flatMap(({ finding }) => (finding.proof.leftOut ?? []).filter((path) => !PROSE.test(path)))
  for (const { culprit } of forced.length > 0 ? later.map(({ finding }) => finding) : []) {
    const changed = await git.lines(['diff-tree', '-r', '--name-only', `${culprit}^`, culprit])
    if (changed.some((path) => forced.includes(path))) return oldest
  }
  const mended = culpritsOf(chain.filter((each) => !causes.includes(each)))
  const appliesWhole = causes.every(({ finding }) => !finding.proof.leftOut)
  return {
    ...oldest,
    background: {
      ...(oldest === first && first.background),
      mended: mended.length > 0 ? mended : undefined,
      laterCauses: later.length > 0 ? culpritsOf(later) : undefined,
      revertOfAll:
        later.length > 0 && isCured ? (appliesWhole ? 'fixes' : 'fixes-despite-conflicts') : undefined,
    },
  }
}
