import { languageOf } from '../../packages/install-commands.js'
import { isUnreadLockfile, lockfileChanges } from '../../packages/lockfiles.js'
import { choosesRegistry } from '../../packages/managers/index.js'
import { changesRegistry } from '../../packages/sources.js'
import { adviceOn, dependencyOf, pinsAgainst } from '../../packages/updates.js'
import { patchOf } from '../../overlay/pieces.js'
import type { ResponsiblePackages, HoldingBack, Hunks } from '../../result/result.js'
import type { RepositoryWorld } from '../../schedule/repository-world.js'
import type { Searcher } from '../../search/searcher.js'
import type { Found } from '../../search/proof/proof.js'
import { isUpdate, type Move } from '../../search/packages/moves.js'
import type { Narrowed } from '../../search/packages/plan-narrowing.js'
import type { Question } from '../../search/question.js'
import { ReleaseDates } from './calendar.js'
import { hasPins, narrowOwnFirst, safeToPin } from './narrow-packages.js'

/** Narrows a culprit to the packages that it updates. Nothing if they are not the cause, or cannot be told apart. */
export async function narrowLockfile(
  searcher: Searcher,
  world: RepositoryWorld,
  question: Question,
  { culprit, estimate }: Found,
  { install, width }: { install: string | undefined; width: number },
): Promise<{ responsible: ResponsiblePackages; hunks: Hunks } | undefined> {
  const { graph, rules } = question
  const { bad, note } = searcher
  const parent = graph.sha(graph.parents[graph.node(culprit)]![0]!)
  // The report says which could not be read.
  const changes = await lockfileChanges(world.history.repository, parent, culprit, () => undefined)
  const packages = changes.flatMap((change) => change.packages)
  const moves = changes.flatMap((change) => change.moves)
  const pieces = await world.overlay.piecesOf(culprit)
  const unread = pieces.find(({ path }) => isUnreadLockfile(path))
  if (unread)
    note(`The packages in ${unread.path} were not narrowed: their versions cannot be chosen one by one.`)
  if (!moves.some(isUpdate)) return undefined
  const settings = pieces.find(({ path, hunk, header }) => changesRegistry(path, hunk ?? header))
  if (settings) {
    note(
      `The packages of the culprit were not narrowed: it changes a registry in ${settings.path}, where the old versions may be somebody else's.`,
    )
    return undefined
  }
  const isAllLockfiles = pieces.every(
    ({ path }) =>
      changes.some((change) => change.path === path && !change.changesMore) || path.endsWith('go.sum'),
  )
  const canTry = install !== undefined && !choosesRegistry(install)

  let narrowed: Narrowed = moves
  if (moves.length > 1 || !isAllLockfiles) {
    if (!canTry || !moves.some(hasPins)) {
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
    const narrowing = { commit: parent, change, moves, estimate, width }
    narrowed = await narrowOwnFirst(searcher, question, narrowing, { commits: [parent, culprit], packages })
  }
  if (narrowed === 'untestable')
    note(
      'The packages of the culprit could not be tested one by one. The registry may be down, or a version unpublished.',
    )
  const withMore = changes.find(({ changesMore }) => changesMore)
  if (narrowed === 'other-cause' && withMore)
    note(
      `Left out of the search for a responsible package: the lines of ${withMore.path} that pin no package by name, such as ` +
        'a bare address or a folder. The cause may lie there.',
    )
  if (typeof narrowed === 'string') return undefined

  if (narrowed.length > 1 && world.trials.some(({ change, inInstall }) => change?.lockedAt && inInstall))
    note(
      'Some of the updates could not be installed apart, so a package may be named only because a responsible one requires it.',
    )
  const pins = pinsAgainst(narrowed)
  const safeAtBad = (responsible: Move[]): Promise<Move[]> => safeToPin(searcher, [parent, bad], responsible)
  const releaseDates = new ReleaseDates(world)
  const atBad = async (responsible: Move[]): Promise<HoldingBack['atBad']> => {
    if (!canTry) return undefined
    await releaseDates.lookUp(responsible)
    if (!rules.revertCheck || rules.find === 'fix' || !responsible.every(hasPins)) return undefined
    if ((await safeAtBad(responsible)).length < responsible.length) return undefined
    const standing = await searcher.check(question, {
      commit: bad,
      change: { pins, lockedAt: parent },
      estimate,
    })
    return standing === 'good' ? 'passes' : standing === 'bad' ? 'fails' : 'untestable'
  }
  const holdingBack: HoldingBack = {
    origin: 'lockfile',
    atBad: await atBad(narrowed).catch((error: unknown) => world.unlessStopped(error)),
    pins: rules.find === 'fix' ? [] : adviceOn(await safeAtBad(narrowed)),
  }
  const dependencies = narrowed.map((move) => dependencyOf(move, packages, releaseDates.of(move)))
  const own = pieces.filter(({ path }) => languageOf(path))
  const patch = Buffer.from(patchOf(own), 'latin1').toString()
  return {
    responsible: { dependencies, holdingBack },
    hunks: { patch, pieces: [], of: pieces.length, isMinimal: false },
  }
}
