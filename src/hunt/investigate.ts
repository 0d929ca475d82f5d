import { ranked } from '../explain/answers.js'
import type { Ending, Findings } from '../explain/explain.js'
import type { Clue } from '../git/clues.js'
import { describeRange } from '../report/situation.js'
import type { EventChange } from '../search/blame.js'
import { testKey } from '../search/per-test/results.js'
import { type Answer, culpritOf } from '../search/proof/claim.js'
import type { Question } from '../search/question.js'
import type { Searcher } from '../search/searcher.js'
import { answersTo } from './answers.js'
import { findClash } from './clash.js'
import { withClues } from './clues.js'
import { findGood, type Good, type GoodSources, lastGreenRun, type Named } from './find-good.js'
import { focusFor, type FocusSettings, tryFocus } from './focus.js'
import { withoutUntracked } from './follow-ups/untracked.js'
import type { KnownRegression, OnRecord } from './host.js'
import { checkKnownReleases, lookOutside, type OutsideSettings } from './packages/outside.js'
import { passedInCiAtBad, reproduceFailure, withGreenRun } from './reproduce.js'
import { changeIn, findBlame, startsAtBase } from './whose-fault.js'

/** What a hunt is told beside its world, and what only a real repository can do for it. */
export interface Hints extends Named, Omit<GoodSources, 'known' | 'base'> {
  /** What the event brought, if `bad` is its commit. */
  change: () => Promise<EventChange | undefined>
  onRecord: OnRecord
  cluesFor: (searcher: Searcher, question: Question) => Promise<Clue[]>
  narrow: (findings: Findings) => Promise<Findings>
  /** Throws `error`, unless it only says that a limit was reached. */
  unlessStopped: (error: unknown) => undefined
}

/** The culprits that earlier hunts reported, oldest first. */
const knownIn = ({ graph }: Question, reported: KnownRegression[]): number[] =>
  reported.flatMap(({ culprit }) => (graph.has(culprit) ? graph.node(culprit) : [])).sort((a, b) => a - b)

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

/** A hunt from top to bottom. A limit that comes after the answer does not take it away. */
export async function investigate(
  first: Searcher,
  hints: Hints,
  settings: FocusSettings & OutsideSettings,
): Promise<Ending> {
  const { regressions, releases } = hints.onRecord

  // Is there a failure, and is it one that is known already?
  const { searcher: start, instead } = await reproduceFailure(
    first,
    hints.landmarks.length === 0,
    hints.onRecord,
  )
  const known = instead ? { answers: [instead] } : await checkKnownReleases(start, releases, settings)
  let findings: Findings | undefined = known && { ...known, clues: [] }

  if (!findings) {
    // Where did the test last pass?
    const change = hints.landmarks.includes('auto') ? await hints.change() : undefined
    const isFromBase = change !== undefined && (await startsAtBase(start, change))
    let searcher = await tryFocus(start, settings)
    const sources = { ...hints, known: regressions, base: change?.base }
    const { commits, green }: Good = isFromBase
      ? { commits: [change.base] }
      : await findGood(searcher, hints, sources)
    const search = async (question: Question): Promise<Answer[]> =>
      ranked(await answersTo(searcher, question, () => lastGreenRun(searcher, sources)))

    // Which commit broke it since?
    let [answers, clues] = [[] as Answer[], [] as Clue[]]
    if (green?.commit === first.bad) answers = [await passedInCiAtBad(searcher, green)]
    else {
      const range = await searcher.frame(commits)
      searcher.info(describeRange(range))
      searcher = await focusFor(searcher, range, settings)
      const question = {
        ...range,
        ...searcher.start,
        known: knownIn(range, regressions),
        change: isFromBase ? changeIn(range, searcher, change) : undefined,
      }
      clues = await hints.cluesFor(searcher, question)
      answers = ranked(await withOthersAside(searcher, question, await search(withClues(question, clues))))
      answers[0] = await withGreenRun(searcher, answers[0]!, green)
    }

    // If none did, is it a file of the user's, or a package's release?
    answers = await withoutUntracked(searcher, answers, search)
    findings = { ...(await lookOutside(searcher, answers, { ...settings, green, search })), clues }
  }

  // Whose fault is it, and which part of the commit?
  const answer = findings.answers[0]!
  const { status } = answer.finding
  const hasNoFailure = status === 'error' || (status === 'not-reproduced' && !first.rules.failedInJob)
  const change = hasNoFailure ? undefined : await hints.change()
  const blamed = change && (await findBlame(first, change, findings).catch(hints.unlessStopped))
  const clash = await findClash(first, answer).catch(hints.unlessStopped)
  return { ...(await hints.narrow(findings)), change, blamed, clash }
}
