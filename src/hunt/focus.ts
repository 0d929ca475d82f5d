import type { Settings } from '../options/table.js'
import { digest } from '../options/digest.js'
import { trialsOf } from '../search/setup.js'
import { estimateOf, type Search } from '../search/proof/claim.js'
import type { Searcher } from '../search/searcher.js'
import { Evidence, runsOf } from '../search/evidence.js'
import { failsPlainly, namesFailures } from '../search/judge.js'
import { failingTests } from '../search/per-test/targets.js'
import { planPerTest, type TestGroup } from '../search/per-test/plan.js'
import type { TestId } from '../search/per-test/results.js'
import { type Focus, parentsOf, type Question, unfocused, WHOLE_COMMAND } from '../search/question.js'
import type { Step } from '../search/step.js'
import type { Trial } from '../search/trial.js'

/** With more tests, a filter grows too long. */
export const MOST_NAMED = 50
// No test runner starts in much less.
const START_MS = 500
// To try a focus takes a run, and to trust it may take two whole ones more. A small gain is not worth that.
const [LEAST_GAIN_IN_RUNS, LEAST_GAIN_MS] = [4, 8000]
// Before the range is known.
const USUAL_RUNS = 12
// A focused run must take at most this share of the time, or the whole command is as good and safer.
const WORTHWHILE = 0.8

export type FocusSettings = Settings<'focus' | 'test' | 'jobs' | 'workers'>

/** Whether it could pay to run only `count` tests, by the time and the number of tests of a whole run. */
function mayPay({ testMs, tests }: Trial, count: number): boolean {
  const { ran = 0, unnamedPasses, cutShort } = tests?.extent ?? {}
  // A run that crashed says little of how long those take that do not.
  if (count === 0 && cutShort) return testMs * USUAL_RUNS >= LEAST_GAIN_MS
  // A quiet runner may not even count its passes.
  const leftOut = ran > count ? 1 - count / ran : Number(unnamedPasses === true)
  const mostGained = (testMs - START_MS) * Math.max(leftOut, leftOut && 1 / 2) * USUAL_RUNS
  return mostGained >= Math.max(LEAST_GAIN_MS, LEAST_GAIN_IN_RUNS * testMs)
}

function focusFrom(
  searcher: Searcher,
  question: Question,
  { focus, test = '' }: FocusSettings,
): (Focus & { whole: Trial }) | undefined {
  const { rules } = searcher
  if (!focus || rules.metric || rules.find === 'fix') return undefined
  const runs = runsOf(question, trialsOf(question, searcher.world.trials))
  const whole = runs.atFailingEnd.find(namesFailures) ?? runs.atFailingEnd.find(failsPlainly)
  if (!whole) return undefined
  // Only the first run's: a search that resumes must come to the same.
  const tests = failingTests({ ...runs, atFailingEnd: [whole], atPassingEnd: [] })
  const { focusedBy = '', stoppedIn } = whole.tests?.extent ?? {}
  const files = tests.length === 0 ? stoppedIn : undefined
  const count = files?.length ?? tests.length
  if (count === 0 || count > MOST_NAMED) return undefined
  if (focusedBy !== '' && mayPay(whole, tests.length)) return { runner: focusedBy, tests, files, whole }
  return tests.length > 0 && test.includes('FIRSTBAD_TESTS') ? { runner: '', tests, whole } : undefined
}

/** Once `bad` has been run: the searcher that runs only the target tests, if they fail there alone as they did with the rest. */
export async function tryFocus(searcher: Searcher, settings: FocusSettings): Promise<Searcher> {
  const probe = await searcher.probe()
  const found = searcher.start.focus ? undefined : focusFrom(searcher, probe, settings)
  if (!found) return searcher
  const { whole, ...focus } = found
  const focused = searcher.on({
    focus,
    setup: { focus: digest((focus.files ?? focus.tests.map(({ name }) => name)).toSorted()) },
  })
  const alone = (await focused.runOrReuse(await focused.probe(), { commit: searcher.bad, purpose: 'end' }))
    .runs[0]!.trial
  const failsAlike = (tests?: TestId[]): boolean =>
    new Evidence({ ...probe, tests }, [whole]).judge({ ...alone, change: undefined }) === 'bad'
  const crashesAlike = (): boolean =>
    !namesFailures(alone) && alone.tests?.extent?.stoppedIn !== undefined && failsAlike()
  if (focus.files ? !crashesAlike() : !focus.tests.every((test) => failsAlike([test]))) {
    searcher.note(
      'The target tests do not fail in the same way when they run alone, so the whole command was run.',
    )
    return searcher
  }
  const isWorthwhile = focus.runner === '' || focus.files || alone.testMs <= whole.testMs * WORTHWHILE
  return isWorthwhile ? focused : searcher
}

/** Starts the search of the range, and gives the searcher to go on with: a focused one, where that saves time. */
export async function focusFor(
  searcher: Searcher,
  question: Question,
  settings: FocusSettings,
): Promise<Searcher> {
  const { rules } = question
  const isParallel = settings.jobs * settings.workers > 1
  if (!settings.focus || !rules.verifyEnds || rules.metric || rules.find === 'fix') return searcher
  // Runs beside the one at `bad` are cancelled when this ends, so with several slots it goes on unless there is a focus.
  await searcher.world.run(question, (trials): Step<void> => {
    const groups = planPerTest(question, trials, searcher.world.nextSlot)
    const [{ plan }] = groups as [TestGroup]
    const hasBadRun = plan.evidence.atFailingEnd.length > 0
    const isOver =
      hasBadRun && (!isParallel || groups.length > 1 || focusFrom(searcher, question, settings) !== undefined)
    return isOver || 'finding' in plan.step ? { finding: undefined } : { ...plan.step, plan }
  })
  return tryFocus(searcher, settings)
}

/** For a focused search that has no suspect: the question for the whole command, unless that agrees where it matters. */
export async function withoutMisleadingFocus(
  searcher: Searcher,
  ended: Search,
): Promise<Question | undefined> {
  const { question, finding } = ended
  const { graph, setup, focus } = question
  if (!setup?.focus || ['suspect', 'flaky', 'incomplete'].includes(finding.status)) return undefined
  // Another file may crash the whole command from an older commit on, which can be tested.
  if (focus?.files && finding.status === 'ambiguous') return unfocused(question)
  const evidence = searcher.evidenceOf(question)
  const [first, last] = 'candidates' in finding ? [finding.candidates[0]!, finding.candidates.at(-1)!] : []
  const deciding =
    first && last
      ? [last, first, ...parentsOf(question, first).slice(0, 1)]
      : ['count' in finding ? finding.count.commit : 'trial' in finding ? finding.trial.commit : []].flat()
  for (const commit of deciding.filter((each) => evidence.runs(graph.node(each)).length > 0)) {
    const check = { commit, estimate: estimateOf(ended) }
    const alone = await searcher.check(question, check)
    if (alone === (await searcher.check(question, { ...check, setup: WHOLE_COMMAND }))) continue
    // The verdicts so far steer the next search, until their commits are run.
    const sides = evidence.tested.flatMap((node) => {
      const side = first !== undefined && node >= graph.first && evidence.side(node)
      return side ? [[node, side] as const] : []
    })
    return { ...unfocused(question), given: new Map([...(question.given ?? []), ...sides]) }
  }
  return undefined
}
