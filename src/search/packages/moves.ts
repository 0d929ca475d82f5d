/** One version of a package, as a lockfile or an install has it. */
export interface Package {
  manager: string
  /** The lockfile that lists it, or the manifest of the install. From the top of the work tree. */
  file: string
  name: string
  version: string
  /** The names of the packages that it depends on. */
  needs: string[]
  /** The project itself asks for this version. */
  isDirect?: true
  /** In ISO 8601. */
  published?: string
}

/** A package whose versions differ between two sets. It has none on the side that lacks it. */
export interface Move {
  before: Package[]
  after: Package[]
}

/** A version that an install is made to take. */
export interface Pin extends Pick<Package, 'manager' | 'file' | 'name' | 'version' | 'isDirect'> {
  /** Other versions of the package are needed too, so this one is taken only where a range allows it. */
  isOneOfSeveral?: true
}

const identity = ({ file, name }: Package): string => `${file}\0${name}`

function byName(packages: Package[]): Map<string, Package[]> {
  const named = new Map<string, Package[]>()
  for (const each of packages) {
    const versions = named.get(identity(each)) ?? []
    const twin = versions.findIndex(({ version }) => version === each.version)
    if (twin < 0) versions.push(each)
    else if (each.isDirect) versions[twin] = each
    named.set(identity(each), versions)
  }
  return named
}

const versionsOf = (packages: Package[]): string[] => packages.map(({ version }) => version).sort()

/** Equal for sets with the same versions. */
export const packagesKey = (packages: Package[]): string =>
  [...new Set(packages.map((each) => `${identity(each)}@${each.version}`))].sort().join('\n')

export function movesBetween(older: Package[], newer: Package[]): Move[] {
  const [before, after] = [byName(older), byName(newer)]
  return [...new Set([...before.keys(), ...after.keys()])]
    .sort()
    .map((key) => ({ before: before.get(key) ?? [], after: after.get(key) ?? [] }))
    .filter((move) => versionsOf(move.before).join() !== versionsOf(move.after).join())
}

/** Neither added nor removed, so that it can be pinned to either side. */
export const isUpdate = ({ before, after }: Move): boolean => before.length > 0 && after.length > 0

export const packageOf = ({ before, after }: Move): Package => after[0] ?? before[0]!

/** Of the versions on each side, those that tell of the move: the direct one if it moved, else those the other side lacks. */
export function endsOfMove({ before, after }: Move): { from: Package[]; to: Package[] } {
  const [older, newer] = [before, after].map((side) => side.find(({ isDirect }) => isDirect))
  if (older && newer && older.version !== newer.version) return { from: [older], to: [newer] }
  const only = (side: Package[], other: Package[]): Package[] => {
    const own = side.filter(({ version }) => !versionsOf(other).includes(version))
    return own.length > 0 ? own : side
  }
  return { from: only(before, after), to: only(after, before) }
}

export const pinsOf = (versions: Package[]): Pin[] =>
  versions.map(({ manager, file, name, version, isDirect }) => ({
    manager,
    file,
    name,
    version,
    isDirect,
    isOneOfSeveral: versions.length > 1 || undefined,
  }))

/** The project's own dependencies through which `target` comes in. None if it is one itself. */
export function broughtBy(packages: Package[], target: Package): string[] {
  const own = packages.filter(({ file }) => file === target.file)
  const users = (name: string): Package[] => own.filter(({ needs }) => needs.includes(name))
  // Some formats do not say what the project asks for. Then it is what nothing else needs.
  const saysDirect = own.some(({ isDirect }) => isDirect)
  const isTop = (each: Package): boolean =>
    saysDirect ? each.isDirect === true : users(each.name).length === 0
  if (isTop(target)) return []
  const [seen, tops] = [new Set([target.name]), new Set<string>()]
  for (const name of seen) {
    for (const user of users(name)) {
      if (isTop(user)) tops.add(user.name)
      else seen.add(user.name)
    }
  }
  return [...tops].sort()
}
