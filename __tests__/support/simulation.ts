import { Graph, type Node } from '../../src/search/graph.js'
import { nextRequests } from '../../src/search/parallel/next-requests.js'
import { plan } from '../../src/search/plan.js'
import { certify } from '../../src/search/proof/certify.js'
import { plainClaim } from '../../src/search/proof/claim.js'
import type { Question, Rules } from '../../src/search/question.js'
import { underSetup } from '../../src/search/setup.js'
import type { NextSlot } from '../../src/search/step.js'
import type { Request, Trial } from '../../src/search/trial.js'

export type Random = () => number

/** Uniform numbers from a seed: a counter put through a mixing function. */
export function seeded(seed: number): Random {
  let counter = Math.imul(seed + 1, 0x85ebca6b)
  return () => {
    let bits = (counter = (counter + 0x9e3779b9) | 0)
    bits = Math.imul(bits ^ (bits >>> 16), 0x7feb352d)
    bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b)
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32
  }
}

export const below = (random: Random, limit: number) => Math.floor(random() * limit)

export const line = (commits: number) => Array.from({ length: commits + 1 }, (_, n) => (n ? [n - 1] : []))

/** The parents of commits 0 to `commits`: a mainline that merges branches, which fork up to `reach` back. */
export function branchy(random: Random, commits: number, merging = 0.3, reach = 8) {
  const parents: number[][] = [[]]
  const mainline = [0]
  const add = (...its: number[]) => parents.push([...new Set(its)]) - 1
  while (parents.length <= commits) {
    const room = commits - parents.length
    const tip = mainline.at(-1)!
    if (room === 0 || random() >= merging) mainline.push(add(tip))
    else {
      let side = add(mainline.at(-1 - below(random, Math.min(reach, mainline.length)))!)
      for (let more = below(random, Math.min(8, room)); more > 0; more--) {
        side = random() < 0.1 ? add(side, tip) : add(side)
      }
      mainline.push(add(tip, side))
    }
  }
  return parents
}

export const DEFAULT_RULES: Rules = {
  find: 'regression',
  onTimeout: 'auto',
  retries: 0,
  retryPolicy: 'any-pass',
  sameFailure: true,
  metric: false,
  strategy: 'auto',
  confidence: 0.99,
  triesToReproduce: 10,
  verifyEnds: true,
  confirm: 2,
  revertCheck: true,
}

/** A search from commit 0 to the last. A commit's SHA and tree are its number. */
export function questionOf(parents: number[][], rules: Partial<Rules> = {}): Question {
  const [root, ...range] = parents.map((its, n) => ({ sha: `${n}`, tree: `${n}`, parents: its.map(String) }))
  const graph = new Graph(`${parents.length - 1}`, range, [root])
  return { graph, oldEnds: [0], mergeBases: [], rules: { ...DEFAULT_RULES, ...rules } }
}

/** What a run shows. By default it exits 0. */
export type World = (node: Node, request: Request, trials: Trial[]) => Partial<Trial>

/** A bug from `culprit` on, under which the test fails at the second rate instead of the first. */
export function planted(
  { graph }: Question,
  culprit: Node,
  [before, after] = [0, 1],
  random: Random = () => 0.5,
): World {
  const heirs = graph.descendants([culprit])
  return (node, { change }) => {
    const hasBug = heirs[node] && ![change?.revert, ...(change?.without ?? [])].includes(graph.sha(culprit))
    return { exitCode: Number(random() < (hasBug ? after : before)) }
  }
}

export function trialOf({ graph }: Question, world: World, request: Request, trials: Trial[]): Trial {
  const node = graph.node(request.commit)
  const ordinary = { outcome: 'exited', exitCode: 0, fresh: true, buildMs: 0, testMs: 1000 } as const
  return {
    id: `${trials.length}`,
    ...request,
    tree: graph.trees[node],
    ...ordinary,
    ...world(node, request, trials),
  }
}

/** The next step of a search that has no follow-ups. A suspect goes through `certify`. */
function stepOf(question: Question, trials: Trial[], nextSlot?: NextSlot) {
  const current = plan(question, trials, nextSlot)
  const { step } = current
  if (!('finding' in step) || step.finding.status !== 'suspect') return { step, current }
  const claim = plainClaim(question, step.finding.commit)
  // No other cause is looked for.
  const first = certify(claim, trials)
  const ruling = first.is === 'needs-other-causes' ? certify({ ...claim, withoutOthers: {} }, trials) : first
  if (ruling.is !== 'needs-runs' && !('finding' in ruling))
    throw new Error(`A search with no shortcut ended in ${ruling.is}.`)
  return {
    step:
      ruling.is === 'needs-runs'
        ? { requests: ruling.runs.map((run) => underSetup(question, run)) }
        : { finding: ruling.finding },
    current,
  }
}

/** Runs the shipped planner against `world` until it answers. */
export function simulate(
  question: Question,
  world: World,
  mostRuns = 1000,
  trials: Trial[] = [],
  nextSlot?: NextSlot,
) {
  for (;;) {
    const { step, current } = stepOf(question, trials, nextSlot)
    if ('finding' in step) return { finding: step.finding, trials, plan: current }
    if (trials.length >= mostRuns)
      return { finding: { status: 'incomplete' as const }, trials, plan: current }
    trials.push(trialOf(question, world, step.requests[0], trials))
  }
}

export const normal = (random: Random) =>
  Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random())

/** A metric of 100 with noise of 1, which moves by each step's size from its commit on. */
export function measured({ graph }: Question, steps: Record<Node, number>, random: Random, noise = 1): World {
  const heirs = Object.keys(steps).map((node) => [node, graph.descendants([Number(node)])] as const)
  return (node, { change }) => {
    const active = heirs.filter(([step, set]) => set[node] && change?.revert !== graph.sha(Number(step)))
    return { metric: active.reduce((sum, [step]) => sum + steps[step], 100) + noise * normal(random) }
  }
}

/** As `simulate`, with `slots` runs in each round. */
export function simulateRounds(question: Question, world: World, slots: number) {
  const trials: Trial[] = []
  for (let rounds = 0; ; rounds++) {
    const { step, current } = stepOf(question, trials)
    if ('finding' in step) return { finding: step.finding, trials, plan: current, rounds }
    const requests = [...nextRequests({ ...step, plan: current }, [], slots, { machine: '' })]
    if (requests.length === 0) throw new Error('The planner has neither an answer nor a next.')
    for (const request of requests) trials.push(trialOf(question, world, request, trials))
  }
}
