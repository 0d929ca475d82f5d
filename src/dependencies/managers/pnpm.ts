import { parseAllDocuments, parseDocument, stringify } from 'yaml'
import type { Listed, Manager } from './manager.js'
import {
  AGE_PRECISION_MS,
  ageOf,
  DEPENDENCY_FIELDS,
  editPackageJson,
  namesNeededBy,
  overridesOf,
  type PackageJson,
} from './package-json.js'

type Importer = Partial<
  Record<(typeof DEPENDENCY_FIELDS)[number], Record<string, string | { version: string }>>
>

interface Lockfile extends Importer {
  lockfileVersion?: string
  importers?: Record<string, Importer>
  packages?: Record<string, PackageJson | ''>
  /** From version 9 on, these say what each package needs. */
  snapshots?: Record<string, PackageJson | ''>
}

const WORKSPACE = 'pnpm-workspace.yaml'

function read(text: string): Listed[] {
  // The project's own packages are in the last document.
  const document = parseAllDocuments(text, { schema: 'failsafe', uniqueKeys: false }).at(-1)
  if (document?.errors[0]) throw document.errors[0]
  const lockfile = (document?.toJS() ?? {}) as Lockfile
  if (!lockfile.lockfileVersion) throw new Error('it has no lockfileVersion')
  // Version 5 writes /name/1.0.0_peers, and later ones name@1.0.0(peers).
  const isOld = Number.parseFloat(lockfile.lockfileVersion) < 6
  const withoutPeers = (version: string): string => version.replace(isOld ? /_.*/ : /\(.*/, '')
  const direct = new Set(
    Object.values(lockfile.importers ?? { lockfile }).flatMap((importer) =>
      DEPENDENCY_FIELDS.flatMap((field) => Object.entries(importer[field] ?? {})).map(
        ([name, wanted]) => `${name}@${withoutPeers(typeof wanted === 'string' ? wanted : wanted.version)}`,
      ),
    ),
  )
  return Object.entries(lockfile.snapshots ?? lockfile.packages ?? {}).flatMap(([key, entry]) => {
    const [, name, rest = ''] =
      (isOld ? /^\/((?:@[^/]+\/)?[^/]+)\/(.+)$/ : /^\/?(@?[^@]+)@(.+)$/).exec(key) ?? []
    const version = withoutPeers(rest)
    return name
      ? {
          name,
          version,
          needs: namesNeededBy(entry || {}),
          isDirect: direct.has(`${name}@${version}`) || undefined,
        }
      : []
  })
}

export const pnpm: Manager = {
  name: 'pnpm',
  command: /\bpnpm\b/,
  lockfile: { path: /(^|\/)pnpm-lock\.yaml$/, read },
  dates: {
    since: '10.16.0',
    // Version 11 no longer reads npm's variables.
    env: (date) => ({
      npm_config_minimum_release_age: ageOf(date),
      pnpm_config_minimum_release_age: ageOf(date),
    }),
    precisionMs: AGE_PRECISION_MS,
  },
  remembers: ['node_modules', 'pnpm-lock.yaml'],
  releases: (name) => ['view', name, 'time', '--json'],
  pins: {
    // Up to version 10 the overrides of package.json count, and from 11 on only those of the workspace's file.
    async write(files, pins) {
      const workspace = parseDocument((await files.read(WORKSPACE)) ?? "packages: ['.']\n")
      const { overrides: own } = (workspace.toJS() ?? {}) as { overrides?: Record<string, string> }
      const overrides = { ...own, ...overridesOf(pins) }
      workspace.set('overrides', overrides)
      files.write(WORKSPACE, String(workspace))
      await editPackageJson(files, [], (manifest) => {
        manifest.pnpm = { ...manifest.pnpm, overrides: { ...manifest.pnpm?.overrides, ...overrides } }
      })
    },
    relock: () => 'pnpm install --lockfile-only --no-frozen-lockfile --ignore-scripts',
  },
  advice: (pins) => ({
    file: WORKSPACE,
    language: 'yaml',
    text: stringify({ overrides: overridesOf(pins) }).trim(),
  }),
}
