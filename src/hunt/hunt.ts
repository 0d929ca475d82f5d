import { mkdtempSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { type Stop, stopOf } from '../explain/errors.js'
import { type Ending, explain } from '../explain/explain.js'
import { ranked, type TestFinding } from '../explain/test-finding.js'
import type { Clue } from '../git/clues.js'
import type { GreenRun } from '../github/runs.js'
import type { Options, Settings } from '../options/table.js'
import { Refs } from '../range/refs.js'
import { describeRange } from '../report/situation.js'
import { EMPTY_RECORD, type Result } from '../result/result.js'
import { withBaseline } from '../search/question.js'
import { forgetTold } from '../workspace/rescue/rescued.js'
import { keepUncommittedTests, withOthersAside } from './carry.js'
import { followClues, withClues } from './clues.js'
import { findGood } from './find-good.js'
import { focusFor, type FocusSettings, tryFocus } from './focus.js'
import { findCauses } from './follow.js'
import type { Host } from './host.js'
import { followKnown, knownBefore } from './known.js'
import { narrow } from './narrow.js'
import { narrowLockfile } from './narrow-lockfile.js'
import { lookOutside, type OutsideSettings } from './outside.js'
import { driftAtBad, reproduce, withDrift } from './reproduce.js'
import { openRecovered, type SetUp, setUp } from './set-up.js'

type StorySettings = FocusSettings & OutsideSettings & Settings<'clues' | 'narrow' | 'junit'>

/** The story of a hunt: is there a failure, is it a known one, where did it last pass, and what broke it. */
async function findOut(ready: SetUp, refs: Refs, host: Host, settings: StorySettings): Promise<Ending> {
  let searcher = await keepUncommittedTests(ready.searcher)
  const { rules, history, bad } = searcher
  const repository = history.remote?.slug
  const reported = rules.find === 'fix' ? [] : ((await host.knownRegressions?.(repository)) ?? [])

  const end = async (found: TestFinding[], green?: GreenRun, clues: Clue[] = []): Promise<Ending> => {
    const outside = await lookOutside(searcher, found, settings, green)
    const ending = { ...outside, clues, focus: searcher.focus }
    const { finding, settled } = outside.findings[0]!
    if (finding.status !== 'found' || !settings.narrow) return ending
    const width = settings.jobs * settings.workers
    const packages = outside.guilty
      ? undefined
      : await narrowLockfile(searcher, settled, finding, { install: settings.install, width }).catch(
          (error: unknown) => searcher.unlessStopped(error),
        )
    return { ...ending, ...(packages ?? { hunks: await narrow(searcher, settled, finding, width) }) }
  }

  const nothingToFind = await reproduce(searcher, ready.landmarks.length === 0, reported)
  if (nothingToFind) return end([nothingToFind])

  searcher = await tryFocus(searcher, settings)
  const known = await knownBefore(searcher, reported, ready.good[0])
  const canRecheck = known.length > 0 && !rules.metric && settings.junit.length === 0
  const rechecked = canRecheck && (await followKnown(searcher, known))
  if (rechecked) return end([rechecked])

  const { commits, green } = await findGood(searcher, ready.good, ready.landmarks, {
    greenRuns: async () => host.greenRuns?.(repository, refs.branch),
    replayed: ready.replayedGood,
    known,
  })
  if (green?.commit === bad) return end([await driftAtBad(searcher, green)], green)

  const range = await searcher.frame(commits)
  searcher.info(describeRange(range))
  searcher = await focusFor(searcher, range, settings)
  const question = withBaseline(range, searcher.baseline)
  const clues = await followClues(searcher, question, settings.clues, host.signal)
  const answers = await findCauses(searcher, withClues(question, clues))
  const [first, ...others] = ranked(await withOthersAside(searcher, question, answers))
  return end([await withDrift(first!, green), ...others], green, clues)
}

/** Finds the first bad commit. Every way out gives a result, with the workspace as it was. */
export async function hunt(options: Options, unlimited: Host): Promise<Result> {
  const started = performance.now()
  const notes = new Set<string>()
  const note = (message: string): void => void notes.add(message)
  const { budget } = unlimited
  const host = { ...unlimited, signal: AbortSignal.any([unlimited.signal, budget.signal]) }
  const stopped = (error: unknown): Stop => stopOf(error, unlimited.signal, budget.signal)
  const scratch = mkdtempSync(join(host.directory, 'scratch-'))
  const record = (): Pick<Result, 'notes' | 'durationMs'> => ({
    notes: [...notes],
    durationMs: Math.round(performance.now() - started),
  })

  let repository: string | undefined
  try {
    const refs = await Refs.open(await openRecovered(options['working-directory'], host, note), host)
    repository = refs.history.remote?.slug
    host.afterReport(() => forgetTold(refs.repository.gitDirectory))
    const ready = await setUp(options, host, { refs, scratch, note })
    const { searcher, good } = ready

    const ending = await findOut(ready, refs, host, options).catch(stopped)
    const returned = await searcher.runs.close().catch((error: Error) => {
      // The disk may be too full for a report.
      host.progress.warn(error.message)
      return error
    })
    return await explain(searcher, ending, returned, { ...record(), repository, good }, options)
  } catch (error) {
    return { ...EMPTY_RECORD, ...record(), repository, ...stopped(error).finding }
  } finally {
    await rm(scratch, { recursive: true, force: true, maxRetries: 3 }).catch((error: Error) =>
      host.progress.info(`Temporary files are left in ${scratch}: ${error.message}`),
    )
  }
}
