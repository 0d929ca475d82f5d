// One share of the benchmark "histories", in a process of its own. Prints the seeds by what came of them.
import { estimateOf } from '../src/search/proof/claim.js'
import { examineEvent } from '../__tests__/support/model/events.js'
import { huntIn, type Hunted } from '../__tests__/support/model/hunt.js'
import { examine, redProject } from '../__tests__/support/model/properties.js'
import { innocentIn, mendedUnseenIn } from '../__tests__/support/model/truth.js'

// A flaky hunt takes many times the runs.
const FLAKY_EVERY = 100
const EVENT_EVERY = 5

const [part, parts, first, end] = process.argv.slice(2).map(Number)
const seeds: Record<string, number[]> = {}
const outcomeOf = (hunted: Hunted) =>
  innocentIn(hunted).length > 0 ? 'wrong' : hunted.status === 'found' ? 'right' : 'undecided'

for (let seed = first + part; seed < end; seed += parts) {
  const { hunted, hasCulprit, plain, differs, faults } = await examine(seed)
  const flags = { ...faults, differs, mendedUnseen: mendedUnseenIn(hunted).length > 0 }
  const names = [
    `ours ${hasCulprit} ${outcomeOf(hunted)}`,
    `plain ${hasCulprit} ${plain}`,
    ...Object.keys(flags).filter((name) => flags[name]),
  ]
  if (Math.floor(seed / parts) % FLAKY_EVERY === 0) {
    const flaky = await huntIn(redProject(seed, { flaky: true }), { mostRuns: 300 })
    names.push(
      `${flaky.proved.some((answer) => !estimateOf(answer)) ? 'unnoticed' : 'flaky'} ${outcomeOf(flaky)}`,
    )
  }
  if (Math.floor(seed / parts) % EVENT_EVERY === 0) {
    const event = await examineEvent(seed)
    names.push(`blame ${event.outcome}`, ...Object.keys(event.faults).filter((name) => event.faults[name]))
  }
  for (const name of names) (seeds[name] ??= []).push(seed)
}
console.log(JSON.stringify(seeds))
