import type { Background, TestCulprit, Unanswered } from '../result/result.js'
import type { NoCulprit } from '../search/finding.js'
import { type TestId, testKey } from '../search/per-test/results.js'
import { type Answer, culpritOf, laterCausesOf, linksOf, looksBack } from '../search/proof/claim.js'
import { descendsFrom, type Question } from '../search/question.js'

/** An answer that took no search. */
export const plainAnswer = (question: Question, finding: NoCulprit): Answer => ({
  question,
  settled: question,
  finding,
})

export const testsOf = ({ question }: Answer): TestId[] => question.tests ?? []

/** The follow-ups of an answer, and of its later causes, that ended without one. */
function unansweredOf(answer: Answer): Unanswered[] {
  return [answer, ...laterCausesOf(answer)].flatMap(({ endings = [], commit, finding: own }) =>
    endings.flatMap(({ name, of, answer: { finding, objection } }): Unanswered[] => {
      const isTold =
        own.status === 'found' &&
        looksBack(name) &&
        ['never-passed', 'meant'].includes(own.proof.broughtTest?.why ?? '')
      if (of !== commit || finding.status === 'found' || isTold) return []
      const candidates = finding.status === 'ambiguous' ? finding.candidates : []
      const ends = [...new Set([...candidates.slice(0, 1), ...candidates.slice(-1)])]
      return [
        {
          lookedFor: looksBack(name) ? 'older' : 'further',
          status: finding.status,
          ends,
          count: candidates.length,
          objection,
        },
      ]
    }),
  )
}

/** How an answer relates to the other commits that turned up on the way. */
export function backgroundOf(answer: Answer): Background {
  const { question, commit = '', finding } = answer
  const some = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined)
  const links = linksOf(answer).filter((link) => link.answer.commit !== commit)
  const causes = [answer, ...laterCausesOf(answer)]
  const proofs = causes.flatMap((each) => (each.finding.status === 'found' ? each.finding.proof : []))
  const mended = causes.flatMap((each) =>
    linksOf(each)
      .toReversed()
      .flatMap(({ name, answer }) => (name === 'fixed' || name === 'unneeded-cause' ? answer.commit! : [])),
  )
  const isCured = proofs.length > 1 && proofs.at(-1)!.revert === 'fixes'
  return {
    revealedBy: links.findLast(
      (link) => looksBack(link.name) && !descendsFrom(question, commit, link.answer.commit!),
    )?.answer.commit,
    broughtTest: finding.status === 'found' ? finding.proof.broughtTest : undefined,
    mended: some([...new Set(mended)].filter((sha) => !causes.some((each) => each.commit === sha))),
    hidden: some(question.ignoredPasses?.hidden?.map(({ from, until }) => ({ from, until })) ?? []),
    laterCauses: some(causes.slice(1).map((each) => each.commit!)),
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
