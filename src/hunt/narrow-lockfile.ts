import { languageOf } from '../dependencies/install-commands.js'
import { lockfileChanges } from '../dependencies/lockfiles.js'
import { choosesRegistry } from '../dependencies/managers/index.js'
import { adviceOn, dependencyOf, pinsAgainst } from '../explain/packages.js'
import { patchOf } from '../overlay/pieces.js'
import type { GuiltyPackages, HoldingBack, Hunks } from '../result/result.js'
import type { Searcher } from '../schedule/searcher.js'
import { Evidence } from '../search/evidence.js'
import type { Finding } from '../search/finding.js'
import { isUpdate, type Move } from '../search/packages/moves.js'
import { type Narrowed, narrowPackages } from '../search/packages/narrow.js'
import type { Question } from '../search/question.js'
import { canPin, ReleaseDates } from './calendar.js'

type Found = Extract<Finding, { status: 'found' }>

/** Narrows a culprit to the packages that it updates. Nothing if they are not the cause, or cannot be told apart. */
export async function narrowLockfile(
  searcher: Searcher,
  question: Question,
  { culprit, estimate }: Found,
  { install, width }: { install: string | undefined; width: number },
): Promise<{ guilty: GuiltyPackages; hunks: Hunks } | undefined> {
  const { graph, rules } = question
  const { bad, note } = searcher
  const parent = graph.sha(graph.parents[graph.node(culprit)]![0]!)
  // The report says which could not be read.
  const changes = await lockfileChanges(searcher.history.repository.git, parent, culprit, () => undefined)
  const moves = changes.flatMap((change) => change.moves)
  if (!moves.some(isUpdate)) return undefined
  const pieces = await searcher.overlay.piecesOf(culprit)
  const isAllLockfiles = pieces.every(
    ({ path }) => changes.some((change) => change.path === path) || path.endsWith('go.sum'),
  )
  const canTry = install !== undefined && !choosesRegistry(install)

  let narrowed: Narrowed = moves
  if (moves.length > 1 || !isAllLockfiles) {
    if (!canTry || !moves.some(canPin)) {
      const why =
        install === undefined
          ? 'that takes `install`'
          : canTry
            ? `their versions in ${changes[0]!.path} cannot be chosen one by one`
            : '`install` chooses a registry for itself. Set that in the environment or a configuration file'
      note(`The packages of the culprit were not narrowed: ${why}.`)
      return undefined
    }
    const change = { dependenciesOf: culprit, lockedAt: parent }
    const narrowing = { commit: parent, change, moves: moves.filter(canPin), estimate, width }
    narrowed = await searcher.ask(question, (trials) =>
      narrowPackages(new Evidence(question, trials), narrowing),
    )
  }
  if (narrowed === 'untestable')
    note(
      'The packages of the culprit could not be tested one by one. The registry may be down, or a version unpublished.',
    )
  if (typeof narrowed === 'string') return undefined

  const pins = pinsAgainst(narrowed)
  const releaseDates = new ReleaseDates(searcher, install ?? '')
  const atBad = async (guilty: Move[]): Promise<HoldingBack['atBad']> => {
    if (!canTry) return undefined
    await releaseDates.lookUp(guilty)
    if (!rules.revertCheck || rules.find === 'fix' || !guilty.every(canPin)) return undefined
    const standing = await searcher.check(question, {
      commit: bad,
      change: { pins, lockedAt: parent },
      estimate,
    })
    return standing === 'good' ? 'passes' : standing === 'bad' ? 'fails' : 'untestable'
  }
  const holdingBack: HoldingBack = {
    origin: 'lockfile',
    atBad: await atBad(narrowed).catch((error: unknown) => searcher.unlessStopped(error)),
    pins: rules.find === 'fix' ? [] : adviceOn(pins),
  }
  const packages = changes.flatMap((change) => change.packages)
  const dependencies = narrowed.map((move) => dependencyOf(move, packages, releaseDates.of(move)))
  const own = pieces.filter(({ path }) => languageOf(path))
  const patch = Buffer.from(patchOf(own), 'latin1').toString()
  return {
    guilty: { dependencies, holdingBack },
    hunks: { patch, pieces: [], of: pieces.length, isMinimal: false },
  }
}
