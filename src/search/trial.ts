export const OUTCOMES = [
  'exited',
  'timed-out',
  'build-failed',
  'build-timed-out',
  /** The commit could not be checked out, or lacks the working directory. */
  'unprepared',
] as const

export const PURPOSES = ['end', 'search', 'retry', 'confirm'] as const

export type Purpose = (typeof PURPOSES)[number]

/** One run of the test on one tree: what was observed, not what it means. The only fact a search has. */
export interface Trial {
  /** Also the name of the run's log. */
  id: string
  commit: string
  tree: string
  purpose: Purpose
  outcome: (typeof OUTCOMES)[number]
  exitCode?: number
  signal?: string
  /** Why it is `unprepared`. */
  reason?: string
  /** Nothing that a run on another commit made was in the workspace. */
  fresh: boolean
  /** Checkout and build. Zero where the run before was on the same commit. */
  buildMs: number
  testMs: number
}

/** A run that the planner asks for. */
export interface Request {
  commit: string
  purpose: Purpose
  /** Remove all that earlier runs made first. */
  fresh: boolean
}

export const ranTest = ({ outcome }: Trial): boolean => outcome === 'exited' || outcome === 'timed-out'
