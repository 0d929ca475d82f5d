import { Evidence } from '../search/evidence.js'
import type { NoCulprit } from '../search/finding.js'
import { ranNoTest } from '../search/judge.js'
import { type Answer, plainAnswer, type Search } from '../search/proof/claim.js'
import { failsAt } from '../search/check.js'
import type { Searcher } from '../search/searcher.js'
import { requestFor, type Step } from '../search/step.js'
import { some } from '../report/words.js'
import type { Rules } from '../search/question.js'
import type { GreenRun } from '../search/record.js'
import { leftoversToRemove } from './follow-ups/leftovers.js'
import type { KnownRegression, Reported } from './host.js'

// With `strategy: statistical`, a passing `bad` is run until a failure rate this high is ruled out.
const FAINTEST_RATE = 0.05
// A flaky test would fail this often with the edits, and pass as often without, in at most one hunt of 64.
const RUNS_WITH_EDITS = 3
// A test that has just failed in the job is given more chances to fail again, and most where they cost little.
const [TRIES_AFTER_FAILURE, TRIES_IF_QUICK, QUICK_MS] = [3, 10, 60_000]

function triesToReproduce(
  { strategy, confidence }: Rules,
  isNamed: boolean,
  reported: KnownRegression[],
): number {
  if (strategy === 'statistical') return Math.ceil(Math.log(1 - confidence) / Math.log(1 - FAINTEST_RATE))
  if (strategy === 'git') return 1
  // One lucky pass must not close the issue of a flaky regression.
  return Math.max(isNamed ? 10 : 1, ...reported.map(({ passesToClear }) => passesToClear))
}

const showsNothing = (finding: NoCulprit | undefined): boolean =>
  finding?.status === 'not-reproduced' || (finding?.status === 'error' && ranNoTest(finding.trial))

/** Whether `bad` fails in each of a few runs. */
async function failsSteadily(searcher: Searcher): Promise<boolean> {
  const question = await searcher.probe()
  return searcher.ask(question, (trials): Step<boolean> => {
    const evidence = new Evidence(question, trials)
    const runs = evidence.runs(question.graph.head)
    const isSteady = runs.every(({ verdict }) => verdict === 'bad')
    return isSteady && runs.length < RUNS_WITH_EDITS
      ? { requests: [requestFor(evidence, question.graph.head, 'end', true)] }
      : { finding: isSteady }
  })
}

/**
 * If `bad` fails only with the user's uncommitted tests, gives the searcher that keeps them. If it takes their other
 * edits, those are the answer.
 */
async function withUncommitted(searcher: Searcher): Promise<Searcher | Answer> {
  const { rules, world } = searcher
  const { tests, all } = world.uncommitted
  if (!(tests ?? all) || rules.find === 'fix' || rules.metric || rules.asksPerson) return searcher
  if (!showsNothing(await searcher.reproduce(1))) return searcher
  const keeping = searcher.on({ setup: { uncommitted: tests?.digest } })
  if (tests && !(await keeping.reproduce(1))) {
    searcher.note(
      `bad passes as it is committed, so your uncommitted tests were kept: ${some(tests.paths, 5)}.`,
    )
    return keeping
  }
  if (!all || !(await failsSteadily(searcher.on({ setup: { uncommitted: all.digest } })))) return searcher
  const finding = await searcher.reproduce(RUNS_WITH_EDITS)
  if (finding?.status !== 'not-reproduced') return searcher
  const failsWithEdits = { passed: 0, failed: RUNS_WITH_EDITS, paths: all.paths }
  return plainAnswer(await searcher.probe(), { ...finding, failsWithEdits })
}

/** Tests `bad` before anything is looked up or fetched. Gives a finding if there is nothing to search for. */
async function reproduce(
  searcher: Searcher,
  isGoodNamed: boolean,
  { regressions: reported, releases }: Reported,
): Promise<(Answer & Search) | undefined> {
  const { rules } = searcher
  // Then the search itself tests `bad` first, beside `good`.
  if (rules.metric || (isGoodNamed && reported.length + releases.length === 0)) return undefined
  const tries = triesToReproduce(rules, isGoodNamed, reported)
  let finding = await searcher.reproduce(tries)
  if (rules.failedInJob && finding?.status === 'not-reproduced') {
    const isQuick = searcher.world.trials.every(({ testMs }) => testMs < QUICK_MS)
    finding = await searcher.reproduce(Math.max(tries, isQuick ? TRIES_IF_QUICK : TRIES_AFTER_FAILURE))
  }
  return finding && { ...plainAnswer(await searcher.probe(), finding), finding }
}

/** The answer, if `bad` fails only with what the job has restored from a cache. */
async function failsOnlyWithCache(searcher: Searcher): Promise<Answer | undefined> {
  const { cached: paths } = searcher.world
  if (paths.length === 0 || searcher.rules.metric) return undefined
  const fresh = searcher.on({ setup: { removed: paths } })
  if ((await fresh.reproduce(1))?.status !== 'not-reproduced' || !(await failsSteadily(searcher)))
    return undefined
  const finding = await fresh.reproduce(RUNS_WITH_EDITS)
  if (finding?.status !== 'not-reproduced') return undefined
  const failsWithCache = { passed: 0, failed: RUNS_WITH_EDITS, paths }
  return plainAnswer(await searcher.probe(), { ...finding, failsWithCache })
}

/** Gives the searcher under which `bad` fails, and an answer `instead` if there is nothing to search for. */
export async function reproduceFailure(
  first: Searcher,
  isGoodNamed: boolean,
  reported: Reported,
): Promise<{ searcher: Searcher; instead?: Answer }> {
  const searcher = await withUncommitted(first)
  if ('finding' in searcher) return { searcher: first, instead: searcher }
  const instead = await reproduce(searcher, isGoodNamed, reported)
  if (!instead) return { searcher, instead: await failsOnlyWithCache(searcher) }
  const setup = await leftoversToRemove(searcher, instead)
  if (!setup) return { searcher, instead }
  const cleaned = searcher.on({ setup })
  return { searcher: cleaned, instead: await reproduce(cleaned, isGoodNamed, reported) }
}

/** `bad` itself passed in an earlier run, so no commit has changed anything. */
export async function passedInCiAtBad(searcher: Searcher, green: GreenRun): Promise<Answer> {
  const question = await searcher.probe()
  const runs = searcher.evidenceOf(question).runs(question.graph.head)
  return plainAnswer(question, { ...failsAt(searcher.bad, runs), passedIn: green.url })
}

/** Says so if the commit that fails now is the one that passed in the `green` run. */
export function withGreenRun(found: Answer, green: GreenRun | undefined): Answer {
  const { finding } = found
  const passedThen =
    finding.status === 'good-fails' && finding.count.commit === green?.commit && green.attempt
  return passedThen ? { ...found, finding: { ...finding, passedIn: green.url } } : found
}
