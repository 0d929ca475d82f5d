// What the repository says of a commit, apart from its runs.

/** The files that a commit moves. */
export interface Moves {
  /** By their old and their new names. */
  moved: string[]
  onlyMoves: boolean
}

/** What a commit changes against its first parent. */
export interface Change extends Moves {
  paths: string[]
  /** Whether it changes test files that could be backported, and whether the target tests may depend on those. */
  tests: 'none' | 'others' | 'related'
  /** It changes a file that they may depend on, even if a newer commit's version is laid over that. */
  editsTests: boolean
  /** Files that hold the target tests, and are not named as tests are. */
  holders: string[]
  /** It changes a few files of settings, and nothing else. */
  onlySettings?: boolean
  /** It changes source files that were there before, and are no tests. */
  editsCode?: boolean
  /** It adds their titles, or else changes their file. */
  target?: 'added' | 'edited'
}

/** An earlier commit that moves files, and so may have hidden an older failure. */
export interface MaskingMove {
  commit: string
  /** What moves some of the same files again: the suspect, or a commit that it merges. */
  movedBack?: { commit: string; onlyMoves: boolean }
  /** The target tests were not yet written. */
  lacksTests?: boolean
}

/** A later commit that changes files of a suspect. */
export interface LaterEdit {
  commit: string
  files: {
    path: string
    /** If it changes the suspect's lines: whether any word that the suspect wrote is left in them. */
    rewrites?: 'part' | 'all'
    /** The share of the suspect's lines that it takes back. */
    undoes: number
  }[]
}

export interface Facts extends Change {
  /** The target tests are written in the parent's files too. */
  parentHasTest?: boolean
  maskingMove?: MaskingMove
  /** Nothing of its change is left at `bad`. */
  isUndone?: boolean
  /** A later commit at which a search under another setup has seen the test pass. */
  fixedAt?: string
  /** The oldest is first. */
  laterEdits: LaterEdit[]
  /** The date of its packages, with `as-of: commit`. */
  asOf?: string
  /** A run of CI that was green at a later commit. */
  green?: { commit: string; url: string }
}

const PROSE = /\.(md|rst|adoc)$|(^|\/)(CHANGE|HISTORY|NEWS|AUTHORS)[^/]*$/i

export const isProse = (path: string): boolean => PROSE.test(path)
