import { checkNesting } from '../../options/limits.js'
import type { Pin } from '../../search/packages/moves.js'
import { sourceAt } from '../sources.js'
import { pinsAllowedBy } from '../specifiers.js'
import { readYaml } from '../structured.js'
import type { Listed, Manager } from './manager.js'
import {
  AGE_PRECISION_MS,
  ageOf,
  editPackageJson,
  installedAs,
  namesNeededBy,
  type PackageJson,
  packageJsonAdvice,
  sourceOfTarball,
  targetOf,
} from './package-json.js'

interface Entry extends PackageJson {
  /** Yarn 1's address. */
  resolved?: string
  /** From Yarn 2 on, the name with what it stands for. */
  resolution?: string
}

/** Yarn 1 writes a table's key before a colon, a value after its key, and two spaces a level. */
function readClassic(text: string, file: string): object {
  const newTable = (): Record<string, unknown> => Object.create(null) as Record<string, unknown>
  const tables = [newTable()]
  for (const line of text.split('\n')) {
    const words = line.trimStart().replaceAll('"', '')
    if (words === '' || words.startsWith('#')) continue
    const depth = line.search(/\S/) / 2
    const table = tables[depth]
    if (!table) throw new Error('it has a line that belongs to no package')
    checkNesting('lockfile', file, (tables.length = depth + 1))
    const [key = ''] = words.split(' ', 1)
    if (line.endsWith(':')) tables.push((table[words.slice(0, -1)] = newTable()))
    else table[key] = words.slice(key.length).trimStart()
  }
  return tables[0]!
}

function splitDescriptor(descriptor: string): [name: string, range: string] {
  const at = descriptor.indexOf('@', 1)
  return at < 0 ? ['', ''] : [descriptor.slice(0, at), descriptor.slice(at + 1)]
}

/** The real name of an entry's package, and where it is from. */
function originOf(
  { resolved, resolution }: Entry,
  descriptors: [string, string][],
): [name: string, source?: string] {
  if (resolution) {
    const [real, reference] = splitDescriptor(resolution)
    if (!reference.startsWith('npm:')) return [real, sourceAt(reference)]
    return [
      real,
      sourceOfTarball(new URLSearchParams(reference.split('::')[1]).get('__archiveUrl') ?? undefined, real),
    ]
  }
  const elsewhere = descriptors.find(([name, range]) => !targetOf(range, name))
  if (elsewhere) return [elsewhere[0], sourceAt(resolved ?? elsewhere[1])]
  const real = targetOf(descriptors[0]![1], descriptors[0]![0])!
  return [real, sourceOfTarball(resolved, real)]
}

function read(text: string, file: string): Listed[] {
  const isClassic = !/^"?__metadata"?:/m.test(text)
  const entries = Object.entries(
    (isClassic ? readClassic(text, file) : readYaml(file, text)) as Record<string, Entry | string>,
  )
  if (entries.length === 0 && !text.includes('yarn lockfile')) throw new Error('it lists nothing')
  const direct = new Set(
    entries.flatMap(([key, entry]) =>
      key.includes('@workspace:') && typeof entry === 'object'
        ? Object.entries(entry.dependencies ?? {}).flatMap(([name, range]) => [
            `${name}@${range}`,
            `${name}@npm:${range}`,
          ])
        : [],
    ),
  )
  return entries.flatMap(([key, entry]) => {
    if (typeof entry !== 'object') throw new Error('it has a line that belongs to no package')
    const { version, resolution = '' } = entry
    // Yarn patches some packages by itself, whatever their version, and lists them twice.
    const isBuiltIn = /^[^#]*#[\w!~]*builtin<[^&]*::/.test(resolution)
    if (!version || isBuiltIn || resolution.endsWith('@workspace:.')) return []
    const descriptors = key
      .split(', ')
      .map(splitDescriptor)
      .filter(([name]) => name)
    if (descriptors.length === 0) return []
    const [real, source] = originOf(entry, descriptors)
    const isDirect = key.split(', ').some((descriptor) => direct.has(descriptor)) || undefined
    // A package and its aliases can share an entry.
    return [...new Set(descriptors.map(([name]) => name))].map((name, index) => ({
      ...installedAs(name, real, version, source),
      needs: index === 0 || name === real ? namesNeededBy(entry) : [],
      isDirect,
    }))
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
    own: {
      files: ['.yarnrc.yml'],
      limits: { 'npm-minimal-age-gate': 60_000 },
      exemptions: ['npm-preapproved-packages'],
    },
    precisionMs: AGE_PRECISION_MS,
  },
  remembers: ['node_modules', 'yarn.lock'],
  releases: (name) => ['npm', 'info', name, '--fields', 'time', '--json'],
  pins: {
    write: (files, pins) =>
      editPackageJson(files, pins, (manifest) => {
        manifest.resolutions = { ...manifest.resolutions, ...resolutionsOf(pins) }
      }),
    allowedBy: pinsAllowedBy,
    relock: (lockfile) =>
      lockfile.includes('__metadata')
        ? 'yarn install --mode=update-lockfile'
        : 'yarn install --ignore-scripts --non-interactive',
  },
  advice: (pins) => packageJsonAdvice(pins, 'resolutions', resolutionsOf),
}
