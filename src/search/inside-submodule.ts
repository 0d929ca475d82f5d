import { tidyChange } from './baseline.js'
import type { Graph } from './graph.js'
import { plan } from './plan.js'
import { certify } from './proof/certify.js'
import type { Facts } from './proof/claim.js'
import type { Question } from './question.js'
import type { Planner } from './step.js'
import type { Request } from './trial.js'

const NOTHING_KNOWN: Facts = {
  paths: [],
  moved: [],
  onlyMoves: false,
  tests: 'none',
  editsTests: false,
  holders: [],
  hiders: [],
}

/**
 * Plans the search among a submodule's commits, from `from` to the head of `graph`. Each is tested by linking `base` to it,
 * and the usual planner and proof take those runs for runs of that commit.
 */
export function planInsideSubmodule(
  { rules, tests }: Question,
  base: string,
  { path, from, graph }: { path: string; from: string; graph: Graph },
): Planner<string | undefined> {
  const own = { ...rules, revertCheck: false, verifyEnds: true, triesToReproduce: 1 }
  const question: Question = { graph, oldEnds: [graph.node(from)], mergeBases: [], rules: own, tests }
  const linked = ({ commit, fresh, verbose, pauseMs }: Request): Request => ({
    commit: base,
    change: { link: { path, commit } },
    purpose: 'narrow',
    fresh,
    verbose,
    pauseMs,
  })
  return (all) => {
    const trials = all.flatMap(({ change: { link } = {}, ...trial }) =>
      trial.commit === base && link?.path === path
        ? {
            ...trial,
            commit: link.commit,
            tree: link.commit,
            purpose: trial.fresh ? ('confirm' as const) : ('search' as const),
          }
        : [],
    )
    const { step } = plan(question, trials)
    if ('requests' in step) return { requests: step.requests.map(linked) }
    const ruling = certify({ question, settled: question, finding: step.finding }, NOTHING_KNOWN, trials)
    if (
      ruling.is === 'wanting' &&
      ruling.runs.every(({ change, baseline }) => !tidyChange({ ...change, ...baseline }))
    )
      return { requests: ruling.runs.map(linked) }
    return { finding: ruling.is === 'proved' ? ruling.finding.culprit : undefined }
  }
}
