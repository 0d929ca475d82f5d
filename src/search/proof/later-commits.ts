import { halving } from '../minimise.js'
import { descendsFrom, parentsOf } from '../question.js'
import { isProse, type LaterEdit } from './facts.js'
import type { Proof } from './proof.js'
import type { Context } from './ruling.js'

// Which of the commits after a suspect are worth a run. Each costs one, so they are sampled.

const MOST_REWRITES = 8
const FEW = 3

const spread = (commits: string[], most: number): string[] =>
  halving(commits.length, most).map((index) => commits[index]!)

const editing = (
  { facts, question }: Context,
  test: (file: LaterEdit['files'][number]) => boolean,
): string[] =>
  facts.laterEdits.flatMap(({ commit, files }) =>
    question.graph.has(commit) && files.some((file) => !isProse(file.path) && test(file)) ? commit : [],
  )

/** Those that take most of its lines back. */
export const undoing = (context: Context, { revert, leftOut = [] }: Proof): string[] =>
  editing(
    context,
    ({ path, undoes }) => undoes > 0.5 && (revert !== 'fixes' || !leftOut.includes(path)),
  ).slice(0, FEW)

/** The last few that leave no word of some of its lines. One that moves its files only hides it. */
export function replacing(context: Context): string[] {
  const moves = context.question.ignoredPasses?.hidden?.flatMap(({ from, until }) => [from, until]) ?? []
  return editing(context, ({ rewrites }) => rewrites === 'all')
    .filter((sha) => !moves.includes(sha))
    .slice(-FEW)
}

/** Those that touch its lines, the likeliest to have fixed it first. */
function rewriting(context: Context, proof: Proof): string[] {
  const { leftOut = [] } = proof
  const whole = editing(context, ({ rewrites }) => rewrites === 'all')
  const inPart = editing(
    context,
    ({ path, rewrites }) => rewrites === 'part' || (!rewrites && leftOut.includes(path)),
  )
  const sampled = [...spread(whole, MOST_REWRITES), ...spread(inPart, inPart.length > FEW ? FEW - 1 : FEW)]
  // Some line of a large change is rewritten at every turn, so each such commit says little.
  const most = leftOut.filter((path) => !isProse(path)).length > FEW ? FEW : MOST_REWRITES
  return [...new Set([...undoing(context, proof), ...sampled])].slice(0, most)
}

/** Where the test would pass if the suspect had been fixed. */
export function placesForAPass(context: Context, proof: Proof): string[] {
  const { question, commit, facts } = context
  const { graph, skipped } = question
  // After a revert that applies and does not cure, the search for the other causes tells more.
  if (proof.revert === 'still-fails') return []
  // After one that cures, only a change that was undone and done again can have been fixed.
  const edits = proof.revert === 'fixes' ? undoing(context, proof) : rewriting(context, proof)
  const parents = (proof.revert === 'fixes' ? [] : edits)
    .flatMap((sha) => parentsOf(question, sha))
    .filter((sha) => !facts.laterEdits.some((edit) => edit.commit === sha))
  // A revert that takes the test away says nothing of the code, which may have been fixed anywhere.
  const since = proof.cure === 'takes-test-away' ? graph.shasOf(graph.descendantsOf(graph.node(commit))) : []
  return [...edits, ...parents, ...spread(since.slice(1, -1), FEW)].filter(
    (sha) => descendsFrom(question, sha, commit) && !skipped?.[graph.node(sha)],
  )
}
