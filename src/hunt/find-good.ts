import type { Landmark } from '../options/refs.js'
import { plural, short } from '../report/words.js'
import { trialsOf } from '../search/setup.js'
import { mishapOf } from '../search/judge.js'
import type { Searcher } from '../search/searcher.js'
import { mostPassing } from '../search/per-test/targets.js'
import type { Side } from '../search/question.js'
import type { GreenRun } from '../search/record.js'
import type { CiRecord } from './ci-record.js'
import type { KnownRegression } from './host.js'

// Each jump is four times the last, which costs fewer runs than doubling once the bisection is counted.
export const GROWTH = 4
export const FURTHEST_BACK = 4096
// Between a commit that fails and an older one that cannot be tested, one that passes is looked for this often.
const PROBES_BEFORE_UNTESTABLE = 6
// A metric has no verdict to step back by.
const METRIC_BACK = 64

/** The commits to search from. `green` is the run in which one of them passed, if it may fail now. */
export interface Good {
  commits: string[]
  green?: GreenRun
}

/** Where else than in the history a good commit may be found. */
export interface GoodSources {
  record: CiRecord
  /** The job has changed since CI's runs, so one that was green and fails now is no surprise. */
  hasOtherJob?: boolean
  /** The first good commit of a replayed log. */
  replayed: () => Promise<string | undefined>
  known: KnownRegression[]
  /** The base of the event's change. */
  base?: string
}

/** The good commits that the user named, and those that are to be looked for. */
export interface Named {
  good: string[]
  landmarks: Landmark[]
}

/** The named commits, and one for each of the landmarks. */
export async function findGood(
  searcher: Searcher,
  { good: commits, landmarks }: Named,
  sources: GoodSources,
): Promise<Good> {
  if (landmarks.includes('auto')) return lookForGood(searcher, sources)
  const green = landmarks.includes('last-green') ? await lastGreen(searcher, sources) : undefined
  const tag = landmarks.includes('last-tag') ? [await lastTag(searcher)] : []
  return { commits: [...new Set([...commits, ...(green ? [green.commit] : []), ...tag])], green }
}

async function lastGreen(searcher: Searcher, { record }: GoodSources): Promise<GreenRun> {
  const run = await record.lastSuccess()
  if (run) return { ...run, attempt: (await run.attempts()).find(({ passed }) => passed) }
  throw new Error(
    `good: "last-green" found no successful run of the workflow on this branch before ${short(searcher.bad)}. ` +
      'Check `workflow` and `token`, or use good: auto.',
  )
}

async function lastTag({ world, bad, info }: Searcher): Promise<string> {
  const tag = await world.nearestTag()
  if (!tag)
    throw new Error(`good: "last-tag" found no tag before ${short(bad)}. Give a ref, or use good: auto.`)
  info(`The last tag is ${tag.name}.`)
  return tag.commit
}

/** The newest green run, where it may be taken to have run the test. That of a workflow which only hunts would not. */
export async function lastGreenRun(
  searcher: Searcher,
  { record }: GoodSources,
): Promise<GreenRun | undefined> {
  const green = await record.lastGreen()
  return green?.attempt ? record.lastSurePass() : searcher.rules.choosesGood && green
}

/** The parents of those reported culprits that `bad` has in its history, oldest first. */
async function beforeKnown({ world, bad }: Searcher, known: KnownRegression[]): Promise<string[]> {
  const parents: string[] = []
  for (const { culprit, commitSeconds } of known.toSorted(
    (a, b) => (a.commitSeconds ?? 0) - (b.commitSeconds ?? 0),
  ))
    if (await world.isAncestor(culprit, bad, commitSeconds))
      parents.push(...(await world.mainlineBack(culprit, 1)).slice(1))
  return parents
}

/** Looks for a commit that passes. If there is none, gives the oldest that was tried, for the search to report. */
async function lookForGood(searcher: Searcher, sources: GoodSources): Promise<Good> {
  const { world, rules, note } = searcher
  const tried = new Set<string>()
  const sideOf = async (commit: string): Promise<Side | undefined> => {
    tried.add(commit)
    const side = await searcher.sideOf(commit)
    const cannotRun = (sha: string): boolean =>
      world.trials.some((trial) => trial.commit === sha && mishapOf(trial) === 'cannot-run')
    // A command that runs neither here nor at `bad` is mistyped. The search says so.
    return cannotRun(commit) && cannotRun(searcher.bad) ? 'old' : side
  }
  const passes = async (commit: string): Promise<boolean> => rules.metric || (await sideOf(commit)) === 'old'
  const chosen = (commit: string, what: string): Good => {
    note(`good is ${short(commit)}, ${what}.`)
    return { commits: [commit] }
  }

  const reported = await beforeKnown(searcher, sources.known)
  // Against last night's commit, a metric that is still off would seem fixed.
  const before = rules.metric ? reported.at(-1) : reported[0]
  if (before && (await passes(before))) return { commits: [before] }
  const fromLog = await sources.replayed()
  if (fromLog) return chosen(fromLog, 'from the replayed log')

  const failed: string[] = []
  const green = await sources.record.lastGreen()
  if (green) {
    const isBad = green.commit === searcher.bad
    if (!isBad && (await passes(green.commit)))
      return chosen(green.commit, 'the commit of the last green run')
    const failsNow = isBad || (await sideOf(green.commit)) === 'new'
    if (failsNow && !sources.hasOtherJob && (await sources.record.lastSurePass()))
      return { commits: [green.commit], green }
    if (failsNow && !isBad) failed.push(green.commit)
  }

  const tag = await world.nearestTag(FURTHEST_BACK)
  if (tag && (await passes(tag.commit))) return chosen(tag.commit, `the last tag, ${tag.name}`)
  if (tag && (await sideOf(tag.commit)) === 'new') failed.push(tag.commit)

  const { commit, back, isFound } = await stepBack(searcher, sideOf, failed, sources.base)
  if (isFound) return chosen(commit, `${plural(back, 'commit')} back${sources.base ? ' from the base' : ''}`)
  const partly = mostPassing(trialsOf(await searcher.probe(), world.trials), searcher.bad, [...tried])
  if (partly) return chosen(partly, 'where most of the failing tests pass')
  note(
    `No commit that passes was found, going back to the first commit or at most ${plural(FURTHEST_BACK, 'commit')}.`,
  )
  return { commits: [commit] }
}

async function stepBack(
  searcher: Searcher,
  sideOf: (commit: string) => Promise<Side | undefined>,
  failed: string[],
  base: string | undefined,
): Promise<{ commit: string; back: number; isFound: boolean }> {
  const { world, rules } = searcher
  let line: string[] = []
  const at = (back: number, isFound: boolean): { commit: string; back: number; isFound: boolean } => ({
    commit: line[back]!,
    back,
    isFound,
  })
  let [failing, hasNarrowed] = [0, false]
  for (let jump = rules.metric ? METRIC_BACK : GROWTH; jump <= FURTHEST_BACK; jump *= GROWTH) {
    line = await world.mainlineBack(base ?? searcher.bad, jump)
    const back = line.length - 1
    if (back === 0 && base) return at(0, false)
    if (back === 0)
      throw new Error(`bad (${short(searcher.bad)}) is the first commit, so there is nothing to search.`)
    if (rules.metric) return at(back, true)
    // A hint further back has failed already.
    if (
      back === jump &&
      failed.some((commit) => !line.includes(commit)) &&
      jump < FURTHEST_BACK / GROWTH ** 2
    )
      continue
    const side = await sideOf(line[back]!)
    if (side === 'old') return at(back, true)
    if (side === 'new') failing = back
    for (
      let [untestable, left] = [back, hasNarrowed ? 0 : PROBES_BEFORE_UNTESTABLE];
      left > 0 && untestable - failing > 1;
      left--
    ) {
      hasNarrowed = true
      const middle = (failing + untestable) >> 1
      const between = await sideOf(line[middle]!)
      if (between === 'old') return at(middle, true)
      if (between === 'new') failing = middle
      else untestable = middle
    }
    if (back < jump) break
  }
  return at(failing || line.length - 1, false)
}
