import { parseSyml } from '@yarnpkg/parsers'
import type { Pin } from '../../search/packages/moves.js'
import type { Listed, Manager } from './manager.js'
import {
  AGE_PRECISION_MS,
  ageOf,
  editPackageJson,
  namesNeededBy,
  type PackageJson,
  packageJsonAdvice,
} from './package-json.js'

function read(text: string): Listed[] {
  const entries = Object.entries(parseSyml(text) as Record<string, PackageJson | string>)
  if (entries.length === 0 && !text.includes('yarn lockfile')) throw new Error('it lists nothing')
  const isOwn = (key: string): boolean => /@(workspace|link|portal):/.test(key)
  const direct = new Set(
    entries.flatMap(([key, entry]) =>
      isOwn(key) && typeof entry === 'object'
        ? Object.entries(entry.dependencies ?? {}).map(([name, range]) => `${name}@${range}`)
        : [],
    ),
  )
  return entries.flatMap(([key, entry]) => {
    if (typeof entry !== 'object') throw new Error('it has a line that belongs to no package')
    const name = /^(@?[^@]+)@/.exec(key)?.[1]
    const isDirect = key.split(', ').some((range) => direct.has(range)) || undefined
    return name && entry.version && !isOwn(key)
      ? { name, version: entry.version, needs: namesNeededBy(entry), isDirect }
      : []
  })
}

// Yarn cannot choose among the users of a package by their ranges, so one with several versions is pinned only where the project asks for it.
const resolutionsOf = (pins: Pin[]): Record<string, string> =>
  Object.fromEntries(
    pins.flatMap(({ name, version, isOneOfSeveral }) => (isOneOfSeveral ? [] : [[name, version]])),
  )

export const yarn: Manager = {
  name: 'yarn',
  command: /\byarn\b/,
  lockfile: { path: /(^|\/)yarn\.lock$/, read },
  dates: {
    since: '4.10.0',
    isRefusedBefore: true,
    env: (date) => ({ YARN_NPM_MINIMAL_AGE_GATE: ageOf(date) }),
    precisionMs: AGE_PRECISION_MS,
  },
  remembers: ['node_modules', 'yarn.lock'],
  releases: (name) => ['npm', 'info', name, '--fields', 'time', '--json'],
  pins: {
    write: (files, pins) =>
      editPackageJson(files, pins, (manifest) => {
        manifest.resolutions = { ...manifest.resolutions, ...resolutionsOf(pins) }
      }),
    relock: (lockfile) =>
      lockfile.includes('__metadata')
        ? 'yarn install --mode=update-lockfile'
        : 'yarn install --ignore-scripts --non-interactive',
  },
  advice: (pins) => packageJsonAdvice(pins, 'resolutions', resolutionsOf),
}
