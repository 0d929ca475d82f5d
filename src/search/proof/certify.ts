import type { NoCulprit } from '../finding.js'
import { planPerTest } from '../per-test/plan.js'
import { descendsFrom, parentsOf } from '../question.js'
import type { Step } from '../step.js'
import type { Trial } from '../trial.js'
import { isBoundary } from './boundary.js'
import type { Claim } from './claim.js'
import { isJobBoundary, type JobClaim } from './job-edit.js'
import type { Found } from './proof.js'
import { type Against, type Context, type Reasoning, type Ruling, stepOf } from './ruling.js'
import { SPECIAL_RULES } from './special-rules.js'
import { isStillTheCause } from './still-the-cause.js'
import { usersCommandAgrees } from './users-command.js'

/** The runs for the proof count for the search too, and may have moved it on. */
function contextOf(claim: Claim, trials: readonly Trial[]): Context | Against {
  const { question, commit } = claim
  const { graph } = question
  const [group, ...others] = planPerTest(question, trials)
  const { evidence, step } = group!.plan
  const suspect = 'finding' in step && step.finding.status === 'suspect' ? step.finding : undefined
  const parents = parentsOf(question, commit)
  if (suspect?.commit === commit && others.length === 0)
    return { ...claim, suspect, parents, bad: graph.sha(graph.head), evidence, trials }
  const pass = evidence.tested.find(
    (node) => evidence.side(node) === 'old' && descendsFrom(question, graph.sha(node), commit),
  )
  const isSteady = evidence.side(graph.node(commit)) === 'new' && evidence.disagreements.flaky.length === 0
  return pass !== undefined && isSteady && others.length === 0 && !suspect?.estimate
    ? { is: 'fixed', at: graph.sha(pass) }
    : { is: 'search-again', question }
}

function* rule(context: Context): Reasoning<Ruling> {
  const proof = yield* isBoundary(context)
  if ('is' in proof) return proof
  for (const condition of [...SPECIAL_RULES, usersCommandAgrees, isStillTheCause]) {
    const against = yield* condition(context, proof)
    if (against) return against
  }
  const { commit: culprit, estimate } = context.suspect
  return { is: 'proved', finding: { status: 'found', culprit, proof, estimate } as Found }
}

/** Decides from the trials, of every setup, whether a claim is proved. It is pure, and nothing but this module makes a `found`. */
export function certify(claim: Claim, trials: readonly Trial[]): Ruling {
  const context = contextOf(claim, trials)
  if ('is' in context) return context
  const step = rule(context).next()
  return step.done ? step.value : { is: 'needs-runs', runs: step.value }
}

/** The same for a commit that changed the job. Nothing if the job is not why the test fails. */
export function certifyJobEdit(
  claim: JobClaim,
  trials: readonly Trial[],
): Step<Found | NoCulprit | undefined> {
  const step = stepOf(isJobBoundary(claim, trials))
  if ('requests' in step) return step
  const { finding } = step
  return { finding: finding && 'culprit' in finding ? ({ status: 'found', ...finding } as Found) : finding }
}
