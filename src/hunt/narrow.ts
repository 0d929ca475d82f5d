import { linesOf, patchOf } from '../overlay/pieces.js'
import { piecesThatDecidePackages } from '../packages/mixing.js'
import type { Hunks } from '../result/result.js'
import type { RepositoryWorld } from '../schedule/repository-world.js'
import type { Searcher } from '../search/searcher.js'
import { Evidence } from '../search/evidence.js'
import type { Found } from '../search/proof/proof.js'
import { narrowCulprit } from '../search/narrow-culprit.js'
import type { Question } from '../search/question.js'
import type { Step } from '../search/step.js'
import type { Trial } from '../search/trial.js'

const asText = (bytes: string): string => Buffer.from(bytes, 'latin1').toString()

/** Narrows the culprit to the pieces that matter. A limit or a cancellation leaves the smallest set so far. */
export async function narrow(
  searcher: Searcher,
  world: RepositoryWorld,
  question: Question,
  { culprit, estimate }: Found,
  /** How many runs can go on at once. */
  width: number,
): Promise<Hunks> {
  const pieces = await world.overlay.piecesOf(culprit)
  const files: number[][] = []
  pieces.forEach(({ file }, index) => (files[file] ??= []).push(index))
  const together = await piecesThatDecidePackages(world.history.repository, culprit, pieces)
  let smallest = files.flat()
  const planner = (trials: readonly Trial[]): Step<boolean> => {
    const evidence = new Evidence(question, trials)
    const step = narrowCulprit(evidence, question.graph.node(culprit), files, estimate, width, together)
    smallest = step.smallest
    return step.requests.length > 0 ? step : { finding: true }
  }
  const isMinimal = await searcher
    .ask(question, planner)
    .catch((error: unknown) => world.unlessStopped(error) ?? false)
  const responsible = smallest.map((index) => pieces[index]!)
  return {
    isMinimal,
    of: pieces.length,
    patch: asText(patchOf(responsible)),
    pieces: responsible.map((piece) => ({
      path: piece.path,
      lines: piece.hunk ? linesOf(piece.hunk) : undefined,
      text: asText(piece.hunk ?? patchOf([piece])),
    })),
  }
}
