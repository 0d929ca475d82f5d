import type { Attempt } from './record.js'

// What a job runs on, as far as it can change without a commit.

/** Something that was otherwise in the last green job. */
export interface Difference {
  kind: 'image' | 'action' | 'runtime'
  name: string
  from: string
  to: string
  /** Of the release notes or the comparison. */
  url?: string
  /** The lines of the workflow that would bring back the old one. */
  pin?: string
  /** Of a runtime: the workflow asks for it in the same words as then. */
  movedByItself?: true
}

/** How scripts are given another time: by modules that Node and Python load first, or by a library for all programs. */
export const CLOCK_METHODS = ['modules', 'libfaketime'] as const

export interface Clock {
  /** When the test begins, in ISO 8601. */
  time: string
  by: (typeof CLOCK_METHODS)[number]
}

export interface RuntimeVersion {
  name: string
  version: string
}

/** A change that the test fails with, and passes without. */
export type OutsideCause =
  | ({ kind: 'runtime' } & Pick<Difference, 'name' | 'from' | 'to' | 'pin'>)
  | { kind: 'clock'; passedAt: string; failedAt: string }
  /** Only together with another cause. A release that is enough by itself is among the `dependencies`. */
  | { kind: 'packages'; asOf: string }

/** What has changed since a commit that fails now was green. */
export interface Outside {
  /** The address of that run. */
  since: string
  differences: Difference[]
  /** With all of these put back, the commit passes. */
  causes: OutsideCause[]
  /** How `bad` does then. */
  atBad?: 'passes' | 'fails' | 'untestable'
}

/** The machine that runs the hunt. */
export interface Machine {
  /** None if the log of that job cannot be read. */
  differencesFrom(green: Attempt): Promise<Difference[]>
  /** Makes a runtime's old version ready for runs. Gives the reason if it cannot be had. */
  provide(runtime: Difference): Promise<string | undefined>
  readonly clockMethods: Clock['by'][]
}
