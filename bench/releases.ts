import { history, START } from '../__tests__/support/history.js'
import { releases as releasesOn, startRegistry } from '../__tests__/support/registry.js'
import { runCli } from '../__tests__/support/runner.js'
import { seeded } from '../__tests__/support/simulation.js'
import { table, target } from './print.js'

const [PACKAGES, EACH] = [10, 100]

/** One guilty release among 1,000, with real npm. The releases crowd towards the start, which halving the time would feel. */
export async function releases() {
  const rows = []
  for (const [guilty, version] of [
    [0, 7],
    [4, 53],
    [9, 98],
  ]) {
    const random = seeded(version)
    const days = () => Array.from({ length: EACH }, () => 1 + 300 * random() ** 3).sort((a, b) => a - b)
    const names = Array.from({ length: PACKAGES }, (_, n) => `package-${n}`)
    const npm = await startRegistry(
      Object.fromEntries(
        names.map((name, n) => [name, releasesOn(days(), n === guilty ? version : Infinity)]),
      ),
    )
    const manifest = JSON.stringify({
      dependencies: Object.fromEntries(names.map((name) => [name, '^1.0.0'])),
    })
    const repo = history({
      commits: 16,
      time: (n) => START + n,
      files: () => ({ '.gitignore': 'node_modules\n', 'package.json': manifest }),
    })
    const scripts = [
      '--install',
      'npm install --no-package-lock',
      '--test',
      '! grep -q 41 node_modules/*/index.js',
    ]
    const { stdout } = await runCli(repo.clone(), ['--json', '--good', repo.sha(0), ...scripts], npm.env)
    npm.close()
    const { dependencies, runs } = JSON.parse(stdout)
    const named = dependencies.map(({ name, to }: { name: string; to: string }) => `${name} ${to}`).join()
    const Guilty = `${names[guilty]} 1.${version}.0`
    rows.push({ Guilty, Right: String(named === Guilty), Runs: runs })
  }
  table(rows)
  target(
    'the right release, in at most 20 runs',
    rows.every(({ Right, Runs }) => Right === 'true' && Runs <= 20),
  )
}
