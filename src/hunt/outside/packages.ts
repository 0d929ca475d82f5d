import type { Trial } from '../../search/trial.js'
import type { Suspect } from './suspect.js'

/** The packages of the first date that the search for a release has tested. It tests none that are today's. */
export function packageSuspects(trials: readonly Trial[], commit: string): Suspect[] {
  const asOf = trials.find(({ commit: at, change }) => at === commit && change?.asOf && !change.listOnly)
    ?.change?.asOf
  return asOf ? [{ cause: { kind: 'packages', asOf }, before: { asOf }, now: {} }] : []
}
