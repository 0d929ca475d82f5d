import { parse, stringify } from 'smol-toml'
import { baseName, type Listed, type Manager } from './manager.js'
import { requirementsOf } from './pip.js'
import { packageTables } from './toml-lockfile.js'

type Needs = { name: string }[]

interface Table {
  source?: { editable?: string; virtual?: string }
  dependencies?: Needs
  'optional-dependencies'?: Record<string, Needs>
  'dev-dependencies'?: Record<string, Needs>
  sdist?: { 'upload-time'?: string }
  wheels?: { 'upload-time'?: string }[]
}

const OVERRIDES = 'override-dependencies'

function read(text: string): Listed[] {
  const tables = packageTables<Table>(text)
  const isOwn = ({ source }: Table): boolean => (source?.editable ?? source?.virtual) !== undefined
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
    const published = (sdist ?? wheels?.[0])?.['upload-time']
    return version && !isOwn(table)
      ? { name, version, needs: needsOf(table), isDirect: direct.has(name) || undefined, published }
      : []
  })
}

export const uv: Manager = {
  name: 'uv',
  command: /\buv\b/,
  lockfile: { path: /(^|\/)uv\.lock$/, read },
  dates: {
    // uv throws away a lockfile that was made without the date, where other managers keep to theirs.
    isLeftOut: (files, script) =>
      files.some((path) => baseName(path) === 'uv.lock') && !/uv pip|uv\.lock|--upgrade|\s-U\b/.test(script),
    env: (date) => ({ UV_EXCLUDE_NEWER: date }),
  },
  remembers: ['uv.lock'],
  pins: {
    async write(files, pins) {
      const text = await files.read('pyproject.toml')
      if (text === undefined) return
      const project = parse(text) as { tool?: { uv?: { [OVERRIDES]?: string[] } } }
      const settings = ((project.tool ??= {}).uv ??= {})
      // Versions for different platforms cannot all be forced.
      const single = pins.filter(({ isOneOfSeveral }) => !isOneOfSeveral)
      settings[OVERRIDES] = [...(settings[OVERRIDES] ?? []), ...requirementsOf(single)]
      files.write('pyproject.toml', stringify(project))
    },
    relock: () => 'uv lock',
    constraints: ['UV_CONSTRAINT'],
  },
  advice: (pins) => ({
    file: 'pyproject.toml',
    language: 'toml',
    text: stringify({ tool: { uv: { [OVERRIDES]: requirementsOf(pins) } } }).trim(),
  }),
}
