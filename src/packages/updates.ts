import { managerNamed } from './managers/index.js'
import { folderOf } from './managers/manager.js'
import type { Releases } from './releases.js'
import { pinKeepsSource } from './sources.js'
import type { Dependency, HoldingBack, PackageUpdate } from '../result/result.js'
import {
  broughtBy,
  endsOfMove,
  groupedBy,
  lackingIn,
  type Move,
  type Package,
  packageOf,
  type Pin,
  pinsOf,
} from '../search/packages/moves.js'
import type { Trial } from '../search/trial.js'

const versionsOf = (packages: Package[]): string => packages.map(({ version }) => version).join(', ')

const withSources = (packages: Package[]): string =>
  packages.map(({ version, source = 'registry' }) => `${version} (${source})`).join(', ')

export function updateOf(move: Move): PackageUpdate {
  const { from, to } = endsOfMove(move)
  const describe = versionsOf(from) === versionsOf(to) ? withSources : versionsOf
  return { name: packageOf(move).name, from: describe(from), to: describe(to) }
}

export const isDirectMove = ({ before, after }: Move): boolean =>
  [...before, ...after].some(({ isDirect }) => isDirect)

/** As `updateOf`, but a version that comes or goes beside others is not said to replace them. */
export function listedUpdateOf(move: Move): PackageUpdate {
  const update = { ...updateOf(move), ...(isDirectMove(move) && { isDirect: true as const }) }
  const allStay = (side: Package[], other: Package[]): boolean => lackingIn(other, side).length === 0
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

/** The lines that do so, for each package manager. There are none for a package that they would fetch from elsewhere. */
export function adviceOn(moves: Move[]): HoldingBack['pins'] {
  const pins = moves
    .filter(pinKeepsSource)
    .flatMap(({ before }) =>
      pinsOf(before).map((pin, index) => ({ ...pin, requirement: before[index]!.requirement })),
    )
  return [...groupedBy(pins, ({ manager, file }) => `${manager} ${file}`).values()].flatMap((its) => {
    const advice = managerNamed(its[0]!.manager)?.advice(its)
    return advice ? { ...advice, file: advice.file && folderOf(its[0]!.file) + advice.file } : []
  })
}

/** What went wrong with the dates of installs. The first of each kind stands for the others. */
export function notesOnDates(trials: readonly Trial[]): string[] {
  const unable = [...new Set(trials.flatMap(({ undated = [], dateNote }) => (dateNote ? [] : undated)))]
  const told = groupedBy(
    trials.filter(({ dateNote }) => dateNote),
    ({ undated }) => String(undated),
  )
  const notes = [...told.values()].map(([first]) => first!.dateNote!)
  if (unable.length > 0)
    notes.push(
      `${unable.join(' and ')} could not keep to a date, and installed today's version of any package that no lockfile pins. That takes pip 26, pnpm 10.16, Yarn 4.10, npm or uv, or a script that reads FIRSTBAD_AS_OF.`,
    )
  return notes
}
