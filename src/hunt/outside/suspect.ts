import type { OutsideCause } from '../../search/outside.js'
import type { Held } from '../../search/trial.js'

/** Something that has changed since the green run, and can be put back. */
export interface Suspect {
  cause: OutsideCause
  before: Held
  /** Today's, put in place by the same means. Those means must not be what cures. */
  now: Held
}

/** The setup that has all of `parts`. */
export function together(parts: Held[]): Held {
  const runtimes = parts.flatMap((part) => part.runtimes ?? [])
  return { ...(Object.assign({}, ...parts) as Held), runtimes: runtimes.length > 0 ? runtimes : undefined }
}

export const asItWas = (suspects: Suspect[]): Held => together(suspects.map(({ before }) => before))
