import { renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Repository, shallowCommits } from '../../git/repository.js'

/** A `git fetch --depth` hides history that a full clone has. Only the ends that lack theirs stay. */
export async function showHiddenHistory(
  repository: Pick<Repository, 'git' | 'commonDirectory'>,
  folder: string,
): Promise<void> {
  const [ends, draft] = [shallowCommits(repository), join(folder, 'shallow')]
  if (ends.size === 0) return
  const git = repository.git.with({
    GIT_SHALLOW_FILE: draft,
    GIT_NO_LAZY_FETCH: '1',
    GIT_ALLOW_PROTOCOL: 'none',
  })
  const write = (): void => writeFileSync(draft, [...ends].map((commit) => `${commit}\n`).join(''))
  for (const commit of [...ends]) {
    ends.delete(commit)
    write()
    if ((await git.attempt(['rev-list', '--quiet', commit, '--'])).code !== 0) ends.add(commit)
  }
  write()
  const file = join(repository.commonDirectory, 'shallow')
  if (ends.size > 0) renameSync(draft, file)
  else rmSync(file)
}
