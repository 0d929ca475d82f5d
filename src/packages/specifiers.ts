import { groupedBy, type Pin } from '../search/packages/moves.js'
import type { ProjectFiles } from './managers/manager.js'
import { DEPENDENCY_FIELDS, type PackageJson, targetOf } from './managers/package-json.js'
import { readJson, readYaml } from './structured.js'

// A lockfile or an install does not always show where a JavaScript package comes from. The manifests do.

const REDIRECTING_FIELDS = ['overrides', 'resolutions', 'catalog', 'catalogs', 'patchedDependencies']
const SETTINGS_FILES = ['pnpm-workspace.yaml', '.yarnrc.yml']

type Settings = Record<string, unknown>

/** A key of an override may hold a range and the packages above it too. All its names count. */
const namesIn = (key: string): string[] => key.match(/(?:(?<![\w.-])@[\w.-]+\/)?[\w.-]+/g) ?? []

function targetsIn(table: unknown, above = ''): [name: string, target: string | undefined][] {
  return Object.entries(table ?? {}).flatMap(([key, value]) => {
    const selector = key === '.' ? above : key
    if (typeof value !== 'string') return targetsIn(value, key)
    const target = targetOf(value, selector)
    return target === selector ? [] : namesIn(selector).map((name): [string, typeof target] => [name, target])
  })
}

/** Whether a folder below the project may be one of its workspaces. What follows a wildcard is not looked at. */
export function workspaceTest(globs: string[]): (folder: string) => boolean {
  const starts = new Set(globs.map((glob) => /^(?:\.\/)?([^*?[{(]*)/.exec(`${glob.replace(/\/$/, '')}/`)![1]))
  return (folder) => [...Array(folder.length + 1).keys()].some((end) => starts.has(folder.slice(0, end)))
}

export const workspacesOf = ({ workspaces = [] }: PackageJson): string[] =>
  Array.isArray(workspaces) ? workspaces : (workspaces.packages ?? [])

/** Tells of a pin whether the project's manifests take that name from where the pin leads. */
export async function pinsAllowedBy(files: ProjectFiles): Promise<(pin: Pin) => boolean> {
  const manifestAt = async (path: string): Promise<PackageJson> =>
    readJson(path, (await files.read(path)) ?? '{}') as PackageJson
  const top = await manifestAt('package.json')
  const settings = [top, top.pnpm, top.workspaces] as (Settings | undefined)[]
  for (const name of SETTINGS_FILES) settings.push(readYaml(name, (await files.read(name)) ?? '') as Settings)
  const isWorkspace = workspaceTest(
    settings
      .flatMap((each) => (Array.isArray(each?.packages) ? (each.packages as string[]) : []))
      .concat(workspacesOf(top)),
  )
  const members: PackageJson[] = []
  for (const path of await files.paths())
    // A package.json that is not JSON, such as a template, is no workspace.
    if (path.endsWith('/package.json') && isWorkspace(path))
      members.push(await manifestAt(path).catch(() => ({})))

  const tables = [
    ...[top, ...members].flatMap((manifest) => DEPENDENCY_FIELDS.map((field) => manifest[field])),
    ...settings.flatMap((each) => REDIRECTING_FIELDS.map((field) => each?.[field])),
  ]
  const targets = groupedBy(
    tables.flatMap((table) => targetsIn(table)),
    ([name]) => name,
  )
  const own = new Set(members.map(({ name }) => name))
  return ({ name, version }) =>
    !own.has(name) && (targets.get(name) ?? []).every(([, target]) => target === targetOf(version, name))
}
