import { runsToConfirm } from '../confirm.js'
import { NOT_CONFIRMED, type RevertOutcome, UNTESTABLE } from '../finding.js'
import { isGreen } from '../judge.js'
import { atParent, vanishedBetween } from '../parent.js'
import { descendsFrom, hasOldName } from '../question.js'
import { baseWithout } from '../revert.js'
import { runsOnlySome } from '../setup.js'
import { confirmations, requestFor } from '../step.js'
import type { Trial } from '../trial.js'
import { bringsTheTest, whyNoOlderCulprit } from './brings-the-test.js'
import type { Proof, Shown } from './proof.js'
import { type Against, allSoFar, type Context, need, type Reasoning, unproved } from './ruling.js'

function shownAt({ evidence, commit: suspect }: Context, commit: string): Shown {
  const { graph, rules } = evidence.question
  const count = evidence.count(graph.node(commit))
  const red = evidence
    .runs(graph.node(commit))
    .flatMap(({ trial, verdict }) => (verdict === 'good' && !isGreen(trial) && !trial.answer ? trial : []))
  if (evidence.lacksTests(graph.node(commit))) return { ...count, shows: 'lacks-test' }
  if (red.length === 0 || rules.metric || count.failed >= count.passed) return { ...count, shows: 'verdict' }
  if (evidence.tests.length === 0) return { ...count, shows: 'gets-further' }
  if (red.every(({ hunted }) => hunted === 'passed')) return { ...count, shows: 'test-passes' }
  const isCounted = commit !== suspect && atParent(evidence, commit, suspect) === 'passes'
  return { ...count, shows: isCounted ? 'runs-as-many' : 'no-failure-named' }
}

function cureIn(trial: Trial): Proof['cure'] {
  if (trial.hunted === 'absent') return 'takes-test-away'
  if (isGreen(trial) || trial.metric !== undefined || trial.answer) return 'command'
  return trial.hunted ? 'hunted-tests' : 'gets-further'
}

/** What the runs show, in the terms of the report. */
function proofOf(context: Context, revert: RevertOutcome | undefined): Proof {
  const { question, commit, parents, evidence } = context
  const { graph, setup = {} } = question
  const reverted = evidence.runsWith(graph.head, { revert: commit })
  const inPart = evidence.runsWith(graph.head, { revert: commit, inPart: true })
  // A suspect with the tree of `bad` is reverted by testing its parent.
  const without = baseWithout(evidence, graph.node(commit)) ?? graph.node(parents[0]!)
  const passes = (reverted.length > 0 ? reverted : evidence.runs(without)).flatMap(({ trial, verdict }) =>
    verdict === 'good' ? trial : [],
  )
  const cured = passes.find(({ hunted }) => hunted === 'absent') ?? passes.at(-1)
  return {
    culprit: shownAt(context, commit),
    parents: parents.map((parent) => shownAt(context, parent)),
    under: {
      onlyHunted: runsOnlySome(setup) || undefined,
      testsOf: setup.testsOf?.filter((sha) => !parents.every((each) => descendsFrom(question, each, sha))),
      without: setup.without?.filter((sha) => !graph.has(sha) || descendsFrom(question, commit, sha)),
    },
    revert,
    cure: revert === 'fixes' && cured ? cureIn(cured) : undefined,
    leftOut: (reverted.at(-1) ?? inPart.at(-1))?.trial.leftOut,
  }
}

/** The first condition: under one setup the commit fails as `bad` does, and each parent is seen to pass. */
export function* isBoundary(context: Context): Reasoning<Against | Proof> {
  const { question, commit, suspect, parents, evidence } = context
  const { graph, rules } = question
  const isOnItsSide = (sha: string): boolean =>
    evidence.runs(graph.node(sha)).length > 0 &&
    (suspect.estimate !== undefined || evidence.side(graph.node(sha)) === (sha === commit ? 'new' : 'old'))
  const doubtful = parents.filter((parent) => !isOnItsSide(parent))
  if (parents.length === 0 || doubtful.length > 0) return unproved([...doubtful, commit], UNTESTABLE)
  if (!isOnItsSide(commit) || (suspect.estimate?.confidence ?? 1) < rules.confidence)
    return unproved([commit], NOT_CONFIRMED)
  yield* need([commit, ...parents].flatMap((sha) => confirmations(evidence, graph.node(sha), 0)))

  const lacking = parents.filter((parent) => atParent(evidence, parent, commit) === 'lacks-test')
  if (lacking.some((parent) => vanishedBetween(evidence, parent, commit).length > 0))
    return unproved(allSoFar(context), { is: 'may-be-renamed' })
  if (hasOldName(question) && parents.some((parent) => atParent(evidence, parent, commit) !== 'passes'))
    return unproved(allSoFar(context), { is: 'test-not-seen' })

  const node = graph.node(commit)
  const { requests, revert } = suspect.estimate ? { ...suspect, requests: [] } : runsToConfirm(evidence, node)
  yield* need(requests)
  // Another commit with the same tree may differ in what is not in the files.
  const unrun = [commit, ...parents].filter(
    (sha) => !evidence.runs(graph.node(sha)).some(({ trial }) => trial.commit === sha),
  )
  if (rules.confirm > 0)
    yield* need(unrun.map((sha) => requestFor(evidence, graph.node(sha), 'confirm', true)))
  const { passed, failed } = evidence.count(node)
  if (passed + failed === 1 && evidence.runs(node).filter(({ trial }) => trial.fresh).length > 2)
    return unproved([commit], NOT_CONFIRMED)

  const broughtTest = whyNoOlderCulprit(context)
  // A test that we made run at old commits may fail there only for today's database.
  if (rules.migrates && question.setup?.testsOf?.length && broughtTest?.why === 'never-passed')
    return unproved([commit], { is: 'step-not-repeated' })

  const proof = proofOf(context, revert)
  // A merge brings the test to one side. If it passes on the other, neither side fails alone.
  if (lacking.length < parents.length) return { ...proof, broughtTest }
  return yield* bringsTheTest(context, proof)
}
