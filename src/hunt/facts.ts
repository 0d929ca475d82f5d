import type { GreenRun } from '../github/runs.js'
import type { Claim, Facts, Hider, Moves } from '../search/proof/claim.js'
import { descendsFrom, parentsOf } from '../search/question.js'
import type { Searcher } from '../search/searcher.js'

const MOST_HIDERS = 3

/** What else a hunt knows that bears on a proof. */
export interface Circumstances {
  /** Every commit has the packages of its own date. */
  datesByCommit: boolean
  /** The newest run of CI in which the test may be taken to have passed. */
  lastGreen: () => Promise<GreenRun | undefined>
}

/** The commits before `commit` that move the files that it moves, or that only move files after an older failure. */
async function hidersOf(
  searcher: Searcher,
  { question }: Claim,
  commit: string,
  own: Moves,
): Promise<Hider[]> {
  const { graph, rules, ignoredPasses, skipped } = question
  // An empty list says that the moves were looked into. That says nothing of a commit which only takes one back.
  if (rules.find === 'fix' || rules.metric || (ignoredPasses?.hidden?.length === 0 && !own.onlyMoves))
    return []
  const evidence = searcher.evidenceOf(question)
  const older = graph.ancestors(graph.parents[graph.node(commit)]!)
  const failed = evidence.tested
    .filter((node) => older[node] && evidence.side(node) === 'new')
    .map((node) => graph.sha(node))
  if (failed.length === 0 && own.moved.length === 0) return []
  const moves = await searcher.world.movesBetween(graph.shas.slice(0, graph.first), commit)
  const overlap = (a: string[], b: string[]): boolean => a.some((path) => b.includes(path))
  const hiders = moves.flatMap(({ commit: each, moved, movedTo, onlyMoves }, index) => {
    const isMovedBack = overlap(moved, own.moved)
    const isKnown = ignoredPasses?.hidden?.some(
      ({ from, until }) => from === each && (!isMovedBack || until === commit),
    )
    if (!graph.has(each) || skipped?.[graph.node(each)] || isKnown) return []
    const isLast = moves.slice(0, index).every((later) => !overlap(later.moved, moved))
    const mayHide = isMovedBack
      ? onlyMoves || own.onlyMoves
      : onlyMoves && isLast && failed.some((failure) => descendsFrom(question, each, failure))
    const hadThemInPlace =
      isMovedBack && own.movedTo.every((path) => moved.includes(path) && !movedTo.includes(path))
    return mayHide ? { commit: each, isMovedBack, hadThemInPlace } : []
  })
  return hiders.slice(0, MOST_HIDERS)
}

/** What the world knows of the commit that a claim is about. */
export async function factsOf(
  searcher: Searcher,
  claim: Claim,
  commit: string,
  { datesByCommit, lastGreen }: Circumstances,
): Promise<Facts> {
  const { world } = searcher
  const { question, finding } = claim
  const { graph, known } = question
  const change = await world.changeOf(question, commit)
  if (finding.status !== 'suspect') return { ...change, hiders: [] }
  const [parent] = parentsOf(question, commit)
  const lacksTests = parent !== undefined && searcher.evidenceOf(question).lacksTests(graph.node(parent))
  // A hunt that reports a culprit ends green too.
  const green = lacksTests && !known?.includes(graph.node(commit)) ? await lastGreen() : undefined
  return {
    ...change,
    parentHasTest: lacksTests && !change.hunted && (await world.hasTests(question, parent)),
    hiders: await hidersOf(searcher, claim, commit, change),
    asOf: datesByCommit ? await world.dateOf(commit) : undefined,
    green: green && descendsFrom(question, green.commit, commit) ? green : undefined,
  }
}
