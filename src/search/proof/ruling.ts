import { type Check, type Checked, readCheck } from '../check.js'
import type { Evidence } from '../evidence.js'
import type { NoCulprit, Reason, Suspect } from '../finding.js'
import { type Question, without } from '../question.js'
import { underSetup } from '../setup.js'
import type { Step } from '../step.js'
import type { Request, Trial } from '../trial.js'
import type { Claim } from './claim.js'
import type { Found } from './proof.js'

export type Ruling = { is: 'proved'; finding: Found } | { is: 'needs-runs'; runs: Request[] } | Against

export type Against =
  /** The search goes on with `question`. The trials so far still count. */
  | { is: 'search-again'; question: Question }
  /** The test passes at a later commit, and the search goes on from there. */
  | { is: 'fixed'; at: string }
  /** `bad` fails with the suspect reverted too. `question` asks why. A forced revert takes `replacedBy` away too. */
  | { is: 'needs-other-causes'; question: Question; conflicts: string[]; replacedBy: string[] }
  | { is: 'unproved'; finding: NoCulprit }

/** A part of a proof. It yields the runs that it lacks, and is started anew once they are made. */
export type Reasoning<Conclusion> = Generator<Request[], Conclusion, void>

/** A claim, with the runs that bear on it. */
export interface Context extends Claim {
  suspect: Suspect
  parents: string[]
  bad: string
  evidence: Evidence
  /** Of every setup. */
  trials: readonly Trial[]
}

export function stepOf<Conclusion>(reasoning: Reasoning<Conclusion>): Step<Conclusion> {
  const step = reasoning.next()
  return step.done ? { finding: step.value } : { requests: step.value }
}

export function* need(requests: Request[]): Reasoning<void> {
  if (requests.length > 0) yield requests
}

export function* runOrReuse({ evidence, trials, suspect }: Context, check: Check): Reasoning<Checked> {
  const checked = readCheck(evidence, trials, { estimate: suspect.estimate, ...check })
  if (checked.standing === 'open') yield [checked.request]
  return checked
}

/** The run of `commit` under `question`, with one more commit reverted. */
export function runWithout(
  context: Context,
  commit: string,
  question: Question,
  reverted: string,
): Reasoning<Checked> {
  const { change } = underSetup(without(question, [reverted]), { commit, purpose: 'check', fresh: true })
  return runOrReuse(context, { commit, setup: question.setup, change: { without: change?.without } })
}

export const searchAgain = (question: Question): Against => ({ is: 'search-again', question })

export const unproved = (candidates: string[], reason: Reason): Against => ({
  is: 'unproved',
  finding: { status: 'ambiguous', candidates, reason },
})

/** The commits of the range up to the newest at which a search has ended. */
export function allSoFar({ question: { graph }, commit, revealedBy }: Context): string[] {
  const ends = [commit, ...revealedBy.map((each) => each.commit)].filter((sha) => graph.has(sha))
  return graph.shasOf(graph.ancestors(ends.map((sha) => graph.node(sha))))
}

export const wholeRange = ({ question: { graph } }: Context): string[] =>
  graph.shasOf(graph.ancestors([graph.head]))
