import type { Node } from '../graph.js'
import type { Question } from '../question.js'
import { type Cells, cellsOf } from './cells.js'
import type { Fit, Model } from './model.js'

// The prior chance that no commit is to blame.
const NONE = 0.05
// The prior weight of a commit that `paths` or a replayed log rule out. Runs can still overrule them.
const RULED_OUT = 1e-4

/** The posterior over the culprit. With `none`, the weights add up to 1. */
export interface Belief extends Cells {
  model: Model
  /** By cell. */
  fits: Fit[]
  /** By node. */
  weights: Float64Array
  none: number
  likeliest: Node
}

const priors = new WeakMap<Question, Float64Array>()

function priorOf(question: Question): Float64Array {
  const known = priors.get(question)
  if (known) return known
  const { graph, suspects, given, mergeBases } = question
  const prior = new Float64Array(graph.size)
  for (let node = graph.first; node <= graph.head; node++) {
    const changesNothing = graph.parents[node]!.some((parent) => graph.trees[parent] === graph.trees[node])
    prior[node] = changesNothing ? RULED_OUT ** 2 : suspects && !suspects[node] ? RULED_OUT : 1
  }
  // Stands for a culprit at or before it, which the branch of good has since fixed.
  for (const node of mergeBases) prior[node] = 1
  for (const [commit, side] of given ?? []) {
    const below = graph.ancestorsOf(commit)
    for (let node = 0; node < prior.length; node++) {
      if (Boolean(below[node]) === (side === 'old') && prior[node]! > RULED_OUT) prior[node] = RULED_OUT
    }
  }
  const total = prior.reduce((sum, weight) => sum + weight, 0)
  return priors
    .set(
      question,
      prior.map((weight) => (weight / total) * (1 - NONE)),
    )
    .get(question)!
}

/** How many times better a culprit explains the runs than none does. */
export const oddsOfACulprit = ({ none }: Belief): number => ((1 - none) / none) * (NONE / (1 - NONE))

export function believe(question: Question, model: Model): Belief {
  const { graph } = question
  const cells = cellsOf(graph, model.tested)
  const fits = cells.samples.map((culprit) => model.fit((node) => graph.ancestorsOf(node)[culprit] === 1))
  const top = fits.reduce((most, fit) => Math.max(most, fit.logLikelihood), model.none.logLikelihood)
  const likelihoods = fits.map((fit) => Math.exp(fit.logLikelihood - top))
  const prior = priorOf(question)
  const weights = new Float64Array(graph.size)
  const none = NONE * Math.exp(model.none.logLikelihood - top)
  let [total, likeliest] = [none, graph.head]
  for (let node = 0; node < weights.length; node++)
    total += weights[node] = prior[node]! * likelihoods[cells.cellOf[node]!]!
  for (let node = 0; node < weights.length; node++) if (weights[node]! > weights[likeliest]!) likeliest = node
  for (let node = 0; node < weights.length; node++) weights[node]! /= total
  return { ...cells, model, fits, weights, none: none / total, likeliest }
}

/** The fewest commits that hold `share` of the belief in a culprit, oldest first. */
export function credibleSet({ weights, none }: Belief, share: number): Node[] {
  const nodes = [...weights.keys()]
    .filter((node) => weights[node]! > 0)
    .sort((a, b) => weights[b]! - weights[a]!)
  let [count, held] = [0, 0]
  while (count < nodes.length && held < share * (1 - none)) held += weights[nodes[count++]!]!
  // Commits that are equally likely stay together.
  while (count > 0 && count < nodes.length && weights[nodes[count]!] === weights[nodes[count - 1]!]) count++
  return nodes.slice(0, count).sort((a, b) => a - b)
}

/** The belief as clues would have it. It serves to choose a run, never to conclude. */
export function leaning(belief: Belief, clueWeights: Float64Array | undefined): Belief {
  if (!clueWeights) return belief
  const raised = belief.weights.map((weight, node) => weight * (1 + clueWeights[node]!))
  const scale = (1 - belief.none) / raised.reduce((sum, weight) => sum + weight, 0) || 0
  return { ...belief, weights: raised.map((weight) => weight * scale) }
}
