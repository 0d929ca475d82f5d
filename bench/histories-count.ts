// One share of the benchmark "histories", in a process of its own. Prints the seeds by what came of them.
import { estimateOf } from '../src/search/proof/claim.js'
import { examineEvent } from '../__tests__/support/model/events.js'
import { huntIn, type Hunted } from '../__tests__/support/model/hunt.js'
import { examine, examineFix, innocentIn, redProject } from '../__tests__/support/model/properties.js'
import { examineBuild } from '../__tests__/support/model/red-builds.js'
import { isGuilty } from '../__tests__/support/model/truth.js'

// A flaky hunt takes many times the runs.
const [FLAKY_EVERY, EVENT_EVERY, AGAIN_EVERY, FIX_EVERY, BUILD_EVERY] = [50, 10, 9, 50, 5]

const [part, parts, first, end] = process.argv.slice(2).map(Number)
const seeds: Record<string, number[]> = {}
const outcomeOf = (hunted: Hunted) =>
  innocentIn(hunted).length > 0 ? 'wrong' : hunted.status === 'found' ? 'right' : 'undecided'

async function namesFor(seed: number) {
  const isDue = (every: number) => Math.floor(seed / parts) % every === 0
  const { hunted, hasCulprit, plain, differs, faults } = await examine(seed, { again: isDue(AGAIN_EVERY) })
  const twin = hunted.proved.some(
    ({ commit, question }) => !isGuilty(hunted.world, Number(commit), question.tests),
  )
  const bringsTest = hunted.proved.some(
    ({ finding }) => finding.status === 'found' && finding.proof.broughtTest,
  )
  const flags = { ...faults, again: isDue(AGAIN_EVERY), differs, twin, bringsTest }
  const names = [
    `ours ${hasCulprit} ${outcomeOf(hunted)}`,
    `plain ${hasCulprit} ${plain}`,
    ...Object.keys(flags).filter((name) => flags[name]),
  ]
  if (isDue(FLAKY_EVERY)) {
    const flaky = await huntIn(redProject(seed, { flaky: true }), { mostRuns: 300 })
    names.push(
      `${flaky.proved.some((answer) => !estimateOf(answer)) ? 'unnoticed' : 'flaky'} ${outcomeOf(flaky)}`,
    )
  }
  if (isDue(EVENT_EVERY)) {
    const event = await examineEvent(seed)
    names.push(`blame ${event.outcome}`, ...Object.keys(event.faults).filter((name) => event.faults[name]))
  }
  if (isDue(BUILD_EVERY)) {
    const { outcome, faults, hasRedBase, hasOutsideCause, hunted } = await examineBuild(seed)
    const named = faults.wrongOutsideCause ? 'wrong' : hunted.outsideCauses.length > 0 ? 'right' : 'undecided'
    if (hasOutsideCause) names.push(`outside ${named}`)
    const broken = Object.keys(faults).flatMap((name) => (faults[name] ? `build ${name}` : []))
    names.push(`build ${outcome}`, ...(hasRedBase ? [`red base ${outcome}`] : []), ...broken)
  }
  if (isDue(FIX_EVERY)) names.push(`fix ${await examineFix(seed)}`)
  return names
}

for (let seed = first + part; seed < end; seed += parts)
  for (const name of await namesFor(seed).catch(() => ['thrown'])) (seeds[name] ??= []).push(seed)
console.log(JSON.stringify(seeds))
