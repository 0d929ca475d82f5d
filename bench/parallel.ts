import { startArtifactService } from '../__tests__/support/artifact-service.js'
import { history } from '../__tests__/support/history.js'
import { runAction } from '../__tests__/support/runner.js'
import { firstbad, plainGit } from './contestants.js'
import { table, target } from './print.js'

const TEST = 'sleep 2; ./check'

export async function jobs() {
  const rows = []
  for (const bugFrom of [77, 300, 461]) {
    const repo = history({ commits: 512, bugFrom })
    const peer = await plainGit(repo.clone(), repo.sha(0), TEST)
    const ours = await firstbad(repo.clone(), repo.sha(0), TEST, ['--jobs', '7'])
    rows.push({
      Culprit: bugFrom,
      Right: String(ours.commit === repo.sha(bugFrom)),
      Runs: ours.runs,
      "Times git's": (ours.seconds / peer.seconds).toFixed(2),
    })
  }
  table(rows)
  target(
    "at most 0.7 of git's time",
    rows.every((row) => row.Right === 'true' && Number(row["Times git's"]) <= 0.7),
  )
}

export async function matrix() {
  const repo = history({ commits: 256, bugFrom: 150 })
  const peer = await plainGit(repo.clone(), repo.sha(0), TEST)
  const service = await startArtifactService()
  const clones = [0, 1, 2].map(() => repo.shallowClone())
  const began = performance.now()
  const workers = await Promise.all(
    clones.map((clone, worker) =>
      runAction(clone, { good: repo.sha(0), test: TEST, worker, workers: 3 }, { env: service.env(1) }),
    ),
  )
  const ratio = (performance.now() - began) / 1000 / peer.seconds
  service.close()
  const runs = workers.map(({ outputs }) => Number(outputs.runs))
  table([
    {
      'Runs by worker': runs.join(', '),
      "git's runs": peer.runs,
      "Times git's": ratio.toFixed(2),
      Artifacts: service.artifacts.length,
      Calls: service.calls,
    },
  ])
  target(
    'at most 8 runs on any worker',
    Math.max(...runs) <= 8 && workers.every(({ outputs }) => outputs.commit === repo.sha(150)),
  )
}
