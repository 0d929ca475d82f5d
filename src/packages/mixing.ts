import { applyPatch } from 'diff'
import { blobsOf, changedFiles } from '../git/objects.js'
import type { Repository } from '../git/repository.js'
import { decodeText } from '../options/text.js'
import { languageOf } from './install-commands.js'
import { readDependencyFile } from './lockfiles.js'
import { baseName } from './managers/manager.js'
import { namesFromElsewhere, namesNeededBy, type PackageJson } from './managers/package-json.js'
import { changesRegistry } from './sources.js'
import { readJson } from './structured.js'

// A tree that we mix from two commits may ask for a package and lack the line that says where it comes from.
// A manager then takes the public registry's package of that name.

const OTHER_SOURCES =
  /(^|\/)(pip\.(conf|ini)|poetry\.toml|\.cargo\/config(\.toml)?|\.bundle\/config|\.mvn\/.+|settings\.xml|nuget\.config|Directory\.[\w.]+\.props|\.condarc|environment\.ya?ml)$|\.(whl|gem|nupkg|[cf]sproj)$/i
const FIELDS_OF_MANAGERS =
  /^(name|version|workspaces|overrides|resolutions|pnpm|catalogs?|packageManager|devEngines)$|dependencies/i

const decidesPackages = (path: string): boolean => languageOf(path) !== undefined || OTHER_SOURCES.test(path)
const isPackageJson = (path: string): boolean => baseName(path) === 'package.json'

/** Empty if there is no such blob, or it is past the limit. */
async function textOf({ git }: Repository, blob: string | undefined, path: string): Promise<string> {
  if (blob === undefined || /^0+$/.test(blob)) return ''
  const bytes = await readDependencyFile(git, blob, path).catch(() => undefined)
  return bytes ? decodeText(bytes) : ''
}

function manifestIn(text: string): PackageJson | undefined {
  try {
    return (readJson('package.json', text) as PackageJson | null) ?? undefined
  } catch {
    return undefined
  }
}

/** Whether a hunk of a package.json is seen to change nothing that a manager chooses packages by. */
function leavesPackagesAlone(text: string, hunk: string): boolean {
  const changed = applyPatch(text, Buffer.from(hunk, 'latin1').toString())
  const [before, after] = [text, changed || ''].map((each) => {
    const manifest = manifestIn(each)
    return (
      manifest && JSON.stringify(Object.entries(manifest).filter(([key]) => FIELDS_OF_MANAGERS.test(key)))
    )
  })
  return before !== undefined && before === after
}

/** The places of those pieces of a commit's diff that must be applied all together or not at all. */
export async function piecesThatDecidePackages(
  repository: Repository,
  commit: string,
  pieces: { path: string; header: string; hunk?: string }[],
): Promise<number[]> {
  const parents = new Map<string, string>()
  const places: number[] = []
  for (const [place, { path, header, hunk }] of pieces.entries()) {
    const oldPath = /^rename from "?(.*?)"?$/m.exec(header)?.[1]
    if (!decidesPackages(path) && !decidesPackages(oldPath ?? '')) continue
    if (hunk && isPackageJson(path) && !oldPath) {
      if (!parents.has(path)) parents.set(path, await textOf(repository, `${commit}^:${path}`, path))
      if (leavesPackagesAlone(parents.get(path)!, hunk)) continue
    }
    places.push(place)
  }
  return places
}

/** The names that the package.json files of a tree have, and those that they give a version for and no address. */
async function namesIn(repository: Repository, tree: string): Promise<Record<'own' | 'asked', Set<string>>> {
  const [own, asked] = [new Set<string>(), new Set<string>()]
  for (const [path, blob] of await blobsOf(repository.git, tree)) {
    if (!isPackageJson(path) || repository.leftOut.topOf(path)) continue
    const manifest = manifestIn(await textOf(repository, blob, path)) ?? {}
    const elsewhere = new Set(namesFromElsewhere(manifest))
    own.add(String(manifest.name))
    for (const name of namesNeededBy(manifest, true)) if (!elsewhere.has(name)) asked.add(name)
  }
  return { own, asked }
}

/** As a diff has them, without regard to order. */
function changedLines(before: string, after: string): string {
  const [old, now] = [new Set(before.split('\n')), new Set(after.split('\n'))]
  return [...old, ...now].flatMap((line) => (old.has(line) && now.has(line) ? [] : `+${line}`)).join('\n')
}

/**
 * The file in which the revert of `commit`, which makes `reverted` of `tree`, takes away a registry or a workspace
 * that packages of later commits may come from.
 */
export async function sourceLostByRevert(
  repository: Repository,
  commit: string,
  tree: string,
  reverted: string,
): Promise<string | undefined> {
  const changes = async (from: string, to: string): ReturnType<typeof changedFiles> =>
    (await changedFiles(repository.git, from, to)).filter(({ path }) => decidesPackages(path))
  const undone = await changes(tree, reverted)
  // Then the revert has the dependencies of a commit.
  if (undone.length === 0 || (await changes(commit, tree)).length === 0) return undefined

  const goneNames = new Map<string, string>()
  for (const { path, base, blob } of undone) {
    const [today, before] = [await textOf(repository, base, path), await textOf(repository, blob, path)]
    if (changesRegistry(path, changedLines(today, before))) return path
    const name = isPackageJson(path) ? manifestIn(today)?.name : undefined
    if (name && name !== manifestIn(before)?.name) goneNames.set(name, path)
  }
  if (goneNames.size === 0) return undefined
  const [now, parent] = [await namesIn(repository, reverted), await namesIn(repository, `${commit}^`)]
  const isLost = (name: string): boolean =>
    now.asked.has(name) && !now.own.has(name) && !parent.asked.has(name)
  return [...goneNames].find(([name]) => isLost(name))?.[1]
}
