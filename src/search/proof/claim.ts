import type { Estimate, Finding, NoCulprit } from '../finding.js'
import type { Question } from '../question.js'
import type { Found } from './proof.js'

/** The follow-ups that look for an older commit, by making the target tests run where they do not. */
export const LOOKS_BACK = ['test-by-name', 'newer-test', 'renamed-test', 'before-the-gap'] as const

export type FollowUpName =
  | (typeof LOOKS_BACK)[number]
  | 'checked-out-otherwise'
  | 'less-carried'
  | 'older-pass'
  | 'fixed'
  | 'second-cause'
  | 'unneeded-cause'

/** A question, and how the hunt came to it. */
export interface Lead {
  question: Question
  after?: Link
  /** The follow-ups of this question that left its answer standing. */
  endings?: Ending[]
}

/** The follow-up that gave a question, and the answer that it followed. */
export interface Link {
  name: FollowUpName
  answer: Answer
  /** That answer's commit brought the test, so it shows an older bug and need not be the cause of one. */
  bringsTest?: boolean
}

/** What came of a follow-up. */
export interface Ending {
  name: FollowUpName
  /** The commit that it followed. */
  of: string | undefined
  answer: Answer
}

/** Where a search ended, for some of the failing tests or for the script as a whole. */
export interface Claim extends Lead {
  /** The question as the last run left it, from which the same finding follows. */
  settled: Question
  finding: Finding
}

/** Why a follow-up's suspect is not blamed. */
export type Objection = 'meant' | 'revert-does-not-cure' | 'forced-revert'

/** A claim that `certify` has ruled on. */
export interface Answer extends Omit<Claim, 'finding'> {
  finding: Found | NoCulprit
  /** The suspect, or the newest of the candidates. */
  commit?: string
  facts?: Facts
  objection?: Objection
  /** The user brought a failing test, and this is about others. It is reported, but is not the answer. */
  isAside?: boolean
}

/** The files that a commit moves. */
export interface Moves {
  /** By their old and their new names. */
  moved: string[]
  /** By their new names alone. */
  movedTo: string[]
  onlyMoves: boolean
}

/** What a commit changes against its first parent. */
export interface Change extends Moves {
  paths: string[]
  /** Whether it changes test files that could be backported, and whether the target tests may depend on those. */
  tests: 'none' | 'others' | 'related'
  /** It changes a file that they may depend on, even if a newer commit's version is carried over that. */
  editsTests: boolean
  /** Files that hold the target tests, and are not named as tests are. */
  holders: string[]
  /** It adds their titles, or else changes their file. */
  hunted?: 'added' | 'edited'
}

export interface Hider {
  commit: string
  /** The suspect moves some of the same files. */
  isMovedBack: boolean
  /** Before it, every file that the suspect moves lay where the suspect puts it. */
  hadThemInPlace: boolean
}

/** What is known of a suspect apart from its runs. */
export interface Facts extends Change {
  /** The target tests are written in the parent's files too. */
  parentHasTest?: boolean
  /** The earlier commits that move files, and so may have hidden an older failure. The newest is first. */
  hiders: Hider[]
  /** The date of its packages, with `as-of: commit`. */
  asOf?: string
  /** A run of CI that was green at a later commit. */
  green?: { commit: string; url: string }
}

export const linksOf = ({ after }: Lead): Link[] => (after ? [after, ...linksOf(after.answer)] : [])

export const looksBack = (name: FollowUpName): boolean => LOOKS_BACK.some((each) => each === name)

export const endingOf = (
  { endings = [] }: Lead,
  name: FollowUpName,
  commit: string | undefined,
): Answer | undefined => endings.find((ending) => ending.name === name && ending.of === commit)?.answer

export const culpritOf = ({ finding }: Answer): string | undefined =>
  finding.status === 'found' ? finding.culprit : undefined

/** Only a statistical search has one. */
export const estimateOf = ({ finding }: Claim | Answer): Estimate | undefined =>
  'estimate' in finding ? finding.estimate : undefined

/** The further causes that were proved with this one reverted, in the order in which they were found. */
export function laterCausesOf(answer: Answer): Answer[] {
  const next = endingOf(answer, 'second-cause', answer.commit)
  return next && culpritOf(next) ? [next, ...laterCausesOf(next)] : []
}

const PROSE = /\.(md|rst|adoc)$|(^|\/)(CHANGE|HISTORY|NEWS|AUTHORS)[^/]*$/i

export const isProse = (path: string): boolean => PROSE.test(path)
