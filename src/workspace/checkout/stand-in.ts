import { type Repository, shallowCommits } from '../../git/repository.js'

/**
 * A commit like `commit`, with `tree`. Scripts see it in that one's place, so that their `git reset --hard` comes back
 * to the tested tree while HEAD keeps its id, tags and history.
 */
export async function standInFor(repository: Repository, commit: string, tree: string): Promise<string> {
  const { git } = repository
  const own = (await git.bytes(['cat-file', 'commit', commit])).toString('latin1')
  // A ref that led to the missing parents of a shallow boundary would break every fetch.
  const replaced = shallowCommits(repository).has(commit) ? /^tree \w+\n(parent \w+\n)*/ : /^tree \w+\n/
  const input = Buffer.from(own.replace(replaced, `tree ${tree}\n`), 'latin1')
  return git.text(['hash-object', '-t', 'commit', '-w', '--literally', '--stdin'], { input })
}
