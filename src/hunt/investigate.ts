import { ranked } from '../explain/answers.js'
import type { Ending, Findings } from '../explain/explain.js'
import type { Clue } from '../git/clues.js'
import { describeRange } from '../report/situation.js'
import { short } from '../report/words.js'
import type { Blamed, EventChange } from '../search/blame/blame.js'
import { testKey } from '../search/per-test/results.js'
import { type Answer, culpritOf } from '../search/proof/claim.js'
import { namesTests, type Question } from '../search/question.js'
import type { Searcher } from '../search/searcher.js'
import { answersTo } from './answers.js'
import { findClash } from './clash.js'
import { withClues } from './clues.js'
import { findGood, type Good, type GoodSources, lastGreenRun, type Named } from './find-good.js'
import { focusFor, type FocusSettings, tryFocus } from './focus.js'
import { withCorrections } from './follow-ups/corrections.js'
import { withoutUntracked } from './follow-ups/untracked.js'
import type { KnownRegression, Reported } from './host.js'
import { lookOutside, whatDiffers } from './outside/look-outside.js'
import { checkKnownReleases, type ReleaseSettings } from './packages/find-release.js'
import { passedInCiAtBad, reproduceFailure, withGreenRun } from './reproduce.js'
import {
  baseFails,
  changeIn,
  findBlame,
  startsAtBase,
  withNewErrors,
  withoutUnexplainedCulprit,
} from './whose-fault.js'
import { withoutDoubtfulFiles } from './job-start.js'
import { editBehind, editInChange } from './job-edits.js'

/** What a hunt is told beside its world, and what only a real repository can do for it. */
export interface Hints extends Named, Omit<GoodSources, 'known' | 'base' | 'hasOtherJob'> {
  /** What the event brought, if `bad` is its commit. */
  change: () => Promise<EventChange | undefined>
  reported: Reported
  cluesFor: (searcher: Searcher, question: Question) => Promise<Clue[]>
  /** Is told whose fault the failure is, before the commit is looked for, and by whose runs. */
  onBlame: (blamed: Blamed, searcher: Searcher) => Promise<void>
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

// With quicker runs, the whole answer comes about as soon.
const SLOW_MS = 1000

type HuntSettings = FocusSettings & ReleaseSettings

/** Looks for the commit that broke the test, and where there is none, for something else that did. */
async function searchHistory(
  start: Searcher,
  hints: Hints,
  settings: HuntSettings,
  { change, isFromBase, hasOtherJob }: { change?: EventChange; isFromBase: boolean; hasOtherJob?: boolean },
): Promise<Findings> {
  const { regressions } = hints.reported

  // Where did the test last pass?
  let searcher = await tryFocus(start, settings)
  const sources = { ...hints, known: regressions, base: change?.base, hasOtherJob }
  const { commits, green }: Good =
    change && isFromBase ? { commits: [change.base] } : await findGood(searcher, hints, sources)
  const search = async (question: Question): Promise<Answer[]> =>
    ranked(await answersTo(searcher, question, () => lastGreenRun(searcher, sources)))

  // Which commit broke it since?
  let [answers, clues] = [[] as Answer[], [] as Clue[]]
  if (green?.commit === start.bad) answers = [await passedInCiAtBad(searcher, green)]
  else {
    const range = await searcher.frame(commits)
    searcher.info(describeRange(range))
    searcher = await focusFor(searcher, range, settings)
    const question = {
      ...range,
      ...searcher.start,
      known: knownIn(range, regressions),
      change: change && isFromBase ? changeIn(range, searcher, change) : undefined,
    }
    clues = await hints.cluesFor(searcher, question)
    answers = ranked(await withOthersAside(searcher, question, await search(withClues(question, clues))))
    answers = await withCorrections(searcher, answers, search)
    answers[0] = withGreenRun(answers[0]!, green)
  }
  if (hasOtherJob) return { answers, clues }
  if (change && !isFromBase) {
    answers = await withoutUnexplainedCulprit(searcher, change, answers, hints.record)
    answers = await withNewErrors(searcher, change, answers, search)
  }

  // If none did, is it a file of the user's, or something outside the repository?
  answers = await withoutUntracked(searcher, answers, search)
  return {
    ...(await lookOutside(searcher, answers, {
      ...settings,
      green,
      search,
      unlessStopped: hints.unlessStopped,
    })),
    clues,
  }
}

/** Tests the base, and tells whether it is to be `good`. A slow job hears whose fault it is before the search begins. */
async function tryBaseFirst(
  whole: Searcher,
  hints: Hints,
  settings: HuntSettings,
  change: EventChange,
): Promise<boolean> {
  whole.info(`The base of this ${change.kind} is ${short(change.base)}.`)
  // Where CI has seen the whole command pass, the target tests are all that is left to run.
  const focused = whole.start.ci?.passed[change.base] ? await tryFocus(whole, settings) : whole
  const passesFocused = namesTests(focused.start) && (await startsAtBase(focused, change))
  const searcher = passesFocused ? focused : whole
  const isFromBase = passesFocused || (await startsAtBase(whole, change))
  const isSlow = whole.world.trials.some(({ buildMs, testMs }) => buildMs + testMs >= SLOW_MS)
  if (whole.rules.failedInJob && isSlow && !(isFromBase && change.soleCommit)) {
    const blamed = await findBlame(searcher, change, { answers: [] }, hints.record)
    // The search may yet explain a new test's failure, or one under a new job, in another way.
    if (blamed?.atBase) await hints.onBlame(blamed, searcher)
  }
  return isFromBase
}

/** Finds what broke the test: a commit's code, an edit of the job, or something outside. */
async function findCause(searcher: Searcher, hints: Hints, settings: HuntSettings): Promise<Findings> {
  const { record, unlessStopped } = hints
  const change = hints.landmarks.includes('auto') ? await hints.change() : undefined
  const isFromBase = change !== undefined && (await tryBaseFirst(searcher, hints, settings, change))

  if (change && !isFromBase) {
    const edit = await editInChange(searcher, change)
    if (edit) {
      const older = await searchHistory(searcher, hints, settings, {
        change,
        isFromBase,
        hasOtherJob: true,
      }).catch(unlessStopped)
      const rejects = older && culpritOf(older.answers[0]!)
      return {
        answers: [{ ...edit, rejects: change.commits.includes(rejects ?? '') ? undefined : rejects }],
        clues: [],
      }
    }
    // The database is as the change has left it, so older commits may fail for that alone.
    const unexplained =
      searcher.rules.migrates && !(await record.failedIn()) && (await baseFails(searcher, change))
    if (unexplained) {
      const green = await record.lastGreen()
      const outside = await whatDiffers(searcher, unexplained, green)
      return { answers: [withGreenRun(unexplained, green)], outside, clues: [] }
    }
  }

  const findings = await searchHistory(searcher, hints, settings, { change, isFromBase })
  const edit =
    isFromBase || findings.responsible || findings.outside?.atBad
      ? undefined
      : await editBehind(searcher, findings.answers[0]!, record, change)
  return edit ? { answers: [edit], clues: [] } : findings
}

async function atJobStart(searcher: Searcher, hints: Hints): Promise<Searcher> {
  const change = searcher.rules.doubtfulFiles && (await hints.change())
  const sources = { ...hints, known: [], base: change?.base }
  return change
    ? withoutDoubtfulFiles(searcher, change, (cleaned) => findGood(cleaned, hints, sources))
    : searcher
}

/** A hunt from top to bottom. A limit that comes after the answer does not take it away. */
export async function investigate(first: Searcher, hints: Hints, settings: HuntSettings): Promise<Ending> {
  // Is there a failure, and is it one that is known already?
  const { searcher: reproducing, instead } = await reproduceFailure(
    await atJobStart(first, hints),
    hints.landmarks.length === 0,
    hints.reported,
  )
  const ci = first.rules.failedInJob && !instead ? await hints.record.runs() : undefined
  const searcher = reproducing.on({ ci })
  const known = instead
    ? { answers: [instead] }
    : await checkKnownReleases(searcher, hints.reported.releases, settings)

  // What broke it?
  const findings = known ? { ...known, clues: [] } : await findCause(searcher, hints, settings)

  // Whose fault is that, and which part of the commit?
  const answer = findings.answers[0]!
  const { status } = answer.finding
  const hasNoFailure = status === 'error' || (status === 'not-reproduced' && !first.rules.failedInJob)
  const change = hasNoFailure ? undefined : await hints.change()
  const blamed =
    change && (await findBlame(first.on({ ci }), change, findings, hints.record).catch(hints.unlessStopped))
  const clash = await findClash(first, answer).catch(hints.unlessStopped)
  return { ...(await hints.narrow(findings)), change, blamed, clash }
}
