import type { Candidates } from './candidates.js'
import { runsElsewhere } from './ci-runs.js'
import { type Evidence, runsOf } from './evidence.js'
import { type Finding, type RevertOutcome, type Stretch, UNTESTABLE } from './finding.js'
import type { Node } from './graph.js'
import { failsPlainly } from './judge.js'
import { isFailure, outcomesOf } from './per-test/targets.js'
import { differsInKind } from './per-test/judge.js'
import { standingOf } from './retry-policy.js'
import { checkRevert } from './revert.js'
import { confirmations, requestFor, type Step } from './step.js'
import type { Request } from './trial.js'

// A revert that does not cure is as often a sign of a flaky test as of a second cause.
const RUNS_AFTER_FAILED_REVERT = 3
// An ambiguous answer among many merges can border on any number of commits that pass.
const MOST_BORDERS = 3
// Of more failed builds than this, only the outermost are tried again, for as long as they fail again.
const MOST_BUILDS_AGAIN = 6

/** What reverting a steady test's suspect does, and the runs that it takes to know that and to confirm the verdicts. */
export function runsToConfirm(
  evidence: Evidence,
  suspect: Node,
): { requests: Request[]; revert?: RevertOutcome } {
  const { graph, rules, known, change, oldEnds } = evidence.question
  const parents = graph.parents[suspect]!
  const isHidden = parents.some((node) => evidence.standing(node) === 'untestable')
  const revert = isHidden ? undefined : checkRevert(evidence, suspect, (runs) => standingOf(runs, rules))
  const byTheEnds = Number(change?.confirms === graph.sha(suspect) && rules.confirm > 1)
  const asked = known?.includes(suspect) ? 0 : rules.confirm - byTheEnds
  const confirm = asked + (revert === 'still-fails' && asked > 0 ? RUNS_AFTER_FAILED_REVERT : 0)
  const isUntried = evidence
    .runsWith(graph.head, { revert: graph.sha(suspect) })
    .some(({ trial }) => trial.outcome === 'conflicted')
  // A lucky pass of the parent would blame an innocent commit, so it gets the run that this saves.
  const isSaved =
    revert === 'fixes' && graph.trees[suspect] === graph.trees[graph.head] && asked > 0 && !change
  const inCi = (end: Node): number => (byTheEnds && revert === 'fixes' ? runsElsewhere(evidence, end) : 0)
  const requests = [
    ...confirmations(evidence, suspect, confirm - inCi(graph.head)),
    ...parents.flatMap((node) =>
      confirmations(
        evidence,
        node,
        evidence.lacksTests(node) ? 0 : confirm + Number(isSaved && node === parents[0]) - inCi(oldEnds[0]!),
      ),
    ),
    // The run that a conflict leaves unused is one more chance to notice a flaky test.
    ...(isUntried && confirm > 0 ? confirmations(evidence, graph.head, 1) : []),
    // A verbose run may show that there is nothing to confirm.
  ].sort((a, b) => Number(b.verbose ?? 0) - Number(a.verbose ?? 0))
  return typeof revert === 'object' ? { requests: [...requests, revert] } : { requests, revert }
}

/** Concludes a steady search in which no run can narrow the candidates further. */
export function concludeSteadily(evidence: Evidence, left: Candidates): Step {
  const { graph } = evidence.question
  const { newest, candidates } = left
  const parents = graph.parents[newest]!
  const doubtful = parents.filter((node) => evidence.side(node) !== 'old')
  const again = buildsToTryAgain(evidence, candidates.length > 1 ? left.untestable : doubtful)
  if (again.length > 0) return { requests: again }
  const older = failureAtGood(evidence)
  if (older) return { finding: older }
  if (candidates.length > 1) return confirmAmbiguous(evidence, left)

  const commit = graph.sha(newest)
  const isClear = doubtful.length === 0 && parents.length > 0
  // A commit that brings the test is seldom the answer, so it is confirmed only if it turns out to be.
  if (isClear && evidence.runs(newest).length > 0 && parents.every((node) => evidence.lacksTests(node)))
    return { finding: { status: 'suspect', commit } }
  const { requests, revert } = runsToConfirm(evidence, newest)
  if (requests.some(({ purpose }) => isClear || purpose !== 'revert')) return { requests }
  if (isClear) return { finding: { status: 'suspect', commit, revert } }
  const all = [...doubtful, newest]
  return {
    finding: {
      status: 'ambiguous',
      candidates: all.map((node) => graph.sha(node)),
      reason: UNTESTABLE,
      stretch: stretchOf(evidence, all),
    },
  }
}

/** A build may fail for a download or a full disk, and one such failure must not hide the culprit. */
function buildsToTryAgain(evidence: Evidence, untestable: Node[]): Request[] {
  const hasFailedBuild = (node: Node): boolean => evidence.runs(node)[0]?.trial.outcome === 'build-failed'
  const failed = untestable.filter((node) => hasFailedBuild(node) && evidence.standing(node) === 'untestable')
  return (failed.length > MOST_BUILDS_AGAIN ? [failed[0]!, failed.at(-1)!] : failed)
    .filter((node) => evidence.runs(node).length === 1)
    .map((node) => requestFor(evidence, node, 'retry', true))
}

/** Only its message set the failure at good apart from the target one, and no later commit has passed. */
function failureAtGood(evidence: Evidence): Finding | undefined {
  const [good, test] = [evidence.passingEnds[0]!, evidence.tests[0]]
  const atGood = evidence.runs(good)
  const trial = atGood.at(-1)?.trial
  if (!test || trial?.hunted !== 'otherwise' || evidence.inOrder.some(({ verdict }) => verdict === 'good'))
    return undefined
  const read = outcomesOf(test, runsOf(evidence.question, evidence.trials))
  const failure = read(trial)
  if (!isFailure(failure) || differsInKind(failure, evidence.atFailingEnd.map(read).filter(isFailure)))
    return undefined
  const count = { ...evidence.count(good), failed: atGood.length }
  return { status: 'good-fails', count, isMergeBase: false, sameWay: false, trial }
}

/** The candidates must hold the culprit, so the verdicts around them are confirmed like a culprit's. */
function confirmAmbiguous(evidence: Evidence, left: Candidates): Step {
  const { graph, rules } = evidence.question
  const { newest, candidates, untestable } = left
  const borders = [...new Set(candidates.flatMap((node) => graph.parents[node]!))]
    .filter((node) => evidence.side(node) === 'old')
    .slice(-MOST_BORDERS)
  const requests: Request[] = [
    ...untestable.slice(0, 1).flatMap((node) => confirmations(evidence, node, 0)),
    // A failure that was taken for an older one, since fixed, is new if its parents pass.
    ...untestable
      .filter((node) => evidence.side(node) === 'new')
      .slice(0, MOST_BORDERS)
      .flatMap((node) => graph.parents[node]!.filter((parent) => evidence.runs(parent).length === 0))
      .flatMap((node) => confirmations(evidence, node, 0)),
    ...[newest, ...borders].flatMap((node) => confirmations(evidence, node, rules.confirm)),
  ]
  if (requests.length > 0) return { requests }
  const shas = candidates.map((node) => graph.sha(node))
  return {
    finding: {
      status: 'ambiguous',
      candidates: shas,
      reason: UNTESTABLE,
      stretch: stretchOf(evidence, candidates),
    },
  }
}

/** The untestable stretch that `candidates` begin with, if they do. */
export function stretchOf(evidence: Evidence, candidates: Node[]): Stretch | undefined {
  const { graph } = evidence.question
  const isUntestable = (end: Node): boolean => evidence.standing(end) === 'untestable'
  const good = evidence.question.oldEnds.find(
    (end) => [candidates[0]!, ...graph.parents[candidates[0]!]!].includes(end) && isUntestable(end),
  )
  const [from, until] = [good ?? candidates[0]!, candidates.at(-1)!]
  const trial = evidence.runs(from).at(-1)?.trial
  if (!trial || evidence.standing(from) !== 'untestable') return undefined
  const failsOtherwise = trial.hunted ? trial.hunted === 'otherwise' : failsPlainly(trial)
  const isFromGood = good !== undefined || undefined
  return { from: graph.sha(from), until: graph.sha(until), trial, failsOtherwise, isFromGood }
}
