/** One version of a package, as a lockfile or an install has it. */
export interface Package {
  manager: string
  /** The lockfile that lists it, or the manifest of the install. From the top of the work tree. */
  file: string
  name: string
  version: string
  /** Where it comes from, as a kind and a digest: `git 1a2b3c4`. Missing for the public registry, or an unnamed one. */
  source?: string
  /** The line that asks for it, with its extras and markers. */
  requirement?: string
  /** The names of the packages that it depends on. */
  needs: string[]
  /** The project itself asks for this version. */
  isDirect?: true
  /** In ISO 8601. */
  published?: string
}

/** A package whose versions or sources differ between two sets. It has none on the side that lacks it. */
export interface Move {
  before: Package[]
  after: Package[]
}

/** A version that an install is made to take. */
export interface Pin extends Pick<Package, 'manager' | 'file' | 'name' | 'version' | 'source' | 'isDirect'> {
  /** Other versions of the package are needed too, so this one is taken only where a range allows it. */
  isOneOfSeveral?: true
}

export function groupedBy<T>(items: Iterable<T>, keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>()
  for (const item of items) {
    const key = keyOf(item)
    if (!groups.get(key)?.push(item)) groups.set(key, [item])
  }
  return groups
}

const identity = ({ file, name }: Package): string => `${file}\0${name}`

const releaseOf = ({ version, source = '' }: Package): string => `${version}\0${source}`

const releaseKey = (each: Package): string => `${identity(each)}\0${releaseOf(each)}`

function byName(packages: Package[]): Map<string, Package[]> {
  const twins = [...groupedBy(packages, releaseKey).values()]
  return groupedBy(
    twins.map((same) => same.findLast(({ isDirect }) => isDirect) ?? same[0]!),
    identity,
  )
}

/** Those of `side` that `other` does not have at the same version and from the same source. */
export function lackingIn(other: Package[], side: Package[]): Package[] {
  const releases = new Set(other.map(releaseOf))
  return side.filter((each) => !releases.has(releaseOf(each)))
}

/** Equal for sets with the same versions. */
export const packagesKey = (packages: Package[]): string =>
  [...new Set(packages.map(releaseKey))].sort().join('\n')

export function movesBetween(older: Package[], newer: Package[]): Move[] {
  const [before, after] = [byName(older), byName(newer)]
  return [...new Set([...before.keys(), ...after.keys()])]
    .sort()
    .map((key) => ({ before: before.get(key) ?? [], after: after.get(key) ?? [] }))
    .filter(
      (move) => move.before.length !== move.after.length || lackingIn(move.before, move.after).length > 0,
    )
}

/** Neither added nor removed, so that it can be pinned to either side. */
export const isUpdate = ({ before, after }: Move): boolean => before.length > 0 && after.length > 0

export const packageOf = ({ before, after }: Move): Package => after[0] ?? before[0]!

/** Of the versions on each side, those that tell of the move: the direct one if it moved, else those the other side lacks. */
export function endsOfMove({ before, after }: Move): { from: Package[]; to: Package[] } {
  const [older, newer] = [before, after].map((side) => side.find(({ isDirect }) => isDirect))
  if (older && newer && releaseOf(older) !== releaseOf(newer)) return { from: [older], to: [newer] }
  const only = (side: Package[], other: Package[]): Package[] => {
    const own = lackingIn(other, side)
    return own.length > 0 ? own : side
  }
  return { from: only(before, after), to: only(after, before) }
}

export const pinsOf = (versions: Package[]): Pin[] =>
  versions.map(({ manager, file, name, version, source, isDirect }) => ({
    manager,
    file,
    name,
    version,
    source,
    isDirect,
    isOneOfSeveral: versions.length > 1 || undefined,
  }))

/** Gives the test of whether one of `users` depends on a package, by any way. */
export function neededBy(packages: Package[], users: Package[]): (target: Package) => boolean {
  const copies = groupedBy(packages, identity)
  const reached = new Set(users.map(identity))
  for (const key of reached)
    for (const copy of copies.get(key) ?? [])
      for (const name of copy.needs) reached.add(identity({ ...copy, name }))
  return (target) => reached.has(identity(target))
}

/** The project's own dependencies through which `target` comes in. None if it is one itself. */
export function broughtBy(packages: Package[], target: Package): string[] {
  const own = packages.filter(({ file }) => file === target.file)
  const uses = groupedBy(
    own.flatMap((user) => user.needs.map((name) => ({ name, user }))),
    ({ name }) => name,
  )
  // Some formats do not say what the project asks for. Then it is what nothing else needs.
  const saysDirect = own.some(({ isDirect }) => isDirect)
  const isTop = (each: Package): boolean => (saysDirect ? each.isDirect === true : !uses.has(each.name))
  if (isTop(target)) return []
  const [seen, tops] = [new Set([target.name]), new Set<string>()]
  for (const name of seen) {
    for (const { user } of uses.get(name) ?? []) {
      if (isTop(user)) tops.add(user.name)
      else seen.add(user.name)
    }
  }
  return [...tops].sort()
}
