import { posix } from 'node:path'
import type { Git } from '../../git/git.js'
import type { BytePath } from '../disk.js'

export interface Gitlink {
  path: BytePath
  commit: string
}

/** The mode and the object of each path. */
export type Listing = Map<BytePath, string>

/** From the entries of `ls-tree` or `ls-files --stage`. */
export const listingOf = (entries: string[]): Listing =>
  new Map(
    entries.map((entry) => [
      entry.slice(entry.indexOf('\t') + 1),
      `${entry.slice(0, 6)} ${/[0-9a-f]{40,}/.exec(entry)![0]}`,
    ]),
  )

export const linksIn = (listing: Listing): Gitlink[] =>
  [...listing].flatMap(([path, entry]) =>
    entry.startsWith('160000') ? { path, commit: entry.slice(7) } : [],
  )

export const listTree = async (git: Git, tree: string, signal?: AbortSignal): Promise<Listing> =>
  listingOf(await git.entries(['ls-tree', '-r', '-z', tree], { signal }))

/** Those of `links` that the tree's .gitmodules declares. */
export async function declaredIn(
  git: Git,
  tree: string,
  links: Gitlink[],
): Promise<(Gitlink & { name: string; url?: string })[]> {
  if (links.length === 0) return []
  const entries = await git.entries(['config', '-z', '--list', `--blob=${tree}:.gitmodules`]).catch(() => [])
  const settings = new Map(entries.map((entry) => entry.split('\n', 2) as [string, string]))
  return [...settings].flatMap(([key, path]) => {
    const name = /^submodule\.(.+)\.path$/.exec(key)?.[1]
    const link = links.find((each) => each.path === path)
    return name && link ? [{ ...link, name, url: settings.get(`submodule.${name}.url`) }] : []
  })
}

/** Where to try for a submodule. actions/checkout turns SSH addresses into HTTPS ones, which take its token. */
export function addressesOf(url: string | undefined, parentUrl = ''): string[] {
  if (url === undefined) return []
  const [, origin = '', path = ''] = /^(\w+:\/\/[^/]*|[^/]+:)?(.*)$/.exec(parentUrl) ?? []
  const absolute = /^\.\.?\//.test(url) ? origin + posix.join(path, url) : url
  return [...new Set([absolute, absolute.replace(/^git@([^:/]+):/, 'https://$1/')])]
}
