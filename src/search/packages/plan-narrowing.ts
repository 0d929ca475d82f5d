import { changeKey } from '../setup.js'
import type { Evidence } from '../evidence.js'
import type { Estimate } from '../finding.js'
import { type Effect, minimise } from '../minimise.js'
import { weigherFor } from '../narrow-culprit.js'
import type { Judged } from '../retry-policy.js'
import type { Step } from '../step.js'
import type { Alteration, Request } from '../trial.js'
import { isUpdate, type Move, type Pin, pinsOf } from './moves.js'

/** Some moves that together bring a failure to a commit. */
export interface Narrowing {
  commit: string
  /** What brings all of them. */
  change: Alteration
  moves: Move[]
  /** Further moves, which are held back in every run. */
  cleared?: Move[]
  estimate?: Estimate
  /** How many runs can go on at once. */
  width: number
}

/** `other-cause`: the updates are not what fails. `untestable`: a set that had to be tried could not be. */
export type Narrowed = Move[] | 'other-cause' | 'untestable'

const keyOf = (pins: Pin[] = []): string => pins.map(({ name, version }) => `${name}@${version}`).join()

/** The smallest set of updates that fails while the others are held back. It has failed, and none of them has passed. */
export function narrowPackages(
  evidence: Evidence,
  { commit, change, moves, cleared = [], estimate, width }: Narrowing,
): Step<Narrowed> {
  const updates = moves.filter(isUpdate)
  // A package that is held back gets the old versions of what it alone needed.
  const removed = moves.flatMap(({ before, after }) => (after.length === 0 ? pinsOf(before) : []))
  const pinsFor = (set: number[]): Pin[] => {
    const taken = new Set(set)
    return [
      ...updates.flatMap((move, index) => pinsOf(taken.has(index) ? move.after : move.before)),
      ...removed,
      ...cleared.flatMap(({ before }) => pinsOf(before)),
    ]
  }
  const tried = new Map<string, Judged[]>()
  for (const run of evidence.altered) {
    const { pins, ...rest } = run.trial.change!
    if (pins && run.trial.commit === commit && changeKey(rest) === changeKey(change))
      tried.set(keyOf(pins), [...(tried.get(keyOf(pins)) ?? []), run])
  }
  const weigh = weigherFor(evidence, estimate)
  const effectOf = (set: number[]): Effect => {
    const standing = weigh(tried.get(keyOf(pinsFor(set))) ?? [])
    return standing === 'open' ? standing : (evidence.sideOf(standing) ?? 'untestable')
  }
  const request = (set: number[]): Request => ({
    commit,
    purpose: 'narrow',
    fresh: true,
    ownInstall: true,
    change: { ...change, pins: pinsFor(set) },
  })
  const unless = (set: number[], wanted: Effect): Step<Narrowed> | undefined => {
    const effect = effectOf(set)
    if (effect === 'open') return { requests: [request(set)] }
    return effect === wanted ? undefined : { finding: effect === 'untestable' ? effect : 'other-cause' }
  }

  if (updates.length === 0) return { finding: 'other-cause' }
  const all = [...updates.keys()]
  const atEnds = unless([], 'old') ?? unless(all, 'new')
  if (atEnds) return atEnds
  const { smallest, next } = minimise(
    all.map((index) => [index]),
    effectOf,
    width,
  )
  if (next.length > 0) return { requests: next.map(request) }
  return unless(smallest, 'new') ?? { finding: smallest.map((index) => updates[index]!) }
}
