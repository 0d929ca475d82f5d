import { ranked } from '../explain/answers.js'
import type { Findings } from '../explain/explain.js'
import type { Clue } from '../git/clues.js'
import type { GreenRun } from '../github/runs.js'
import type { Settings } from '../options/table.js'
import { describeRange } from '../report/situation.js'
import { testKey } from '../search/per-test/results.js'
import type { EventChange } from '../search/proof/blame.js'
import { type Answer, culpritOf } from '../search/proof/claim.js'
import type { Question } from '../search/question.js'
import type { Searcher } from '../search/searcher.js'
import { heldBackIn } from '../search/leftovers.js'
import { answersTo } from './answers.js'
import { withClues } from './clues.js'
import { findGood, type GoodSources, lastGreenRun, type Named } from './find-good.js'
import { focusFor, type FocusSettings, tryFocus } from './focus.js'
import { leftoversToRemove } from './follow-ups/leftovers.js'
import type { OnRecord } from './host.js'
import { checkKnownReleases, lookOutside, type OutsideSettings } from './packages/outside.js'
import { changeIn, datesByCommit, startsAtBase } from './whose-fault.js'
import { passedInCiAtBad, reproduce, withGreenRun, withUncommitted } from './reproduce.js'

export type StorySettings = FocusSettings & OutsideSettings & Settings<'as-of'>

/** What a hunt is told beside its world. All of it only saves runs, or finds `good`. */
export interface Hints extends Named, Omit<GoodSources, 'known' | 'base'> {
  /** What the event brought, if `bad` is its commit. */
  change: () => Promise<EventChange | undefined>
  onRecord: OnRecord
  cluesFor: (searcher: Searcher, question: Question) => Promise<Clue[]>
}

/** If the kept files add a failing test to those of `bad`, that is what the user asks about. */
async function withOthersAside(searcher: Searcher, question: Question, answers: Answer[]): Promise<Answer[]> {
  const keeps = question.hasKept === true || question.setup?.uncommitted !== undefined
  if (!keeps || new Set(answers.map(culpritOf)).size < 2) return answers
  const { runs } = await searcher.runOrReuse(question, { commit: searcher.bad, change: { unkept: true } })
  const failing = new Set(runs.at(-1)?.trial.tests?.failed.map(testKey))
  const isAsked = ({ question: { tests = [] } }: Answer): boolean =>
    tests.some((test) => !failing.has(testKey(test)))
  return answers.some(isAsked) ? answers.map((answer) => ({ ...answer, isAside: !isAsked(answer) })) : answers
}

/** The story of a hunt: is there a failure, where did it last pass, and what broke it. */
export async function findOut(first: Searcher, hints: Hints, settings: StorySettings): Promise<Findings> {
  const { bad, rules } = first
  const { regressions, releases } = hints.onRecord
  let start = await withUncommitted(first)
  if ('finding' in start) return { answers: [start], clues: [] }
  const atBad = (by: Searcher): Promise<Answer | undefined> =>
    reproduce(by, hints.landmarks.length === 0, hints.onRecord)
  let nothingToFind = await atBad(start)
  const setup = nothingToFind && (await leftoversToRemove(start, nothingToFind))
  if (setup) nothingToFind = await atBad((start = start.on({ setup })))

  if (nothingToFind) return { answers: [nothingToFind], clues: [] }
  const knownRelease = await checkKnownReleases(start, releases, settings)
  if (knownRelease) return { ...knownRelease, clues: [] }

  const change = hints.landmarks.includes('auto') ? await hints.change() : undefined
  const isFromBase = change !== undefined && (await startsAtBase(start, change))
  let searcher = await tryFocus(start, settings)
  const sources = { ...hints, known: regressions, base: change?.base }
  const circumstances = {
    datesByCommit: datesByCommit(settings) && rules.find === 'regression',
    lastGreen: (): Promise<GreenRun | undefined> => lastGreenRun(searcher, sources),
  }
  const search = async (question: Question): Promise<Answer[]> =>
    ranked(await answersTo(searcher, question, circumstances))
  const { commits, green } = isFromBase
    ? { commits: [change.base] }
    : await findGood(searcher, hints, sources)
  if (green?.commit === bad)
    return {
      ...(await lookOutside(searcher, [await passedInCiAtBad(searcher, green)], {
        ...settings,
        green,
        search,
      })),
      clues: [],
    }

  const range = await searcher.frame(commits)
  searcher.info(describeRange(range))
  searcher = await focusFor(searcher, range, settings)
  const { graph } = range
  const known = regressions.flatMap(({ culprit }) => (graph.has(culprit) ? graph.node(culprit) : []))
  const question = {
    ...range,
    ...searcher.start,
    known: known.sort((a, b) => a - b),
    change: isFromBase ? changeIn(range, searcher, change) : undefined,
  }
  const clues = await hints.cluesFor(searcher, question)
  const [main, ...others] = ranked(
    await withOthersAside(searcher, question, await search(withClues(question, clues))),
  )
  // The green run did what we hold back, so that its commit fails now need not be drift.
  const isLikeTheJob = heldBackIn(searcher.world.trials).length === 0
  const answers = [await withGreenRun(main!, isLikeTheJob ? green : undefined), ...others]
  return { ...(await lookOutside(searcher, answers, { ...settings, green, search })), clues }
}
