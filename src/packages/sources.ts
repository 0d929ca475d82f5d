import { createHash } from 'node:crypto'
import { groupedBy, type Move, type Package, type Pin } from '../search/packages/moves.js'

// A pin is a name and a version, which a manager looks up in its registry. For a package from anywhere else,
// that is a stranger's package of the same name.

/** `index`: a registry that a pin would not lead to. */
type Kind = 'registry' | 'alias' | 'index' | 'git' | 'url' | 'path' | 'patch' | 'replacement'

const PUBLIC =
  /^https?:\/\/(registry\.(npmjs\.org|yarnpkg\.com)|pypi\.(python\.)?org\/simple|rubygems\.org)\/?$/

/** A package from git may have its address for a version, with a password or a token in it. */
export const withoutCredentials = (address: string): string =>
  address.replace(/(?<=:\/\/)[^/]*@/, '').replace(/\?[^#]*/, '')

/** A token can be in any part of an address, so only a digest is kept, or the commit that it names. */
export function sourceOf(kind: Kind, address: string): string {
  const commit = kind === 'git' && /\b[0-9a-f]{40}\b/.exec(address.slice(-41))?.[0]
  return `${kind} ${(commit || createHash('sha256').update(address).digest('hex')).slice(0, 7)}`
}

export function registryAt(address: string): string | undefined {
  const plain = withoutCredentials(address).replace(/\/$/, '')
  return PUBLIC.test(plain) ? undefined : sourceOf('registry', plain)
}

/** Of an address that is not a registry's. */
export function sourceAt(address: string): string {
  const isGit = /^git|\.git(#|$)|#commit=|^https:\/\/codeload\./.test(address)
  const kind = isGit ? 'git' : /^https?:/.test(address) ? 'url' : /^patch:/.test(address) ? 'patch' : 'path'
  return sourceOf(kind, address)
}

/** The version of an alias names the real package, so a pin of it stays one. */
export const isLookedUp = (source = 'registry'): boolean => /^(registry|alias)/.test(source)

/** Whether every copy of the package, on both sides, comes from the one place that a pin leads to. */
export function pinKeepsSource({ before, after }: Move): boolean {
  const copies = [...before, ...after]
  const { source } = copies[0]!
  if (source?.startsWith('alias') && Math.max(before.length, after.length) > 1) return false
  return isLookedUp(source) && copies.every((copy) => copy.source === source)
}

/** The name of a package that is now looked up where it was not before. Any registry may be a mirror of the public one. */
export function firstWithNewSource(known: Pin[], now: Package[]): string | undefined {
  const keyOf = ({ file, name }: Pin): string => `${file} ${name}`
  const sources = new Map(
    [...groupedBy(known, keyOf)].map(([key, its]) => [key, new Set(its.map(({ source }) => source))]),
  )
  return now.find((each) => {
    const { source } = each
    const before = sources.get(keyOf(each))
    const isMirror = before?.has(undefined) && source?.startsWith('registry')
    return before && isLookedUp(source) && !before.has(source) && !isMirror
  })?.name
}

/** Whether a diff of a file changes which registry is asked. Not every lockfile would show that. */
export const changesRegistry = (path: string, diff: string): boolean =>
  /(\.npmrc|\.yarnrc(\.yml)?|pnpm-workspace\.yaml|pip\.(conf|ini)|(requirements|constraints).*\.txt)$/.test(
    path,
  ) &&
  /^[+-](-[if] |[^#\n]*(registry(server)?["']? ?[=:"]|registries|index[-_]url|find[-_]links))/im.test(diff)

/** Why a run was given up before its install. */
export const changesSource = (name: string): string => `a pin would change where ${name} comes from`
