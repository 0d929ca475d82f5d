import { parseDocument, stringify } from 'yaml'
import { sourceAt, sourceOf } from '../sources.js'
import { pinsAllowedBy } from '../specifiers.js'
import { readYaml } from '../structured.js'
import { baseName, type Listed, type Manager } from './manager.js'
import {
  AGE_PRECISION_MS,
  ageOf,
  DEPENDENCY_FIELDS,
  editPackageJson,
  installedAs,
  namesNeededBy,
  overridesOf,
  type PackageJson,
  sourceOfTarball,
} from './package-json.js'

type Importer = Partial<
  Record<(typeof DEPENDENCY_FIELDS)[number], Record<string, string | { version: string }>>
>

interface Entry extends PackageJson {
  resolution?: { tarball?: string }
}

interface Lockfile extends Importer {
  lockfileVersion?: string
  importers?: Record<string, Importer | null>
  patchedDependencies?: Record<string, unknown>
  packages?: Record<string, Entry | null>
  /** From version 9 on, these say what each package needs. */
  snapshots?: Record<string, Entry | null>
}

const WORKSPACE = 'pnpm-workspace.yaml'

/** The names that a project or a package asks for, each with the version, key or link that it gets. */
const referencesOf = (owner: Importer | null): [name: string, reference: string][] =>
  DEPENDENCY_FIELDS.filter((field) => field !== 'peerDependencies')
    .flatMap((field) => Object.entries(owner?.[field] ?? {}))
    .map(([name, wanted]) => [name, typeof wanted === 'string' ? wanted : wanted.version])

function read(text: string, file: string): Listed[] {
  // The project's own packages are in the last document.
  const lockfile = readYaml(file, text.slice(text.lastIndexOf('\n---\n') + 1)) as Lockfile
  if (!lockfile.lockfileVersion) throw new Error('it has no lockfileVersion')
  // Version 5 writes /name/1.0.0_peers, and later ones name@1.0.0(peers).
  const isOld = Number.parseFloat(lockfile.lockfileVersion) < 6
  const KEY = isOld ? /^\/((?:@[^/]+\/)?[^/]+)\/(\d[^_]*)/ : /^\/?((?:@[^@/]+\/)?[^@/:(]+)@([^(]+)/
  const patched = new Map(
    Object.entries(lockfile.patchedDependencies ?? {}).map(([key, patch]) => [
      /^@?[^@]*/.exec(key)![0],
      sourceOf('patch', JSON.stringify(patch)),
    ]),
  )
  const entries = new Map(Object.entries(lockfile.snapshots ?? lockfile.packages ?? {}))

  // Before version 9, the key of a package from elsewhere is its address alone.
  const packages = new Map(
    [...entries].map(([key, entry]) => {
      const [, name = entry?.name ?? '', version = key] = KEY.exec(key) ?? []
      const { resolution, version: stated = version } =
        lockfile.packages?.[`${name}@${version}`] ?? entry ?? {}
      const tarball = resolution?.tarball
      const isRelease = /^\d[\w.+-]*$/.test(version)
      const source = isRelease
        ? (patched.get(name) ?? sourceOfTarball(tarball?.includes('://') ? tarball : undefined, name))
        : sourceAt(version)
      return [key, { name, version: stated, source, needs: namesNeededBy(entry ?? {}) }]
    }),
  )
  const listed = new Map<string, Listed>()
  const unused = new Set(packages.keys())
  const add = ([name, reference]: [string, string], isDirect?: true): void => {
    const key = [`${name}@${reference}`, `/${name}${isOld ? '/' : '@'}${reference}`, reference].find((each) =>
      packages.has(each),
    )
    const found = packages.get(key!)
    const own = found
      ? installedAs(name, found.name, found.version, found.source)
      : { name, version: reference, source: sourceAt(reference) }
    const id = `${name} ${key ?? reference}`
    // Only the first name of a package tells what it needs, so that many aliases do not multiply that list.
    const needs = unused.delete(key!) ? found!.needs : []
    if (!listed.has(id) && (found || reference.includes(':'))) listed.set(id, { ...own, needs, isDirect })
  }
  for (const importer of Object.values(lockfile.importers ?? { lockfile }))
    for (const reference of referencesOf(importer)) add(reference, true)
  for (const entry of entries.values()) for (const reference of referencesOf(entry)) add(reference)
  return [...listed.values(), ...[...unused].map((key) => packages.get(key)!).filter(({ name }) => name)]
}

export const pnpm: Manager = {
  name: 'pnpm',
  command: /\bpnpm\b/,
  lockfile: { path: /(^|\/)pnpm-lock\.yaml$/, read },
  dates: {
    since: '10.16.0',
    // Version 11 no longer reads npm's variables.
    env: (date, files) => ({
      npm_config_minimum_release_age: ageOf(date),
      pnpm_config_minimum_release_age: ageOf(date),
      // From version 11 on, it would hold what a lockfile pins to the age too.
      ...(files.some((path) => baseName(path) === 'pnpm-lock.yaml') && {
        pnpm_config_trust_lockfile: 'true',
      }),
    }),
    own: {
      files: [WORKSPACE, '.npmrc'],
      limits: { 'minimum-release-age': 60_000 },
      exemptions: ['minimum-release-age-exclude'],
      yieldsSince: '11.0.0',
    },
    precisionMs: AGE_PRECISION_MS,
  },
  remembers: ['node_modules', 'pnpm-lock.yaml'],
  releases: (name) => ['view', name, 'time', '--json'],
  pins: {
    // Up to version 10 the overrides of package.json count, and from 11 on only those of the workspace's file.
    // Where both have some, one hides the other, so each gets them all.
    async write(files, pins) {
      const text = (await files.read(WORKSPACE)) ?? "packages: ['.']\n"
      // This checks the limits, but would write a number back as a string.
      readYaml(WORKSPACE, text)
      const workspace = parseDocument(text, { uniqueKeys: false, merge: true })
      const { overrides: own } = (workspace.toJS() ?? {}) as { overrides?: Record<string, string> }
      let overrides = { ...own, ...overridesOf(pins) }
      await editPackageJson(files, [], (manifest) => {
        overrides = { ...manifest.resolutions, ...manifest.pnpm?.overrides, ...overrides }
        manifest.pnpm = { ...manifest.pnpm, overrides }
      })
      workspace.set('overrides', overrides)
      files.write(WORKSPACE, String(workspace))
    },
    allowedBy: pinsAllowedBy,
    relock: () => 'pnpm install --lockfile-only --no-frozen-lockfile --ignore-scripts',
  },
  advice: (pins) => ({
    file: WORKSPACE,
    language: 'yaml',
    text: `# If package.json has pnpm.overrides, add to those instead. Remove other overrides of the same packages.\n${stringify({ overrides: overridesOf(pins) }).trim()}`,
  }),
}
