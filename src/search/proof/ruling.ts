import { type Check, type Checked, readCheck } from '../check.js'
import type { Evidence } from '../evidence.js'
import type { NoCulprit, Suspect } from '../finding.js'
import type { Question } from '../question.js'
import type { Request, Trial } from '../trial.js'
import { type Claim, estimateOf, type Facts, type Objection } from './claim.js'
import type { Found } from './proof.js'

export type Ruling =
  | { is: 'proved'; finding: Found }
  | { is: 'wanting'; runs: Request[] }
  /** The search goes on with `next`, which lacks the shortcut that misled it. The trials so far still count. */
  | { is: 'refuted'; next: Question }
  | { is: 'unprovable'; finding: NoCulprit; objection?: Objection }

/** A ruling against the claim. */
export type Against = Extract<Ruling, { is: 'refuted' | 'unprovable' }>

/** A part of a proof. It yields the runs that it lacks, and is started anew once they are made. */
export type Reasoning<Conclusion> = Generator<Request[], Conclusion, void>

/** A claim that names a commit, with all that bears on it. */
export interface Case {
  claim: Claim
  suspect: Suspect
  parents: string[]
  facts: Facts
  evidence: Evidence
  /** Of every setup. */
  trials: readonly Trial[]
}

export function* need(requests: Request[]): Reasoning<void> {
  if (requests.length > 0) yield requests
}

export function* see(
  { evidence, trials, claim }: Pick<Case, 'evidence' | 'trials' | 'claim'>,
  check: Check,
): Reasoning<Checked> {
  const checked = readCheck(evidence, trials, {
    estimate: estimateOf(claim),
    ...check,
  })
  if (checked.standing === 'open') yield [checked.request]
  return checked
}

export const refuted = (next: Question): Against => ({ is: 'refuted', next })

export const oneOf = (candidates: string[], objection?: Objection): Against => ({
  is: 'unprovable',
  finding: { status: 'ambiguous', candidates },
  objection,
})
