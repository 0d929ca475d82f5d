import type { Pin } from '../../search/packages/moves.js'
import type { Advice, ProjectFiles } from './manager.js'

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
  const manifest = JSON.parse(text) as PackageJson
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
