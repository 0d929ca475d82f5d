import type { Estimate, Finding, NoCulprit } from '../finding.js'
import type { Question } from '../question.js'
import type { Setup } from '../trial.js'
import type { Facts } from './facts.js'
import type { Found } from './proof.js'

/** Where a search ended, for some of the failing tests or for the script as a whole. */
export interface Search {
  question: Question
  /** The question as the last run left it, from which the same finding follows. */
  settled: Question
  finding: Finding
}

/** How a test is made to run at older commits. `hunt/follow-ups/older-commits.ts` has the table. */
export type Way = 'changed-lines' | 'by-name' | 'backport' | 'old-name' | 'switch-on' | 'before-the-gap'

/** A newer commit at which a search ended first, and the way in which it got past that. */
export interface Reveal {
  commit: string
  way: Way
  /** The test ran and passed at its parent, so that commit turned the build red by itself. */
  parentPasses: boolean
  /** That of the search which ended there. */
  setup?: Setup
}

/** That a commit is the culprit, and all that `certify` is told to decide it. */
export interface Claim {
  question: Question
  commit: string
  facts: Facts
  /** The newest is first. */
  revealedBy: Reveal[]
  /** The searches for an older culprit, none of which found one. */
  older: { way: Way; answer: Answer }[]
  /** The user's command with the other causes undone. Missing until they have been looked for. */
  withoutOthers?: Setup
  /** There are more of those, which cannot be undone: too many, or past a revert that conflicts. */
  hasMoreCauses?: boolean
  /** The files in which the forced reverts of earlier causes conflict. */
  conflicts: string[]
}

/** What a hunt says of some tests. */
export interface Answer extends Omit<Search, 'finding'> {
  finding: Found | NoCulprit
  /** The suspect, or the newest of the candidates. */
  commit?: string
  revealedBy: Reveal[]
  /** Commits that broke the test earlier, and are no cause of its failure today. */
  fixed: string[]
  /** Those that were proved with this one reverted, in the order in which they were found. */
  laterCauses: Answer[]
  /** The searches for an older or a further cause that named none. */
  unanswered: { lookedFor: 'older' | 'further'; answer: Answer }[]
  /** Where the culprit changed the job: the older commit whose code that job rejects. */
  rejects?: string
  /** The user or the change brought a failure, and this is about another. It is reported, but is not the answer. */
  isAside?: boolean
}

/** A claim of which only the runs are known. */
export const plainClaim = (question: Question, commit: string): Claim => ({
  question,
  commit,
  facts: {
    paths: [],
    moved: [],
    onlyMoves: false,
    tests: 'none',
    editsTests: false,
    holders: [],
    laterEdits: [],
  },
  revealedBy: [],
  older: [],
  conflicts: [],
})

/** An answer that took no follow-up. */
export const plainAnswer = (question: Question, finding: Answer['finding']): Answer => ({
  question,
  settled: question,
  finding,
  revealedBy: [],
  fixed: [],
  laterCauses: [],
  unanswered: [],
})

export const culpritOf = ({ finding }: Answer): string | undefined =>
  finding.status === 'found' ? finding.culprit : undefined

/** Only a statistical search has one. */
export const estimateOf = ({ finding }: Search | Answer): Estimate | undefined =>
  'estimate' in finding ? finding.estimate : undefined
