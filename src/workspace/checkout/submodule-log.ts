import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Git } from '../../git/git.js'
import { initBare } from '../../git/repository.js'
import { addressesOf, declaredIn } from './gitlinks.js'

// The report waits for this.
const FETCH_MS = 20_000

export interface SubmoduleCommit {
  sha: string
  parents: string[]
  subject: string
}

/** The commits that a submodule gets between two of its own, newest first. None if they cannot be had. */
export async function commitsBrought(
  git: Git,
  culprit: string,
  { path, from, to }: { path: string; from: string; to: string },
  cancellation: AbortSignal,
): Promise<SubmoduleCommit[]> {
  const log = async (inner: Git): Promise<SubmoduleCommit[]> =>
    (
      await inner
        .lines(['log', '--no-notes', '--format=%H%x00%P%x00%s', `${from}..${to}`, '--'])
        .catch(() => [])
    ).map((line) => {
      const [sha = '', parents = '', subject = ''] = line.split('\0')
      return { sha, parents: parents.split(' ').filter(Boolean), subject }
    })
  const own = git.at(join(git.cwd, path))
  const isWhole =
    existsSync(join(own.cwd, '.git')) && (await own.ask(['rev-parse', '--is-shallow-repository'])) === 'false'
  const known = isWhole ? await log(own) : []
  if (known.length > 0) return known

  const [link] = await declaredIn(git, culprit, [{ path: Buffer.from(path).toString('latin1'), commit: to }])
  const folder = mkdtempSync(join(tmpdir(), 'firstbad-submodule-'))
  const scratch = git.at(folder, { GIT_DIR: folder, GIT_PROTOCOL_FROM_USER: '0' })
  const signal = AbortSignal.any([cancellation, AbortSignal.timeout(FETCH_MS)])
  try {
    await initBare(scratch, to)
    for (const url of addressesOf(link?.url, await git.ask(['config', '--get', 'remote.origin.url']))) {
      const fetch = ['fetch', '--quiet', '--no-tags', '--filter=tree:0', '--', url, from, to]
      if ((await scratch.attempt(fetch, { signal })).code === 0) return await log(scratch)
    }
    return []
  } catch {
    return [] // There was no time left.
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}
