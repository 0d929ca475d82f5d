import { type Dirent, existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { decodeText } from '../options/text.js'
import type { Package } from '../search/packages/moves.js'
import { foldersFrom } from './install-commands.js'
import {
  aliasesIn,
  installedAs,
  namesFromElsewhere,
  namesNeededBy,
  type PackageJson,
} from './managers/package-json.js'
import { sourceOf } from './sources.js'
import { readWithinLimit } from './structured.js'

// What each manager leaves in node_modules. npm is taken for the rest.
const MARKS = { '.pnpm': 'pnpm', '.yarn-integrity': 'yarn', '.yarn-state.yml': 'yarn' }

function manifestIn(folder: string): PackageJson {
  try {
    return {
      ...(JSON.parse(decodeText(readWithinLimit(join(folder, 'package.json'))!)) as object),
    }
  } catch {
    return {} // It is no package.
  }
}

/** Without links, which lead to the project's own packages or to one that is listed elsewhere. */
const foldersIn = (folder: string): Dirent[] =>
  existsSync(folder)
    ? readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory())
    : []

function* packagesIn(modules: string, scope = ''): Generator<[name: string, PackageJson]> {
  for (const { name } of foldersIn(join(modules, scope))) {
    const folder = join(modules, scope, name)
    if (name.startsWith('@')) yield* packagesIn(modules, `${name}/`)
    else if (name === '.pnpm')
      for (const each of foldersIn(folder)) yield* packagesIn(join(folder, each.name, 'node_modules'))
    else if (!name.startsWith('.')) {
      yield [scope + name, manifestIn(folder)]
      yield* packagesIn(join(folder, 'node_modules'))
    }
  }
}

/** What is in the node_modules of `folders`, each empty or with its slash. Nested ones count to the outermost. */
export function installedInNodeModules(root: string, folders: string[]): Package[] {
  const modulesOf = (folder: string): string => join(root, folder, 'node_modules')
  const filled = new Set(folders.filter((folder) => existsSync(modulesOf(folder))))
  const tops = [...filled].filter(
    (folder) =>
      !foldersFrom(folder)
        .slice(1)
        .some((above) => filled.has(above)),
  )
  return tops.flatMap((top) => {
    const projects = folders.filter((folder) => folder.startsWith(top))
    const direct = new Set(
      projects.flatMap((folder) =>
        namesNeededBy(manifestIn(join(root, folder)), true).map((name) => {
          const found = [folder, top]
            .map((each) => manifestIn(join(modulesOf(each), name)).version)
            .find(Boolean)
          return `${name}@${found}`
        }),
      ),
    )
    const manager =
      Object.entries(MARKS).find(([mark]) => existsSync(join(modulesOf(top), mark)))?.[1] ?? 'npm'
    const installed = projects.flatMap((folder) => [...packagesIn(modulesOf(folder))])
    // A folder does not tell where it came from, but those who ask for it do.
    const askers = [
      ...projects.map((folder) => manifestIn(join(root, folder))),
      ...installed.map(([, manifest]) => manifest),
    ]
    const elsewhere = new Set(askers.flatMap(namesFromElsewhere))
    // pnpm makes an alias a link, which is not listed.
    if (manager === 'pnpm') for (const name of askers.flatMap(aliasesIn)) elsewhere.add(name)
    return installed.flatMap(([name, manifest]) => {
      const { name: real = name, version } = manifest
      if (typeof version !== 'string') return []
      return {
        manager,
        file: `${top}package.json`,
        ...installedAs(name, real, version, elsewhere.has(name) ? sourceOf('url', name) : undefined),
        needs: namesNeededBy(manifest),
        isDirect: direct.has(`${name}@${version}`) || undefined,
      }
    })
  })
}
