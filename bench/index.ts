// Runs every benchmark, or those named. Exits 1 if one misses its target. docs/benchmarks.md has the methods.
import { cpus } from 'node:os'
import { removeTemporaryFolders } from '../__tests__/support/history.js'
import { cost } from './cost.js'
import { fetching } from './fetch.js'
import { flaky, innocent, randomRates } from './flaky.js'
import { graph } from './graph.js'
import { histories } from './histories.js'
import { ignored } from './ignored.js'
import { kills } from './kills.js'
import { metric } from './metric.js'
import { unattended } from './unattended.js'
import { jobs, matrix } from './parallel.js'
import { readers } from './readers.js'
import { releases } from './releases.js'
import { rounds } from './rounds.js'
import { messy } from './messy.js'
import { coverage, install, slowSuite, suite } from './minutes.js'
import { overhead } from './overhead.js'
import { scale } from './scale.js'

const benchmarks: Record<string, () => Promise<void> | void> = {
  overhead,
  scale,
  fetch: fetching,
  suite,
  'slow-suite': slowSuite,
  install,
  coverage,
  releases,
  readers,
  ignored,
  kills,
  messy,
  histories,
  flaky,
  'random-rates': randomRates,
  innocent,
  unattended,
  cost,
  graph,
  metric,
  jobs,
  matrix,
  rounds,
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(benchmarks)
const unknown = names.find((name) => !benchmarks[name])
if (unknown) throw new Error(`"${unknown}" is not one of ${Object.keys(benchmarks).join(', ')}.`)
console.log(`${cpus().length} × ${cpus()[0].model}, ${process.platform}, Node ${process.versions.node}`)
try {
  for (const name of names) {
    console.log(`\n## ${name}\n`)
    await benchmarks[name]()
  }
} finally {
  removeTemporaryFolders()
}
