import compare from 'semver/functions/compare.js'
import prerelease from 'semver/functions/prerelease.js'
import valid from 'semver/functions/valid.js'
import { endsOfMove, type Move } from '../search/packages/moves.js'

/** When each version of a package was published, in ISO 8601. */
export type Releases = Map<string, string>

/** Only such a name is put on a command line. */
export const isPlainName = (name: string): boolean => /^(@\w[\w.-]*\/)?\w[\w.-]*$/.test(name)

/** Reads what `npm view NAME time --json` and its like print. */
export function parseReleases(json: string): Releases | undefined {
  try {
    const [printed] = [JSON.parse(json) as Record<string, unknown>].flat()
    const times = Object.entries((printed!.time as object | undefined) ?? printed!)
    const releases = times.flatMap(([version, time]) =>
      valid(version) && Date.parse(String(time))
        ? [[version, new Date(String(time)).toISOString()] as const]
        : [],
    )
    return releases.length > 0 ? new Map(releases) : undefined
  } catch {
    return undefined
  }
}

/** The dates of the versions that an install may have taken on the way of `move`. */
export function releasesOnTheWay(move: Move, releases: Releases): string[] {
  const { from, to } = endsOfMove(move)
  const ends = [...from, ...to].flatMap(({ version }) => valid(version) ?? []).sort(compare)
  const takesPrereleases = ends.some((version) => prerelease(version))
  const isOnTheWay = (version: string): boolean =>
    compare(version, ends[0]!) > 0 &&
    compare(version, ends.at(-1)!) <= 0 &&
    (takesPrereleases || !prerelease(version))
  return [...releases].flatMap(([version, date]) => (ends.length < 2 || isOnTheWay(version) ? date : []))
}
