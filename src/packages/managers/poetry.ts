import { sourceOf } from '../sources.js'
import type { Manager } from './manager.js'
import { pythonName } from './pip.js'
import { packageTables } from './toml-lockfile.js'

interface Table {
  dependencies?: object
  source?: { type?: string; url?: string; resolved_reference?: string }
}

const KINDS = { git: 'git', legacy: 'index', url: 'url' } as const

export const poetry: Manager = {
  name: 'poetry',
  command: /\bpoetry\b/,
  lockfile: {
    path: /(^|\/)poetry\.lock$/,
    read: (text, file) =>
      packageTables<Table>(text, file).map(({ name, version = '', source, dependencies = {} }) => ({
        name: pythonName(name),
        version,
        source:
          source &&
          sourceOf(
            KINDS[source.type as keyof typeof KINDS] ?? 'path',
            source.resolved_reference ?? source.url ?? '',
          ),
        needs: Object.keys(dependencies).map(pythonName),
      })),
  },
  // `poetry add` would write the requirement anew, without its extras and markers.
  advice: (pins) => ({
    file: 'pyproject.toml',
    language: 'toml',
    text: [
      '[tool.poetry.group.pins.dependencies]',
      ...pins.map(({ name, version }) => `${JSON.stringify(name)} = ${JSON.stringify(version)}`),
    ].join('\n'),
  }),
}
