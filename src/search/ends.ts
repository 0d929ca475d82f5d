import type { Evidence } from './evidence.js'
import type { NoCulprit } from './finding.js'
import type { Node } from './graph.js'
import { sharesInstall } from './installs.js'
import { failsPlainly, isOtherFailure } from './judge.js'
import { hasFreshRun, requestFor, type Step, times, wasAnswered } from './step.js'
import type { Request } from './trial.js'

type Expected = 'good' | 'bad'

/** What it means that an end is not as the user said. Nothing, if the search can go on without it. */
export function surpriseAt(evidence: Evidence, node: Node, expected: Expected): NoCulprit | undefined {
  const isMergeBase = evidence.question.mergeBases.includes(node)
  const standing = evidence.standing(node)
  const { trial } = evidence.runs(node).at(-1)!
  const count = evidence.count(node)
  if (standing === 'good') return { status: 'not-reproduced', count, isMergeBase: isMergeBase || undefined }
  const { metric, threshold, find, trustsFailingGood } = evidence.question.rules
  if (standing === 'bad' && metric)
    return { status: 'not-reproduced', count: evidence.count(evidence.question.graph.head), threshold }
  if (standing === 'bad') {
    const sameWay =
      trial.failMatched ?? (trial.hunted === 'failed' || !isOtherFailure(trial, evidence.atFailingEnd))
    return { status: 'good-fails', count, isMergeBase, sameWay, trial }
  }
  // A merge base is not needed: a culprit's own parents are tested in any case.
  if (isMergeBase) return undefined
  // Nor is a good end, for the same reason. A metric needs its value, and a fix may be the new end itself.
  const isSetAside = trustsFailingGood && trial.hunted === 'otherwise'
  if (expected === 'good' && find === 'regression' && !metric && !isSetAside) return undefined
  if (expected === 'good' && count.passed === 0 && (isSetAside || failsPlainly(trial))) {
    const failed = evidence.runs(node).length
    return { status: 'good-fails', count: { ...count, failed }, isMergeBase, sameWay: false, trial }
  }
  return { status: 'error', cause: expected === 'good' ? 'passing-end' : 'failing-end', trial }
}

/** The ends and the merge bases, the failing end first, with what each should do. */
export function endsOf({ question, failingEnds, passingEnds }: Evidence): [Node, Expected][] {
  const all = (nodes: Node[], expected: Expected): [Node, Expected][] => nodes.map((node) => [node, expected])
  const atMergeBases = question.rules.find === 'fix' ? 'bad' : 'good'
  return [...all(failingEnds, 'bad'), ...all(passingEnds, 'good'), ...all(question.mergeBases, atMergeBases)]
}

/** How many runs it takes to believe that an end is not as the user said. A flaky test could make it seem so. */
function runsToBelieve(evidence: Evidence, node: Node): number {
  const { retries, confirm, triesToReproduce, trustsFailingGood } = evidence.question.rules
  const standing = evidence.standing(node)
  if (standing === 'untestable') return 1 + Number(evidence.runs(node)[0]!.trial.outcome === 'build-failed')
  if (retries > 0 || wasAnswered(evidence, node)) return 1
  return standing === 'good' ? triesToReproduce : trustsFailingGood ? 1 : 1 + Math.max(1, confirm)
}

/** Tests the ends and the merge bases. Gives nothing once they are as the user said. */
export function checkEnds(evidence: Evidence): Step<NoCulprit> | undefined {
  const { mergeBases, rules } = evidence.question
  const requests: Request[] = []
  for (const [node, expected] of endsOf(evidence)) {
    const standing = evidence.standing(node)
    const isWanted = rules.verifyEnds || mergeBases.includes(node) || evidence.runs(node).length > 0
    if (standing === expected || !isWanted) continue
    if (standing === 'open') {
      requests.push(requestFor(evidence, node, 'end'))
      continue
    }
    const finding = surpriseAt(evidence, node, expected)
    // What another commit left may be why a good end cannot be tested.
    if (!finding && !mergeBases.includes(node) && !hasFreshRun(evidence, node))
      requests.push(requestFor(evidence, node, 'end', true))
    if (!finding) continue
    // A later end's answer waits for the earlier ends: they may explain it.
    if (requests.length > 0) break
    const lacking = Math.max(
      runsToBelieve(evidence, node) - evidence.runs(node).length,
      Number(!hasFreshRun(evidence, node)),
    )
    // The finding will need a run with the commit's own install.
    const own = evidence.runs(node).every(({ trial }) => sharesInstall(trial)) && { ownInstall: true }
    const request = { ...requestFor(evidence, node, 'end', true), ...own }
    return lacking > 0 ? { requests: times(lacking, request) } : { finding }
  }
  return requests.length > 0 ? { requests } : undefined
}
