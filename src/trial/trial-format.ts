import * as v from 'valibot'
import { OUTCOMES, PURPOSES, type Trial } from '../search/trial.js'

const { optional } = v
const strings = v.array(v.string())
const sha = v.pipe(v.string(), v.regex(/^[0-9a-f]{40,64}$/))

const schema: v.GenericSchema<unknown, Trial> = v.object({
  // It names a file.
  id: v.pipe(v.string(), v.regex(/^[\w-]+$/)),
  commit: sha,
  tree: sha,
  change: optional(
    v.object({
      revert: optional(sha),
      from: optional(sha),
      pieces: optional(v.array(v.number())),
      without: optional(v.array(sha)),
    }),
  ),
  purpose: v.picklist(PURPOSES),
  fresh: v.boolean(),
  patched: optional(v.array(v.number())),
  outcome: v.picklist(OUTCOMES),
  exitCode: optional(v.number()),
  signal: optional(v.string()),
  reason: optional(v.string()),
  signature: optional(v.object({ kinds: strings, tests: strings })),
  failMatched: optional(v.boolean()),
  passMatched: optional(v.boolean()),
  metric: optional(v.number()),
  metricMissing: optional(v.literal(true)),
  tests: optional(
    v.object({
      passed: v.string(),
      failed: v.array(v.object({ name: v.string(), kinds: strings })),
      problem: optional(v.string()),
    }),
  ),
  answer: optional(v.picklist(['good', 'bad', 'skip'])),
  machine: optional(v.string()),
  buildMs: v.number(),
  testMs: v.number(),
})

/** A stored trial, or nothing if the text is not one. */
export function parseTrial(json: string): Trial | undefined {
  try {
    return v.parse(schema, JSON.parse(json))
  } catch {
    return undefined
  }
}
