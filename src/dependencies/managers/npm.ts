import type { Listed, Manager } from './manager.js'
import {
  editPackageJson,
  namesNeededBy,
  overridesOf,
  type PackageJson,
  packageJsonAdvice,
} from './package-json.js'

interface NestedEntry {
  version?: string
  requires?: Record<string, string>
  dependencies?: Record<string, NestedEntry>
}

interface Lockfile {
  lockfileVersion?: number
  /** From version 2 on. */
  packages?: Record<string, PackageJson & { link?: boolean }>
  dependencies?: Record<string, NestedEntry>
}

const LOCKFILES = ['package-lock.json', 'npm-shrinkwrap.json']
const FOLDER = 'node_modules/'

const nameAt = (path: string): string => path.slice(path.lastIndexOf(FOLDER) + FOLDER.length)

const fromNested = (entries: Record<string, NestedEntry> = {}): Listed[] =>
  Object.entries(entries).flatMap(([name, { version = '', requires = {}, dependencies }]) => [
    { name, version, needs: Object.keys(requires) },
    ...fromNested(dependencies),
  ])

function read(text: string): Listed[] {
  const { lockfileVersion, packages, dependencies } = JSON.parse(text) as Lockfile
  if (!(lockfileVersion ?? packages ?? dependencies)) throw new Error('it has no lockfileVersion')
  if (!packages) return fromNested(dependencies)
  const direct = new Set(
    Object.entries(packages).flatMap(([folder, project]) =>
      folder.includes(FOLDER)
        ? []
        : namesNeededBy(project, true).map((name) =>
            `${folder}/${FOLDER}${name}` in packages ? `${folder}/${FOLDER}${name}` : FOLDER + name,
          ),
    ),
  )
  return Object.entries(packages).flatMap(([path, entry]) =>
    path.includes(FOLDER) && entry.version && !entry.link
      ? {
          name: nameAt(path),
          // An alias is pinned in this form too.
          version:
            entry.name && entry.name !== nameAt(path) ? `npm:${entry.name}@${entry.version}` : entry.version,
          needs: namesNeededBy(entry),
          isDirect: direct.has(path) || undefined,
        }
      : [],
  )
}

export const npm: Manager = {
  name: 'npm',
  command: /\bnp[mx]\b/,
  lockfile: { path: /(^|\/)(package-lock|npm-shrinkwrap)\.json$/, read },
  dates: { env: (date) => ({ npm_config_before: date }) },
  remembers: ['node_modules', ...LOCKFILES],
  releases: (name) => ['view', name, 'time', '--json'],
  pins: {
    async write(files, pins) {
      await editPackageJson(files, pins, (manifest) => {
        manifest.overrides = { ...manifest.overrides, ...overridesOf(pins) }
      })
      // Before version 11, npm may keep what is locked in spite of a new override.
      for (const name of LOCKFILES) {
        const lockfile = JSON.parse((await files.read(name)) ?? '{}') as Lockfile
        for (const [path, { version }] of Object.entries(lockfile.packages ?? {})) {
          const its = pins.filter((pin) => path.includes(FOLDER) && pin.name === nameAt(path))
          if (its.length > 0 && its.every((pin) => pin.version !== version)) delete lockfile.packages![path]
        }
        if (lockfile.packages) files.write(name, `${JSON.stringify(lockfile, undefined, 2)}\n`)
      }
    },
    relock: () => 'npm install --package-lock-only --ignore-scripts --no-audit --no-fund --force',
  },
  advice: (pins) => packageJsonAdvice(pins, 'overrides'),
}
