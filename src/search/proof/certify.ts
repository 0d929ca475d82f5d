import { runsOnlySome } from '../setup.js'
import { namesOnlyOthers } from '../check.js'
import { runsToConfirm } from '../confirm.js'
import type { Evidence } from '../evidence.js'
import type { RevertOutcome } from '../finding.js'
import { isGreen } from '../judge.js'
import { planPerTest } from '../per-test/plan.js'
import { descendsFrom, parentsOf, ignoringPasses } from '../question.js'
import type { Judged } from '../retry-policy.js'
import { confirmations } from '../step.js'
import type { Trial } from '../trial.js'
import { type Claim, endingOf, type Facts } from './claim.js'
import { ruleOnMissingTest, vanishedFailures, whyNoOlder } from './missing-test.js'
import type { Found, Proof, Shown } from './proof.js'
import { type Against, type Case, need, oneOf, type Reasoning, refuted, type Ruling } from './ruling.js'
import { DEMANDS, failsOnlyAlone, ruleOnFocus } from './shortcuts.js'

/** What the runs of a commit show, if they ran the target tests. */
function shownBy(evidence: Evidence, commit: string): Shown {
  const { graph, rules } = evidence.question
  const count = evidence.count(graph.node(commit))
  const passes = evidence
    .runs(graph.node(commit))
    .flatMap(({ trial, verdict }) => (verdict === 'good' ? trial : []))
  const red = passes.filter((trial) => !isGreen(trial) && !trial.answer && !rules.metric)
  if (red.length === 0 || count.failed >= count.passed) return { ...count, shows: 'verdict' }
  if (evidence.tests.length === 0) return { ...count, shows: 'gets-further' }
  return {
    ...count,
    shows: red.every(({ hunted }) => hunted === 'passed') ? 'test-passes' : 'no-failure-named',
  }
}

function cureIn({ trial }: Judged): Proof['cure'] {
  if (trial.hunted === 'absent') return 'takes-test-away'
  if (isGreen(trial) || trial.metric !== undefined || trial.answer) return 'command'
  return trial.hunted ? 'hunted-tests' : 'gets-further'
}

function revertIn(
  { evidence, suspect, parents }: Case,
  revert: RevertOutcome | undefined,
): Pick<Proof, 'revert' | 'cure' | 'leftOut'> {
  const { graph } = evidence.question
  const reverted = evidence.runsWith(graph.head, { revert: suspect.commit })
  // A suspect with the tree of `bad` is reverted by testing its parent.
  const runs = reverted.length > 0 ? reverted : evidence.runs(graph.node(parents[0]!))
  const passes = runs.filter(({ verdict }) => verdict === 'good')
  const telling = passes.find(({ trial }) => trial.hunted === 'absent') ?? passes.at(-1)
  return {
    revert,
    cure: revert === 'fixes' && telling ? cureIn(telling) : undefined,
    leftOut: (
      reverted.at(-1) ?? evidence.runsWith(graph.head, { revert: suspect.commit, inPart: true }).at(-1)
    )?.trial.leftOut,
  }
}

/** The suspect fails as `bad` does, and its parents were seen not to. */
function* ruleOnSuspect(its: Case): Reasoning<Against | Proof> {
  const { claim, suspect, parents, evidence } = its
  const { question } = claim
  const { graph, setup = {} } = question
  const [node, ...before] = [suspect.commit, ...parents].map((commit) => graph.node(commit)) as [
    number,
    ...number[],
  ]
  const isOnItsSide = (each: number): boolean =>
    evidence.runs(each).length > 0 &&
    (suspect.estimate !== undefined || evidence.side(each) === (each === node ? 'new' : 'old'))
  const isSureEnough = (suspect.estimate?.confidence ?? 1) >= question.rules.confidence
  if (before.length === 0 || ![node, ...before].every(isOnItsSide) || !isSureEnough)
    return oneOf([...parents.filter((_, index) => !isOnItsSide(before[index]!)), suspect.commit])
  yield* need([node, ...before].flatMap((each) => confirmations(evidence, each, 0)))

  const lacking = parents.filter((commit) => evidence.lacksTests(graph.node(commit)))
  // A merge brings the test to one side. If it passes on the other, neither side fails alone.
  const missing = lacking.length === parents.length ? yield* ruleOnMissingTest(its, parents[0]!) : undefined
  if (missing && 'is' in missing) return missing
  const withoutSilence = refuted(ignoringPasses(question, { unseen: true }))
  const hasSilentRun = (commit: string): boolean =>
    evidence.runs(graph.node(commit)).some(({ trial }) => namesOnlyOthers(trial))
  const unseen = parents.filter((commit) => lacking.includes(commit) || hasSilentRun(commit))
  if (
    unseen
      .slice(missing ? 1 : 0)
      .some((commit) => vanishedFailures(evidence, commit, suspect.commit).length > 0)
  )
    return question.ignoredPasses?.unseen ||
      (lacking.length > 0 && !endingOf(claim, 'renamed-test', suspect.commit))
      ? oneOf(graph.shasOf(graph.ancestors([node])))
      : withoutSilence

  const { requests, revert } = suspect.estimate
    ? { requests: [], revert: suspect.revert }
    : runsToConfirm(evidence, node)
  yield* need(requests)
  // One failure that no other run of the suspect repeats is no confirmed one.
  const { passed, failed } = evidence.count(node)
  if (passed + failed === 1 && evidence.runs(node).filter(({ trial }) => trial.fresh).length > 2)
    return oneOf([suspect.commit])
  const older = endingOf(claim, 'newer-test', suspect.commit)
  // The test fails at the parent once it is carried there, so the parent's green runs did not have it.
  const isUnseen = (commit: string): boolean =>
    evidence.runs(graph.node(commit)).every(({ trial }) => trial.hunted === 'unnamed')
  if (older?.objection === 'revert-does-not-cure' && setup.byName && parents.every(isUnseen))
    return oneOf(
      graph.shasOf(graph.ancestors([node])).filter((commit) => descendsFrom(question, commit, older.commit!)),
    )
  const proof: Proof = {
    culprit: shownBy(evidence, suspect.commit),
    parents: parents.map((commit, index): Shown => {
      const shown = shownBy(evidence, commit)
      return lacking.includes(commit)
        ? { ...shown, shows: (index === 0 && missing?.shows) || 'lacks-test' }
        : shown
    }),
    under: {
      onlyHunted: runsOnlySome(setup) || undefined,
      testsOf: setup.testsOf?.filter((commit) => !graph.descendantsOf(graph.node(commit))[before[0]!]),
      without: setup.without?.filter(
        (commit) => !graph.has(commit) || descendsFrom(question, suspect.commit, commit),
      ),
    },
    ...revertIn(its, revert),
    broughtTest: missing ? missing.broughtTest : older && whyNoOlder(its, older),
  }
  // Nothing shows that the test ran there, so the revert must show that the suspect is a cause.
  const restsOnSilence = proof.parents.some(({ shows }) => shows === 'no-failure-named')
  return restsOnSilence && proof.cure !== 'command' ? withoutSilence : proof
}

function* rule(claim: Claim, facts: Facts | undefined, trials: readonly Trial[]): Reasoning<Ruling> {
  const [group, ...split] = planPerTest(claim.question, trials)
  const { evidence, step } = group!.plan
  const { finding } = claim
  if (finding.status !== 'suspect')
    return (yield* ruleOnFocus({ claim, evidence, trials }, finding)) ?? { is: 'unprovable', finding }

  // The runs for the proof may have changed what the search finds.
  const suspect = 'finding' in step && step.finding.status === 'suspect' ? step.finding : undefined
  if (suspect?.commit !== finding.commit || split.length > 0) return refuted(claim.question)
  const its = {
    claim,
    suspect,
    parents: parentsOf(claim.question, suspect.commit),
    facts: facts!,
    evidence,
    trials,
  }
  const proof = yield* ruleOnSuspect(its)
  if ('is' in proof) return (proof.is === 'unprovable' && (yield* failsOnlyAlone(its))) || proof
  for (const demand of DEMANDS) {
    const against = yield* demand(its, proof)
    if (against) return against
  }
  const found = { status: 'found', culprit: suspect.commit, proof, estimate: suspect.estimate } as const
  return { is: 'proved', finding: found as Found }
}

/**
 * Decides from the trials whether a claim is proved. Nothing else makes a `found`. It is pure: `facts` say what the
 * repository knows of a suspect, and `trials` are those of every setup.
 */
export function certify(claim: Claim, facts: Facts | undefined, trials: readonly Trial[]): Ruling {
  const step = rule(claim, facts, trials).next()
  return step.done ? step.value : { is: 'wanting', runs: step.value }
}
