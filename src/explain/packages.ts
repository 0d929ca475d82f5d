import { managerNamed } from '../dependencies/managers/index.js'
import type { Releases } from '../dependencies/releases.js'
import type { Dependency, HoldingBack, PackageUpdate } from '../result/result.js'
import {
  broughtBy,
  endsOfMove,
  type Move,
  type Package,
  packageOf,
  type Pin,
  pinsOf,
} from '../search/packages/moves.js'

const versionsOf = (packages: Package[]): string => packages.map(({ version }) => version).join(', ')

export function updateOf(move: Move): PackageUpdate {
  const { from, to } = endsOfMove(move)
  return { name: packageOf(move).name, from: versionsOf(from), to: versionsOf(to) }
}

/** As `updateOf`, but a version that comes or goes beside others is not said to replace them. */
export function listedUpdateOf(move: Move): PackageUpdate {
  const update = updateOf(move)
  const allStay = (side: Package[], other: Package[]): boolean =>
    side.every(({ version }) => other.some((each) => each.version === version))
  if ([move.before, move.after].every((side) => side.some(({ isDirect }) => isDirect))) return update
  if (allStay(move.before, move.after)) return { ...update, from: '' }
  return allStay(move.after, move.before) ? { ...update, to: '' } : update
}

/** `packages` are all that there are after the move. */
export function dependencyOf(
  move: Move,
  packages: Package[],
  releases: Releases | undefined,
  date?: string,
): Dependency {
  const [newest = packageOf(move)] = endsOfMove(move).to
  return {
    ...updateOf(move),
    published: releases?.get(newest.version) ?? newest.published ?? date,
    broughtBy: broughtBy(packages, newest),
  }
}

/** What holds the packages of `moves` at their old versions. */
export const pinsAgainst = (moves: Move[]): Pin[] => moves.flatMap(({ before }) => pinsOf(before))

/** The lines that do so, for each package manager. */
export function adviceOn(pins: Pin[]): HoldingBack['pins'] {
  const places = new Set(pins.map(({ manager, file }) => `${manager} ${file}`))
  return [...places].flatMap((place) => {
    const its = pins.filter(({ manager, file }) => `${manager} ${file}` === place)
    const advice = managerNamed(its[0]!.manager)?.advice(its)
    const folder = its[0]!.file.replace(/[^/]*$/, '')
    return advice ? { ...advice, file: advice.file && folder + advice.file } : []
  })
}
