import type { Pin } from '../../search/packages/moves.js'
import { registryAt, sourceAt, sourceOf } from '../sources.js'
import { readJson } from '../structured.js'
import type { Advice, Listed, ProjectFiles } from './manager.js'

type Ranges = Record<string, string>

export interface PackageJson {
  name?: string
  version?: string
  dependencies?: Ranges
  devDependencies?: Ranges
  optionalDependencies?: Ranges
  peerDependencies?: Ranges
  overrides?: Record<string, unknown>
  resolutions?: Ranges
  pnpm?: { overrides?: Ranges }
  workspaces?: string[] | { packages?: string[] }
}

export const DEPENDENCY_FIELDS = [
  'dependencies',
  'devDependencies',
  'optionalDependencies',
  'peerDependencies',
] as const

/** What a package brings with it. With `isProject`, what a project asks for. */
export const namesNeededBy = (manifest: PackageJson, isProject = false): string[] =>
  DEPENDENCY_FIELDS.filter((field) => isProject || field !== 'devDependencies').flatMap((field) =>
    Object.keys(manifest[field] ?? {}),
  )

/** The package that a specifier asks the registry for. Nothing for one that leads elsewhere, such as git or a folder. */
export function targetOf(specifier: string, name: string): string | undefined {
  // Yarn writes a plain range as npm:^1.0.0.
  if (/^(catalog:|\$|npm:([\^~*<>=]|\d+(\.|$))[^@]*$)/.test(specifier)) return name
  const alias = /^npm:(@?[^@]+)/.exec(specifier)?.[1]
  return alias ?? (/[:/\\@]|^\.|\.(tgz|tar|gz)$/.test(specifier) ? undefined : name)
}

const targetsOf = (manifest: PackageJson): [name: string, target: string | undefined][] =>
  DEPENDENCY_FIELDS.flatMap((field) => Object.entries(manifest[field] ?? {})).map(([name, specifier]) => [
    name,
    targetOf(String(specifier), name),
  ])

/** The names that a package takes from elsewhere than the registry. */
export const namesFromElsewhere = (manifest: PackageJson): string[] =>
  targetsOf(manifest).flatMap(([name, target]) => (target ? [] : name))

export const aliasesIn = (manifest: PackageJson): string[] =>
  targetsOf(manifest).flatMap(([name, target]) => (target && target !== name ? name : []))

/** Tells a registry's tarball, which lies below the package's name, from any other address. */
export function sourceOfTarball(address: string | undefined, name: string): string | undefined {
  if (!address) return undefined
  const at = address.replace(/%2f/gi, '/').split(`/${name.slice(0, 214)}/`)
  return at.length > 1 && /^https?:/.test(address) && !sourceAt(address).startsWith('git')
    ? registryAt(at[0]!)
    : sourceAt(address)
}

/** A package that is installed under `name`. An alias is pinned in this form too. */
export const installedAs = (
  name: string,
  real: string,
  version: string,
  source?: string,
): Pick<Listed, 'name' | 'version' | 'source'> =>
  real === name || (source && !source.startsWith('registry'))
    ? { name, version, source }
    : { name, version: `npm:${real}@${version}`, source: sourceOf('alias', `${real} ${source}`) }

/** A key with a version applies only to the ranges that allow that version. */
export const overridesOf = (pins: Pin[]): Ranges =>
  Object.fromEntries(
    pins.map(({ name, version, isOneOfSeveral }) => [isOneOfSeveral ? `${name}@${version}` : name, version]),
  )

/** Gives the project's own dependencies their pinned versions, and lets `edit` pin the rest. */
export async function editPackageJson(
  files: ProjectFiles,
  pins: Pin[],
  edit: (manifest: PackageJson) => Promise<void> | void,
): Promise<void> {
  const text = await files.read('package.json')
  if (text === undefined) return
  const manifest = readJson('package.json', text) as PackageJson
  for (const { name, version, isDirect, isOneOfSeveral } of pins) {
    for (const ranges of DEPENDENCY_FIELDS.map((field) => manifest[field] ?? {}))
      if (Object.hasOwn(ranges, name) && (isDirect ?? !isOneOfSeveral)) ranges[name] = version
  }
  await edit(manifest)
  files.write('package.json', `${JSON.stringify(manifest, undefined, 2)}\n`)
}

/** A package manager refuses an override that contradicts the project's own range, so that range is changed instead. */
export function packageJsonAdvice(pins: Pin[], field: string, overrides = overridesOf): Advice {
  const direct = pins.filter(({ isDirect }) => isDirect)
  const others = pins.filter(({ isDirect }) => !isDirect)
  const lines = [
    ...direct.map(({ name, version }) => `${JSON.stringify(name)}: ${JSON.stringify(version)}`),
    ...(others.length > 0 ? [`"${field}": ${JSON.stringify(overrides(others), undefined, 2)}`] : []),
  ]
  return { file: 'package.json', language: 'json', text: lines.join(',\n') }
}

/** In whole minutes, for the managers that know only an age. */
export const ageOf = (date: string): string =>
  String(Math.max(0, Math.floor((Date.now() - Date.parse(date)) / 60_000)))

// The age is rounded, and is counted from when the manager gets to resolving.
export const AGE_PRECISION_MS = 180_000
