import { history } from '../__tests__/support/history.js'
import { firstbad, NO_EXTRA_CHECKS, plainGit } from './contestants.js'
import { table, target } from './print.js'

async function measure(commits: number) {
  const bugFrom = commits * 0.7 + 1
  const repo = history({ commits, bugFrom })
  const clone = repo.clone()
  const peer = await plainGit(clone, repo.sha(0), './check')
  const ours = await firstbad(clone, repo.sha(0), './check', NO_EXTRA_CHECKS)
  target(`the right commit of ${commits}`, ours.commit === repo.sha(bugFrom))
  return { commits, peer, ours }
}

export async function scale() {
  const [small, large] = [await measure(10_000), await measure(100_000)]
  table(
    [small, large].map(({ commits, peer, ours }) => ({
      Commits: commits,
      Seconds: ours.seconds.toFixed(1),
      "Times git's": (ours.seconds / peer.seconds).toFixed(1),
      'Peak MB': Math.round(ours.megabytes),
    })),
  )
  const growth = Math.max(
    large.ours.seconds / small.ours.seconds,
    large.ours.megabytes / small.ours.megabytes,
  )
  target('time and memory grow no faster than the history', growth <= 10)
}
