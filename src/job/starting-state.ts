import { existsSync } from 'node:fs'
import { join, sep } from 'node:path'
import type { StartingState } from '../hunt/host.js'
import { runnersFiles } from '../workspace/backup/runner-temp.js'
import { isToolFolder } from '../workspace/checkout/leftovers.js'
import { actionOf, pathsOf } from './actions.js'
import type { JobFacts, Period } from './facts.js'
import { namesIn, statsOf } from './leftovers.js'
import { ALWAYS, matcherOf, overlap } from './makers.js'
import type { Repeat } from './phases.js'
import { makerOf, type Plan } from './plan.js'
import { ofKind } from './reading.js'
import type { Step } from './steps.js'

/** `repeats` are run anew for each commit. What all other earlier steps made is kept. */
export function startingState(
  facts: JobFacts,
  plan: Plan,
  repeats: Repeat[],
  untracked: string[],
): StartingState {
  const periodOf = ({ position }: Step): Period => facts.periods?.get(position) ?? ALWAYS
  const isRepeatedWhole = (step: Step): boolean =>
    repeats.some(
      (each) => each.step.key === step.key && ofKind(each.idle, 'check', 'shell').length === each.idle.length,
    )
  const keepers = plan.earlier.flatMap((step) => {
    const script = plan.scripts.find((each) => each.step.key === step.key)
    const action = actionOf(facts, step)
    const paths = pathsOf(facts, step)
    if (isRepeatedWhole(step) || script?.parts.every(({ kind }) => kind === 'shell')) return []
    return {
      period: periodOf(step),
      isCache: action?.isCache === true,
      makesOnlyThose: action?.role === 'checkout' || (action?.isCache === true && paths.length > 0),
      makes: matcherOf(
        facts.workspace,
        script ? makerOf(script).makes : paths.filter((path) => path !== plan.root),
      ),
      paths,
    }
  })
  const removers = [
    ...repeats.map(({ step }) => periodOf(step)),
    [periodOf(plan.test[0]!.step)[0], Infinity] as Period,
  ]
  const state: StartingState = { discarded: [], doubtful: [], cached: [] }
  const runners = runnersFiles()

  const look = (path: string, isInDoubt: boolean): void => {
    const stats = statsOf(path)
    if (!stats || runners.includes(path) || isToolFolder(path, (name) => existsSync(join(path, name)))) return
    // Some disks keep no time of birth.
    const birth: Period = [stats.birthtimeMs, stats.birthtimeMs || stats.ctimeMs]
    const during = keepers.filter(({ period }) => overlap(birth, period))
    const maker = during.find(({ makes }) => makes(path))
    if (maker?.isCache) state.cached.push(path)
    if (maker) return
    const holdsKept = [...runners, ...during.flatMap(({ paths }) => paths)].some((each) =>
      each.startsWith(path + sep),
    )
    const mayGo = !holdsKept && removers.some((period) => overlap(birth, period))
    if (mayGo && facts.periods && during.every(({ makesOnlyThose }) => makesOnlyThose))
      return void state.discarded.push(path)
    if (mayGo && !isInDoubt) state.doubtful.push(path)
    if (stats.isDirectory() && !existsSync(join(path, '.git')))
      for (const name of namesIn(path)) look(join(path, name), isInDoubt || mayGo)
  }
  for (const path of untracked) look(path, false)
  return state
}
