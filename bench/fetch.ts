import { git, history } from '../__tests__/support/history.js'
import { runCli } from '../__tests__/support/runner.js'
import { table, target } from './print.js'

const MOST_TIMES = 3

/** Every third commit merges a branch of one commit, which left the mainline up to 5,000 commits earlier. */
function withOldBranches(commits: number) {
  const fork = (n: number) => Math.max(0, n - 2 - 3 * ((n * 7919) % (n % 10 === 0 ? 1666 : 10)))
  const parents = (n: number) => (n === 0 ? [] : [[n - 2, n - 1], [n - 1], [fork(n)]][n % 3])
  return history({ commits, parents })
}

async function measure(name: string, repo: ReturnType<typeof history>, good: string) {
  const candidatesIn = async (clone: string) => {
    const { stdout } = await runCli(clone, [
      '--good',
      good,
      '--test',
      'exit 125',
      '--no-verify-ends',
      '--max-runs',
      '1',
      '--json',
    ])
    return (JSON.parse(stdout).candidates as string[]).sort()
  }
  const shallow = repo.shallowClone()
  const [ours, full] = [await candidatesIn(shallow), await candidatesIn(repo.clone())]
  const fetched =
    git(shallow, 'cat-file', '--batch-all-objects', '--batch-check=%(objecttype)').split('commit').length - 1
  target(`${name}: the candidates are those of a full clone`, full.length > 0 && ours.join() === full.join())
  target(`${name}: at most ${MOST_TIMES} times the range is fetched`, fetched <= MOST_TIMES * full.length)
  return {
    Good: name,
    Range: full.length,
    'Commits fetched': fetched,
    Ratio: (fetched / full.length).toFixed(2),
  }
}

export async function fetching() {
  const commits = 9000
  const repo = withOldBranches(commits)
  const release = git(
    repo.path,
    'commit-tree',
    '-p',
    repo.sha(commits - 450),
    '-m',
    'release',
    `${repo.sha(commits - 450)}^{tree}`,
  )
  git(repo.path, 'tag', 'v1', release)
  table([
    await measure('On the mainline', repo, repo.sha(commits - 450)),
    await measure('On a branch', repo, 'v1'),
  ])
}
