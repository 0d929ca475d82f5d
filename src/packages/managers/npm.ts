import { groupedBy } from '../../search/packages/moves.js'
import { sourceAt, sourceOf } from '../sources.js'
import { pinsAllowedBy } from '../specifiers.js'
import { readJson } from '../structured.js'
import type { Listed, Manager } from './manager.js'
import {
  editPackageJson,
  installedAs,
  namesFromElsewhere,
  namesNeededBy,
  overridesOf,
  type PackageJson,
  packageJsonAdvice,
  sourceOfTarball,
  targetOf,
} from './package-json.js'

interface NestedEntry {
  version?: string
  resolved?: string
  requires?: Record<string, string>
  dependencies?: Record<string, NestedEntry>
}

interface Lockfile {
  lockfileVersion?: number
  /** From version 2 on. */
  packages?: Record<string, PackageJson & { link?: boolean; resolved?: string }>
  dependencies?: Record<string, NestedEntry>
}

const LOCKFILES = ['package-lock.json', 'npm-shrinkwrap.json']
const FOLDER = 'node_modules/'

const nameAt = (path: string): string => path.slice(path.lastIndexOf(FOLDER) + FOLDER.length)

/** In version 1 an alias, an address or a path stands in the place of the version. */
function fromNested(entries: Record<string, NestedEntry> = {}, listed: Listed[] = []): Listed[] {
  for (const [name, { version = '', resolved, requires = {}, dependencies }] of Object.entries(entries)) {
    const real = targetOf(version, name)
    const own = real
      ? installedAs(name, real, version.slice(version.lastIndexOf('@') + 1), sourceOfTarball(resolved, real))
      : { name, version, source: sourceAt(version) }
    listed.push({ ...own, needs: Object.keys(requires) })
    fromNested(dependencies, listed)
  }
  return listed
}

/** Tells whether the project or one of its workspaces asks for the copy at a path. */
function directTest(entries: [string, PackageJson][]): (path: string) => boolean {
  const projects = entries.filter(([path]) => !path.includes(FOLDER))
  const wanted = new Map(projects.map(([folder, project]) => [folder, new Set(namesNeededBy(project, true))]))
  const isOwnCopy = (path: string): boolean =>
    path.includes(`/${FOLDER}`) &&
    wanted.get(path.slice(0, path.lastIndexOf(`/${FOLDER}`)))?.has(nameAt(path)) === true
  const askers = groupedBy(
    [...wanted.values()].flatMap((names) => [...names]),
    (name) => FOLDER + name,
  )
  for (const [path] of entries) if (isOwnCopy(path)) askers.get(FOLDER + nameAt(path))!.pop()
  return (path) => isOwnCopy(path) || Boolean(askers.get(path)?.length)
}

function read(text: string, file: string): Listed[] {
  const { lockfileVersion, packages, dependencies } = readJson(file, text) as Lockfile
  if (!(lockfileVersion ?? packages ?? dependencies)) throw new Error('it has no lockfileVersion')
  if (!packages) return fromNested(dependencies)
  const entries = Object.entries(packages)
  const isDirect = directTest(entries)
  // A tarball that is asked for by its address may look like a registry's.
  const byAddress = new Set(entries.flatMap(([, entry]) => namesFromElsewhere(entry)))
  return entries.flatMap(([path, entry]) => {
    const name = nameAt(path)
    const { name: real = name, resolved, link, version = link ? `link:${resolved}` : undefined } = entry
    if (!path.includes(FOLDER) || !version) return []
    const source = byAddress.has(name) && resolved ? sourceAt(resolved) : sourceOfTarball(resolved, real)
    return {
      ...installedAs(name, real, version, link ? sourceOf('path', version) : source),
      needs: namesNeededBy(entry),
      isDirect: isDirect(path) || undefined,
    }
  })
}

export const npm: Manager = {
  name: 'npm',
  command: /\bnp[mx]\b/,
  lockfile: { path: /(^|\/)(package-lock|npm-shrinkwrap)\.json$/, read },
  dates: {
    env: (date) => ({ npm_config_before: date }),
    own: {
      files: ['.npmrc'],
      limits: { before: 0, 'min-release-age': 86_400_000 },
      exemptions: ['min-release-age-exclude'],
    },
  },
  remembers: ['node_modules', ...LOCKFILES],
  releases: (name) => ['view', name, 'time', '--json'],
  pins: {
    async write(files, pins) {
      await editPackageJson(files, pins, (manifest) => {
        const overrides = (manifest.overrides ??= {})
        // The project's override may also say where the packages below this one come from.
        for (const [key, version] of Object.entries(overridesOf(pins)))
          overrides[key] = typeof overrides[key] === 'object' ? { ...overrides[key], '.': version } : version
      })
      const names = new Set(pins.map(({ name }) => name))
      const pinned = new Set(pins.map(({ name, version }) => `${name}@${version}`))
      // Before version 11, npm may keep what is locked in spite of a new override.
      for (const file of LOCKFILES) {
        const lockfile = readJson(file, (await files.read(file)) ?? '{}') as Lockfile
        for (const [path, entry] of Object.entries(lockfile.packages ?? {})) {
          const name = nameAt(path)
          const { version } = installedAs(name, entry.name ?? name, entry.version ?? '')
          if (path.includes(FOLDER) && names.has(name) && !pinned.has(`${name}@${version}`))
            delete lockfile.packages![path]
        }
        if (lockfile.packages) files.write(file, `${JSON.stringify(lockfile, undefined, 2)}\n`)
      }
    },
    allowedBy: pinsAllowedBy,
    // Without the addresses, the new lockfile would not show where npm looks a package up.
    relock: () =>
      'npm install --package-lock-only --ignore-scripts --no-audit --no-fund --force --omit-lockfile-registry-resolved=false',
  },
  advice: (pins) => packageJsonAdvice(pins, 'overrides'),
}
