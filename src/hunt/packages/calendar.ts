import { managerNamed } from '../../packages/managers/index.js'
import { type Releases, releasesOnTheWay } from '../../packages/releases.js'
import { describeInstant, short } from '../../report/words.js'
import type { Searcher } from '../../search/searcher.js'
import type { World } from '../../search/world.js'
import { type CalendarFinding, type Gap, planCalendar } from '../../search/packages/plan-calendar.js'
import { datesBetween, datesOfReleases } from '../../search/packages/dates.js'
import { isUpdate, type Move, movesBetween, packageOf } from '../../search/packages/moves.js'
import type { TestId } from '../../search/per-test/results.js'
import type { Question } from '../../search/question.js'
import { hasPins } from './narrow-packages.js'

// Each package costs one start of its manager. With more, halving the time is cheaper.
const MOST_LOOKUPS = 100
// Without the dates of releases, the time is halved down to this. Pins tell apart what is left.
const FINEST_MS = { withPins: 3_600_000, withoutPins: 60_000 }

/** Asks the registries when versions were published, through the user's package manager and once for each package. */
export class ReleaseDates {
  private readonly known = new Map<string, Releases | undefined>()

  constructor(private readonly world: World) {}

  of(move: Move): Releases | undefined {
    return this.known.get(packageOf(move).name)
  }

  async lookUp(moves: Move[]): Promise<void> {
    const waiting = moves.map(packageOf).filter(({ name }) => !this.known.has(name))
    if (waiting.length === 0 || waiting.length > MOST_LOOKUPS) return
    const found = await this.world.releasesOf(waiting)
    for (const { name } of waiting) this.known.set(name, found.get(name))
  }
}

/** The dates within a gap that may have other packages than its ends. */
async function datesWithin({ before, after }: Gap, releaseDates: ReleaseDates): Promise<string[]> {
  const updates = movesBetween(before.packages, after.packages).filter(isUpdate)
  await releaseDates.lookUp(updates)
  const dated = updates.filter((move) => releaseDates.of(move))
  const precisionMs = Math.max(
    0,
    ...updates.map((move) => managerNamed(packageOf(move).manager)?.dates?.precisionMs ?? 0),
  )
  const releases = dated.flatMap((move) => releasesOnTheWay(move, releaseDates.of(move)!))
  const dates = datesOfReleases(releases, before.date, after.date, precisionMs)
  if (dates.length > 0 || (dated.length > 0 && dated.length === updates.length)) return dates
  const isFineEnough = updates.length === 1 || (updates.length > 0 && updates.every(hasPins))
  const finestMs = isFineEnough ? FINEST_MS.withPins : FINEST_MS.withoutPins
  return Date.parse(after.date) - Date.parse(before.date) > finestMs
    ? datesBetween(before.date, after.date)
    : []
}

/** One commit, which passed with the packages of `from` and fails with those of `to`. */
export interface Period {
  commit: string
  from: string
  to: string
  /** The runs of the commit that name no date have the packages of `to`. */
  endsUndated: boolean
  tests: TestId[]
  /** The gaps in which an earlier hunt found responsible releases. */
  known?: [passed: string, failed: string][]
}

/** Bisects the time, and gives the two dates between which the test began to fail. */
export async function searchCalendar(
  searcher: Searcher,
  question: Question,
  { commit, from, to, endsUndated, tests, known = [] }: Period,
  releaseDates: ReleaseDates,
): Promise<Exclude<CalendarFinding, { status: 'coarse' }>> {
  const { graph, rules } = question
  const dates = new Set([from, to, ...known.flat().filter((date) => date > from && date < to)])
  const settled = new Set(known.map((gap) => gap.join('')))
  const isSettled = (start: string, end: string): boolean => settled.has(start + end)
  searcher.info(`Trying ${short(commit)} with the packages of ${describeInstant(from)}.`)
  for (;;) {
    const tree = graph.trees[graph.node(commit)]!
    const calendar = { commit, tree, dates: [...dates].sort(), endsUndated, rules, tests, isSettled }
    const finding = await searcher.ask(question, (trials) =>
      planCalendar(calendar, trials, searcher.world.nextSlot),
    )
    if (finding.status !== 'coarse') return finding
    const more = (await datesWithin(finding, releaseDates)).filter((date) => !dates.has(date))
    if (more.length === 0) settled.add(finding.before.date + finding.after.date)
    for (const date of more) dates.add(date)
  }
}
