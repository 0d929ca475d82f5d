import { atParent } from '../search/parent.js'
import type { Change, Facts, MaskingMove } from '../search/proof/facts.js'
import { descendsFrom, parentsOf, type Question } from '../search/question.js'
import type { GreenRun } from '../search/record.js'
import type { Searcher } from '../search/searcher.js'

/** The newest run of CI in which the test may be taken to have passed. */
export type LastGreen = () => Promise<GreenRun | undefined>

/** The last commit before `commit` that moves the files that it moves, or that only moves files after an older failure. */
async function maskingMoveOf(
  searcher: Searcher,
  question: Question,
  commit: string,
  change: Change,
): Promise<MaskingMove | undefined> {
  const { graph, rules, ignoredPasses, skipped } = question
  if (rules.find === 'fix' || rules.metric) return undefined
  const evidence = searcher.evidenceOf(question)
  const older = graph.ancestors(graph.parents[graph.node(commit)]!)
  const failed = evidence.tested
    .filter((node) => older[node] && evidence.side(node) === 'new')
    .map((node) => graph.sha(node))
  const parents = parentsOf(question, commit)
  if (failed.length === 0 && change.moved.length === 0 && parents.length === 1) return undefined
  const all = await searcher.world.movesBetween(graph.shas.slice(0, graph.first), commit)
  // A merge moves the files that only one of its sides has moved.
  const merged = all.findIndex((move) =>
    parents.some((parent) => !descendsFrom(question, parent, move.commit)),
  )
  const [own = { ...change, commit }, moves] = [all[merged], all.slice(merged + 1)]
  const overlap = (a: string[], b: string[]): boolean => a.some((path) => b.includes(path))
  const [masking] = moves.flatMap(({ commit: move, moved, onlyMoves }, index) => {
    const isMovedBack = overlap(moved, own.moved)
    const isKnown = ignoredPasses?.hidden?.some(
      ({ from, until }) => from === move && (!isMovedBack || until === own.commit),
    )
    const isLast = moves.slice(0, index).every((later) => !overlap(later.moved, moved))
    if (!graph.has(move) || skipped?.[graph.node(move)] || isKnown || !isLast) return []
    const mayMask = isMovedBack
      ? onlyMoves || own.onlyMoves
      : onlyMoves && failed.some((failure) => descendsFrom(question, move, failure))
    return mayMask ? { commit: move, movedBack: isMovedBack ? own : undefined } : []
  })
  if (!masking?.movedBack || !question.tests) return masking
  return { ...masking, lacksTests: !(await searcher.world.hasTests(question, masking.commit)) }
}

/** What the commit changes, and whether it is the first to have the test. */
export async function changeOf(
  searcher: Searcher,
  question: Question,
  commit: string,
): Promise<Change & Pick<Facts, 'parentHasTest'>> {
  const change = await searcher.world.changeOf(question, commit)
  const [parent] = parentsOf(question, commit)
  const mayLack =
    parent && question.tests && /lack/.test(atParent(searcher.evidenceOf(question), parent, commit))
  const parentHasTest = mayLack && !change.target && (await searcher.world.hasTests(question, parent))
  return { ...change, parentHasTest: parentHasTest === true }
}

/** All that the world knows of a suspect. */
export async function factsOf(
  searcher: Searcher,
  question: Question,
  commit: string,
  change: Change,
  lastGreen: LastGreen,
): Promise<Facts> {
  const { world, bad, rules } = searcher
  const { graph, known, setup } = question
  const evidence = searcher.evidenceOf(question)
  const isNew = parentsOf(question, commit).every((sha) => atParent(evidence, sha, commit) === 'lacks-test')
  // A hunt that reports a culprit ends green too.
  const green = isNew && !known?.includes(graph.node(commit)) ? await lastGreen() : undefined
  const mayBeFixed = rules.revertCheck && rules.find === 'regression' && !rules.metric && commit !== bad
  const date = rules.datesByCommit ? await world.dateOf(commit) : undefined
  const laterEdits = mayBeFixed ? await world.laterEditsOf(commit) : []
  const mayBeUndone = laterEdits.some(({ files }) => files.some(({ undoes }) => undoes > 0))
  return {
    ...change,
    maskingMove: await maskingMoveOf(searcher, question, commit, change),
    laterEdits,
    isUndone: mayBeUndone && (await world.isUndone(commit)),
    asOf: date && [date, setup?.held?.asOf ?? date].sort()[0],
    green: green && descendsFrom(question, green.commit, commit) ? green : undefined,
  }
}
