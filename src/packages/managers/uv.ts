import { posix } from 'node:path'
import { stringify } from 'smol-toml'
import type { Pin } from '../../search/packages/moves.js'
import { registryAt, sourceAt, sourceOf } from '../sources.js'
import { readToml } from '../structured.js'
import { baseName, folderOf, type Listed, type Manager, type ProjectFiles } from './manager.js'
import { partsOfRequirement, requirementsOf } from './pip.js'
import { packageTables } from './toml-lockfile.js'

type Needs = { name: string }[]

interface Table {
  source?: Record<string, string | undefined>
  dependencies?: Needs
  'optional-dependencies'?: Record<string, Needs>
  'dev-dependencies'?: Record<string, Needs>
  sdist?: { 'upload-time'?: string }
  wheels?: { 'upload-time'?: string }[]
}

interface Project {
  project?: { dependencies?: unknown[]; 'optional-dependencies'?: Record<string, unknown[]> }
  'dependency-groups'?: Record<string, unknown[]>
  tool?: { uv?: Record<string, unknown[] | undefined> }
}

// An override would replace whole requirements, with their addresses, extras and markers. A constraint only narrows them.
const CONSTRAINTS = 'constraint-dependencies'
const PROJECT = 'pyproject.toml'

const folderOfOwn = ({ source }: Table): string | undefined => source?.editable ?? source?.virtual

function sourceOfTable({ source = {} }: Table): string | undefined {
  if (source.registry !== undefined) return registryAt(source.registry)
  return source.git ? sourceOf('git', source.git) : sourceAt(Object.values(source).join())
}

function read(text: string, file: string): Listed[] {
  const tables = packageTables<Table>(text, file)
  const isOwn = (table: Table): boolean => folderOfOwn(table) !== undefined
  const needsOf = (table: Table): string[] =>
    [
      table.dependencies ?? [],
      ...Object.values({ ...table['optional-dependencies'] }),
      ...Object.values({ ...table['dev-dependencies'] }),
    ]
      .flat()
      .map(({ name }) => name)
  const direct = new Set(tables.filter(isOwn).flatMap(needsOf))
  return tables.flatMap((table) => {
    const { name, version, sdist, wheels } = table
    const source = sourceOfTable(table)
    // A member is listed so that its name is never pinned. Its own version is no update.
    if (isOwn(table))
      return folderOfOwn(table) === '.' ? [] : { name, version: 'workspace', source, needs: [] }
    const published = (sdist ?? wheels?.[0])?.['upload-time']
    return {
      name,
      version: version ?? '',
      source,
      needs: needsOf(table),
      isDirect: direct.has(name) || undefined,
      published,
    }
  })
}

/** Gives the project's own requirements the pinned versions, which their ranges may not allow. */
function pinOwnRequirements(
  { project, tool, 'dependency-groups': groups }: Project,
  versions: Map<string, string>,
): void {
  const lists = [
    project?.dependencies,
    ...Object.values({ ...project?.['optional-dependencies'] }),
    ...Object.values({ ...groups }),
    ...['dev-dependencies', 'override-dependencies', CONSTRAINTS].map((key) => tool?.uv?.[key]),
  ]
  for (const list of lists)
    list?.forEach((requirement, index) => {
      const parts = typeof requirement === 'string' ? partsOfRequirement(requirement) : undefined
      if (parts && versions.has(parts.name) && !parts.range.startsWith('@'))
        list[index] = `${parts.name}${parts.extras}==${versions.get(parts.name)}${parts.marker}`
    })
}

async function write(files: ProjectFiles, pins: Pin[]): Promise<void> {
  // Versions for different platforms cannot all be forced.
  const single = pins.filter(({ isOneOfSeveral }) => !isOneOfSeveral)
  const versions = new Map(single.map(({ name, version }) => [name, version]))
  const lockfile = await files.read('uv.lock')
  const members = lockfile
    ? packageTables<Table>(lockfile, 'uv.lock').flatMap((table) => folderOfOwn(table) ?? [])
    : []
  for (const path of new Set(['.', ...members].map((folder) => posix.join(folder, PROJECT)))) {
    const text = await files.read(path)
    if (text === undefined) continue
    const project = readToml(path, text) as Project
    pinOwnRequirements(project, versions)
    if (path === PROJECT) {
      const settings = ((project.tool ??= {}).uv ??= {})
      settings[CONSTRAINTS] = [...(settings[CONSTRAINTS] ?? []), ...requirementsOf(single)]
    }
    files.write(path, stringify(project))
  }
}

/** A script uses the lockfile of its own folder or one above, or of a folder that it names. */
function isLockfileInUse(path: string, script: string, prefix: string): boolean {
  const folder = folderOf(path)
  return (
    baseName(path) === 'uv.lock' && (prefix.startsWith(folder) || script.includes(posix.basename(folder)))
  )
}

export const uv: Manager = {
  name: 'uv',
  command: /\buv\b/,
  lockfile: { path: /(^|\/)uv\.lock$/, read },
  dates: {
    // uv throws away a lockfile that was made without the date, where other managers keep to theirs.
    isLeftOut: (files, script, prefix) =>
      files.some((path) => isLockfileInUse(path, script, prefix)) &&
      !/uv pip|uv\.lock|--upgrade|\s-U\b/.test(script),
    env: (date) => ({ UV_EXCLUDE_NEWER: date }),
    holdsPins: true,
    own: {
      files: [PROJECT, 'uv.toml'],
      limits: { 'exclude-newer': 0 },
      exemptions: ['exclude-newer-package'],
      takesWholeDays: true,
    },
  },
  remembers: ['uv.lock'],
  pins: {
    write,
    relock: () => 'uv lock',
    constraints: ['UV_CONSTRAINT'],
  },
  advice: (pins) => ({
    file: PROJECT,
    language: 'toml',
    text: [
      ...pins.flatMap(({ name, isDirect }) =>
        isDirect ? `# Your own requirement of ${name} must allow this version.` : [],
      ),
      stringify({ tool: { uv: { [CONSTRAINTS]: requirementsOf(pins) } } }).trim(),
    ].join('\n'),
  }),
}
