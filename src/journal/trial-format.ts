import * as v from 'valibot'
import { CLOCK_METHODS } from '../search/outside.js'
import { OUTCOMES, PURPOSES, type Trial } from '../search/trial.js'

const { optional } = v
const strings = v.array(v.string())
const text = optional(v.string())
const flag = optional(v.literal(true))
const sha = v.pipe(v.string(), v.regex(/^[0-9a-f]{40,64}$/))

const release = {
  manager: v.string(),
  file: v.string(),
  name: v.string(),
  version: v.string(),
  source: text,
  isDirect: flag,
}
const pins = optional(v.array(v.object({ ...release, isOneOfSeveral: flag })))

const testId = { name: v.string(), file: text, package: text, parent: text }

const schema: v.GenericSchema<unknown, Trial> = v.object({
  // It names a file.
  id: v.pipe(v.string(), v.regex(/^[\w-]+$/)),
  commit: sha,
  tree: sha,
  change: optional(
    v.object({
      revert: optional(sha),
      inPart: flag,
      from: optional(sha),
      pieces: optional(v.array(v.number())),
      mergedWith: optional(sha),
      link: optional(v.object({ path: v.string(), commit: sha })),
      onBranch: flag,
      removed: optional(strings),
      jobOf: optional(sha),
      unpatched: flag,
      unkept: flag,
      parentsTests: flag,
      without: optional(v.array(sha)),
      testsOf: optional(v.array(sha)),
      holders: optional(strings),
      uncommitted: text,
      onlyChanges: flag,
      focus: text,
      byName: optional(v.array(v.object(testId))),
      held: optional(
        v.object({
          pins,
          asOf: text,
          runtimes: optional(v.array(v.object({ name: v.string(), version: v.string() }))),
          clock: optional(v.object({ time: v.string(), by: v.picklist(CLOCK_METHODS) })),
        }),
      ),
      asOf: text,
      listOnly: flag,
      dependenciesOf: optional(sha),
      pins,
      lockedAt: optional(sha),
    }),
  ),
  purpose: v.picklist(PURPOSES),
  fresh: v.boolean(),
  patched: optional(v.array(v.number())),
  leftOut: optional(strings),
  installedFor: optional(sha),
  packages: optional(v.array(v.object({ ...release, needs: strings, published: text }))),
  undated: optional(strings),
  dateNote: text,
  inInstall: flag,
  askedForBranch: flag,
  outsideFolders: optional(strings),
  heldBack: optional(strings),
  leftovers: optional(strings),
  outcome: v.picklist(OUTCOMES),
  exitCode: optional(v.number()),
  signal: optional(v.string()),
  reason: optional(v.string()),
  signature: optional(v.object({ kinds: strings, tests: strings, places: optional(strings) })),
  failMatched: optional(v.boolean()),
  passMatched: optional(v.boolean()),
  metric: optional(v.number()),
  metricMissing: flag,
  replayed: flag,
  verbose: flag,
  unselected: flag,
  lines: text,
  tests: optional(
    v.object({
      passed: v.string(),
      failed: v.array(v.object({ ...testId, kinds: strings, detail: text })),
      problem: text,
      extent: optional(
        v.object({
          ran: v.number(),
          ends: v.number(),
          unnamedPasses: flag,
          quiet: optional(strings),
          packages: optional(strings),
          cutShort: optional(v.picklist(['yes', 'maybe'])),
          stoppedIn: optional(strings),
          wentOn: flag,
          unmatched: flag,
          unsure: flag,
          looseParts: flag,
          focusedBy: text,
        }),
      ),
    }),
  ),
  answer: optional(v.picklist(['good', 'bad', 'skip'])),
  machine: optional(v.string()),
  buildMs: v.number(),
  testMs: v.number(),
})

/** Older journals have runs with a detached HEAD, and others that checked them. Neither says what a run does today. */
export const turnedOnTheBranch = (trial: Trial): boolean =>
  'askedForBranch' in trial || 'onBranch' in (trial.change ?? {})

/** A stored trial, or nothing if the text is not one. */
export function parseTrial(json: string): Trial | undefined {
  try {
    return v.parse(schema, JSON.parse(json))
  } catch {
    return undefined
  }
}
