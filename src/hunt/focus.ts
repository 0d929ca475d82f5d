import type { Settings } from '../options/table.js'
import { digest } from '../options/digest.js'
import { trialsOf } from '../search/baseline.js'
import { MOST_NAMED } from '../search/proof/missing-test.js'
import type { Searcher } from '../search/searcher.js'
import { Evidence, runsOf } from '../search/evidence.js'
import { namesFailures } from '../search/judge.js'
import { failingTests } from '../search/per-test/hunted.js'
import { planPerTest, type TestGroup } from '../search/per-test/plan.js'
import type { TestId } from '../search/per-test/results.js'
import type { Focus, Question } from '../search/question.js'
import type { Step } from '../search/step.js'
import type { Trial } from '../search/trial.js'

// A shorter run is not worth the one more that it takes to trust a focused one.
const SLOW_MS = 2500
// A focused run must take at most this share of the time, or the whole command is as good and safer.
const WORTHWHILE = 0.8

export type FocusSettings = Settings<'focus' | 'test' | 'jobs' | 'workers'>

function focusFrom(
  searcher: Searcher,
  question: Question,
  { focus, test = '' }: FocusSettings,
): (Focus & { whole: Trial }) | undefined {
  const { rules } = searcher
  if (!focus || rules.metric || rules.find === 'fix') return undefined
  const runs = runsOf(question, trialsOf(question, searcher.world.trials))
  const whole = runs.atFailingEnd.find(namesFailures)
  // Only the first run's: a search that resumes must come to the same.
  const tests = whole ? failingTests({ ...runs, atFailingEnd: [whole], atPassingEnd: [] }) : []
  if (!whole || tests.length === 0 || tests.length > MOST_NAMED) return undefined
  const { focusedBy = '', ran = 0, unnamedPasses } = whole.tests?.extent ?? {}
  // A quiet runner may not even count its passes.
  const saves = focusedBy !== '' && whole.testMs >= SLOW_MS && (ran > tests.length || unnamedPasses)
  return saves || test.includes('FIRSTBAD_TESTS')
    ? { runner: saves ? focusedBy : '', tests, whole }
    : undefined
}

/** Once `bad` has been run: the searcher that runs only the hunted tests, if they fail there alone as they did with the rest. */
export async function tryFocus(searcher: Searcher, settings: FocusSettings): Promise<Searcher> {
  const probe = await searcher.probe()
  const found = searcher.start.focus ? undefined : focusFrom(searcher, probe, settings)
  if (!found) return searcher
  const { whole, ...focus } = found
  const focused = searcher.on({
    focus,
    baseline: { focus: digest(focus.tests.map(({ name }) => name).sort()) },
  })
  const alone = (await focused.see(await focused.probe(), { commit: searcher.bad, purpose: 'end' })).runs[0]!
    .trial
  const failsAlike = (test: TestId): boolean =>
    new Evidence({ ...probe, tests: [test] }, [whole]).judge({ ...alone, change: undefined }) === 'bad'
  if (!focus.tests.every(failsAlike)) {
    searcher.note(
      'The hunted tests do not fail in the same way when they run alone, so the whole command was run.',
    )
    return searcher
  }
  return focus.runner === '' || alone.testMs <= whole.testMs * WORTHWHILE ? focused : searcher
}

/** Starts the search of the range, and gives the searcher to go on with: a focused one, where that saves time. */
export async function focusFor(
  unfocused: Searcher,
  question: Question,
  settings: FocusSettings,
): Promise<Searcher> {
  const { rules } = question
  const isParallel = settings.jobs * settings.workers > 1
  if (!settings.focus || !rules.verifyEnds || rules.metric || rules.find === 'fix') return unfocused
  // Runs beside the one at `bad` are cancelled when this ends, so with several slots it goes on unless there is a focus.
  await unfocused.world.run(question, (trials): Step<void> => {
    const groups = planPerTest(question, trials, unfocused.world.nextSlot)
    const [{ plan }] = groups as [TestGroup]
    const hasBadRun = plan.evidence.atFailingEnd.length > 0
    const isOver =
      hasBadRun &&
      (!isParallel || groups.length > 1 || focusFrom(unfocused, question, settings) !== undefined)
    return isOver || 'finding' in plan.step ? { finding: undefined } : { ...plan.step, plan }
  })
  return tryFocus(unfocused, settings)
}
