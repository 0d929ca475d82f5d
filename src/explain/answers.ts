import { type Background, OBJECTIONS, type TestCulprit, type Unanswered } from '../result/result.js'
import { type TestId, testKey } from '../search/per-test/results.js'
import { type Answer, culpritOf } from '../search/proof/claim.js'
import { descendsFrom } from '../search/question.js'

export const testsOf = ({ question }: Answer): TestId[] => question.tests ?? []

/** The searches for an older or a further cause that named none, unless the proof already tells of them. */
function unansweredOf(answer: Answer): Unanswered[] {
  return [answer, ...answer.laterCauses].flatMap(({ unanswered, finding: own }) =>
    unanswered.flatMap(({ lookedFor, answer: { finding } }): Unanswered[] => {
      const why = own.status === 'found' ? own.proof.broughtTest?.why : undefined
      if (
        finding.status === 'found' ||
        (lookedFor === 'older' && (why === 'never-passed' || why === 'meant'))
      )
        return []
      const { candidates = [], reason } = finding.status === 'ambiguous' ? finding : {}
      const ends = [...new Set([...candidates.slice(0, 1), ...candidates.slice(-1)])]
      const objection = OBJECTIONS.find((each) => each === reason?.is)
      return [{ lookedFor, status: finding.status, ends, count: candidates.length, objection }]
    }),
  )
}

/** How an answer relates to the other commits that turned up on the way. */
export function backgroundOf(answer: Answer): Background {
  const { question, commit = '', finding, laterCauses } = answer
  const some = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined)
  const causes = [answer, ...laterCauses]
  const proofs = causes.flatMap((each) => (each.finding.status === 'found' ? each.finding.proof : []))
  const isCured = proofs.length > 1 && proofs.at(-1)!.revert === 'fixes'
  return {
    revealedBy: answer.revealedBy.find((newer) => !descendsFrom(question, commit, newer.commit))?.commit,
    rejects: answer.rejects,
    broughtTest: finding.status === 'found' ? finding.proof.broughtTest : undefined,
    mended: some(answer.fixed.filter((sha) => !causes.some((each) => each.commit === sha))),
    hidden: some(question.ignoredPasses?.hidden?.map(({ from, until }) => ({ from, until })) ?? []),
    laterCauses: some(laterCauses.map((each) => each.commit!)),
    revertOfAll: isCured
      ? proofs.some(({ leftOut }) => leftOut)
        ? 'fixes-despite-conflicts'
        : 'fixes'
      : undefined,
    unanswered: some(unansweredOf(answer)),
  }
}

// Which answer stands for the whole hunt.
const PRECEDENCE = ['found', 'ambiguous', 'flaky', 'good-fails', 'not-reproduced', 'error']

/** The most telling answer first, and of several culprits the oldest. */
export function ranked(answers: Answer[]): Answer[] {
  const rank = ({ finding }: Answer): number => PRECEDENCE.indexOf(finding.status)
  const distance = (answer: Answer): number => {
    const [{ graph }, culprit] = [answer.question, culpritOf(answer)]
    return culprit ? graph.head - graph.node(culprit) : 0
  }
  return answers.toSorted(
    (a, b) =>
      Number(a.isAside ?? false) - Number(b.isAside ?? false) ||
      rank(a) - rank(b) ||
      distance(b) - distance(a),
  )
}

/** Every failing test with its answer. Those of one name are told apart by their packages and files. */
export function culpritsOf(answers: Answer[], failing: TestId[]): TestCulprit[] {
  const answered = answers.flatMap((answer) => testsOf(answer).map((test) => ({ test, answer })))
  const done = new Set(answered.map(({ test }) => testKey(test)))
  const all = [
    ...answered,
    ...failing.filter((test) => !done.has(testKey(test))).map((test) => ({ test, answer: undefined })),
  ]
  const packages = new Set(all.map(({ test }) => test.package))
  const counts = new Map<string, number>()
  for (const { test } of all) counts.set(test.name, (counts.get(test.name) ?? 0) + 1)
  return all.map(({ test: { name, file, package: within }, answer }) => ({
    test:
      counts.get(name)! > 1 ? [packages.size > 1 && within, file, name].filter(Boolean).join(' › ') : name,
    status: answer?.finding.status ?? 'incomplete',
    commit: (answer && culpritOf(answer)) ?? null,
  }))
}
