import { adviceOn, dependencyOf, pinsAgainst, updateOf } from '../../packages/updates.js'
import { describeUpdate } from '../../report/packages.js'
import { describeTrial } from '../../report/trial.js'
import { describeInstant, short, some } from '../../report/words.js'
import type { Dependency, ResponsiblePackages, HoldingBack } from '../../result/result.js'
import type { Searcher } from '../../search/searcher.js'
import type { CalendarFinding, Gap } from '../../search/packages/plan-calendar.js'
import { isUpdate, type Move, movesBetween } from '../../search/packages/moves.js'
import { type Question, withSetup } from '../../search/question.js'
import type { Checked } from '../../search/check.js'
import type { Setup } from '../../search/trial.js'
import { type Period, type ReleaseDates, searchCalendar } from './calendar.js'
import { hasPins, narrowByPins, safeToPin } from './narrow-packages.js'

// A commit that once passed fails today, so somebody has published something. These steps find what, and prove it.

const MOST_BREAKS = 4

/** The releases that made the test fail from one date on. */
interface Break {
  gap: Gap
  moves: Move[]
  /** Those of them that a pin would not fetch from another place. */
  safe: Move[]
  dependencies: Dependency[]
}

export interface ResponsibleReleases extends Required<ResponsiblePackages> {
  held: Setup['held']
}

function whyNot(finding: Exclude<CalendarFinding, Gap>, { commit, from }: Period): string {
  const then = `the packages of ${describeInstant(from)}`
  switch (finding.status) {
    case 'same-packages':
      return `No package is to blame: as of ${describeInstant(from)}, install gives ${short(commit)} the same packages.`
    case 'fails-then':
      return `No package is to blame: ${short(commit)} fails with ${then} too.`
    case 'unsteady':
      return `No package is blamed: the runs with ${then} and later ones contradict each other.`
    case 'untestable':
      return `The packages could not be searched: at ${short(commit)}${finding.trial.change?.asOf ? ` with ${then}` : ''}, ${describeTrial(finding.trial)}. The registry may be down, or a version unpublished.`
  }
}

function describeGap({ before, after }: Gap, moves: Move[]): string {
  const names = moves.map(updateOf).map(describeUpdate)
  const what = names.length > 0 ? ` What changed then: ${some(names, 8)}.` : ''
  return `The test passes with the packages of ${describeInstant(before.date)}, and fails with those of ${describeInstant(after.date)}.${what}`
}

/** Of the packages that changed within a gap, those that bring the failure. */
async function responsibleIn(
  searcher: Searcher,
  question: Question,
  commit: string,
  gap: Gap,
  width: number,
): Promise<Move[]> {
  const moves = movesBetween(gap.before.packages, gap.after.packages)
  const updates = moves.filter(isUpdate)
  // What was added or removed has come along with an update.
  if (updates.length === 1 || !updates.every(hasPins)) return updates.length === 1 ? updates : []
  const narrowing = { commit, change: { asOf: gap.after.date }, moves, estimate: gap.estimate, width }
  const narrowed = await narrowByPins(searcher, question, narrowing, {
    commits: [commit],
    packages: gap.after.packages,
  })
  return typeof narrowed === 'string' ? [] : narrowed
}

const AT_BAD = { good: 'passes', bad: 'fails' } as const

/**
 * Finds the releases that make `period.commit` fail, and proves them: it or `bad` passes with only those held back.
 * Where there are none, a note says what was learned.
 */
export async function findResponsibleReleases(
  searcher: Searcher,
  whole: Question,
  period: Period,
  { releaseDates, width }: { releaseDates: ReleaseDates; width: number },
): Promise<ResponsibleReleases | undefined> {
  const { commit } = period
  const breaks: Break[] = []
  let question = whole
  const pinned = (held: Break[]): Setup['held'] =>
    held.length > 0 ? { pins: pinsAgainst(held.flatMap(({ moves }) => moves)) } : undefined
  const check = (at: string, held: Setup['held']): Promise<Checked['standing']> =>
    searcher.check(question, {
      commit: at,
      setup: { held },
      change: at === searcher.bad || period.endsUndated || held?.asOf ? undefined : { asOf: period.to },
      estimate: breaks.at(-1)!.gap.estimate,
    })
  /** How `bad` does, if the hold is enough for it or for the commit. */
  const tryHolding = async (held: Setup['held']): Promise<HoldingBack['atBad']> => {
    const atBad = await check(searcher.bad, held)
    const isEnough = atBad === 'good' || (commit !== searcher.bad && (await check(commit, held)) === 'good')
    return isEnough ? (atBad === 'good' || atBad === 'bad' ? AT_BAD[atBad] : 'untestable') : undefined
  }
  const proved = (
    needed: Break[],
    held: Setup['held'],
    atBad: HoldingBack['atBad'],
  ): ResponsibleReleases => ({
    held,
    dependencies: needed.flatMap(({ dependencies }) => dependencies),
    holdingBack: {
      origin: 'release',
      atBad,
      asOf: held?.asOf,
      pins: adviceOn(needed.flatMap(({ safe }) => safe)),
    },
  })

  while (breaks.length < MOST_BREAKS) {
    const from = breaks.at(-1)?.gap.before.date ?? period.from
    const gap = await searchCalendar(
      searcher,
      withSetup(question, { held: pinned(breaks) }),
      { ...period, from },
      releaseDates,
    )
    if (gap.status !== 'gap') {
      // A manager that ignored the date clears no package, and has a note of its own.
      if (breaks.length === 0 && !searcher.world.trials.some(({ undated }) => undated))
        searcher.note(whyNot(gap, period))
      break
    }
    if (gap.tests.length > 0) question = { ...question, tests: gap.tests }
    const moves = await responsibleIn(
      searcher,
      withSetup(question, { held: pinned(breaks) }),
      commit,
      gap,
      width,
    )
    if (moves.length === 0) {
      const all = movesBetween(gap.before.packages, gap.after.packages)
      searcher.note(`${describeGap(gap, all)} No single package could be proved responsible.`)
      break
    }
    if (gap.hidesDates)
      searcher.note(
        `Some dates could not be installed or tested, so the responsible version may be an earlier one.`,
      )
    await releaseDates.lookUp(moves)
    const date = gap.hidesDates ? undefined : gap.after.date
    const dependencies = moves.map((move): Dependency => ({
      ...dependencyOf(move, gap.after.packages, releaseDates.of(move), date),
      between: [gap.before.date, gap.after.date],
    }))
    const safe = await safeToPin(searcher, [commit, searcher.bad], moves)
    breaks.push({ gap, moves, safe, dependencies })

    if (safe.length < moves.length || !moves.every(hasPins)) {
      const held = { asOf: gap.before.date }
      const atBad = breaks.length === 1 && (await tryHolding(held))
      if (atBad) return proved(breaks, held, atBad)
      break
    }
    const atBad = await tryHolding(pinned(breaks))
    if (!atBad) continue
    // An earlier break may have been fixed by a later release.
    let needed = breaks
    for (const each of breaks.slice(0, -1)) {
      const others = needed.filter((other) => other !== each)
      if ((await check(atBad === 'passes' ? searcher.bad : commit, pinned(others))) === 'good')
        needed = others
    }
    return proved(needed, pinned(needed), atBad)
  }
  for (const { gap, moves } of breaks.slice(0, 1))
    searcher.note(
      `${describeGap(gap, moves)} But holding that back does not make it pass today, so no package is blamed.`,
    )
  return undefined
}
