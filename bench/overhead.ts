import { history } from '../__tests__/support/history.js'
import { firstbad, NO_EXTRA_CHECKS, plainGit } from './contestants.js'
import { table, target } from './print.js'

export async function overhead() {
  const repo = history({ commits: 1024, bugFrom: 700 })
  const test = 'sleep 2; ./check'
  const peer = await plainGit(repo.clone(), repo.sha(0), test)
  const ours = await firstbad(repo.clone(), repo.sha(0), test, NO_EXTRA_CHECKS)
  const ratio = ours.seconds / peer.seconds
  table([
    { '': 'git bisect run', Runs: peer.runs, Seconds: peer.seconds.toFixed(1), Ratio: 1 },
    { '': 'firstbad', Runs: ours.runs, Seconds: ours.seconds.toFixed(1), Ratio: ratio.toFixed(2) },
  ])
  target('the right commit', ours.commit === repo.sha(700))
  target("at most 1.2 times git's time, and no more runs", ratio <= 1.2 && ours.runs <= peer.runs)
}
