import { mkdtempSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { type Stop, stopOf } from '../explain/errors.js'
import { type Ending, explain } from '../explain/explain.js'
import { quoteAt } from '../explain/failure.js'
import type { Options } from '../options/table.js'
import { resolveChange } from '../range/event-change.js'
import { Refs } from '../range/refs.js'
import { EMPTY_RECORD, type Incomplete, type Result } from '../result/result.js'
import type { EventChange } from '../search/blame/blame.js'
import { NO_PAST_RUNS, type PastRuns } from '../search/record.js'
import { Searcher } from '../search/searcher.js'
import { forgetTold } from '../workspace/rescued.js'
import { CiRecord } from './ci-record.js'
import { followClues } from './clues.js'
import { type Host, NOTHING_REPORTED } from './host.js'
import { narrowed } from './narrowed.js'
import { openForSearch, type Prepared, prepare } from './prepare.js'
import { type Hints, investigate } from './investigate.js'
import { blameSoFar } from './whose-fault.js'

const SEARCHING: Incomplete = { status: 'incomplete', cause: 'searching', candidates: [] }

/** The event's change, which is looked up once and only if it is needed. The hunt can do without it. */
function changeFor({ world }: Prepared, refs: Refs, host: Host): () => Promise<EventChange | undefined> {
  const { find, metric } = world.rules
  const announced = find === 'fix' || metric ? undefined : host.change
  let change: Promise<EventChange | undefined> | undefined
  const lookUp = async (): Promise<EventChange | undefined> => {
    const found =
      announced &&
      (await resolveChange(refs, announced, world.bad).catch((error: Error) => {
        world.info(`Going on without the base of this ${announced.kind}: ${error.message}`)
        return undefined
      }))
    if (!found && announced?.kind === 'pull request' && announced.head === world.bad)
      world.note(
        'The base of this pull request was not found, so the report cannot say whose fault the failure is.',
      )
    return found
  }
  return () => (change ??= lookUp())
}

/** The hunt in a real repository. One that is stopped may still know whose fault the failure is. */
async function untilStopped(
  ready: Prepared,
  refs: Refs,
  host: Host,
  options: Options,
  { stopped, tellEarly }: { stopped: (error: unknown) => Stop; tellEarly: (ending: Ending) => Promise<void> },
): Promise<Ending> {
  const { world, ...named } = ready
  const searcher = new Searcher(world, world)
  const repository = refs.history.remote?.slug
  const reported = options.find === 'fix' ? undefined : await host.reported?.(repository)
  const lookUpChange = changeFor(ready, refs, host)
  let pastRuns: PastRuns | undefined
  const record = new CiRecord(searcher, {
    async pastRuns() {
      const ofBase = named.landmarks.includes('last-green') ? undefined : (await lookUpChange())?.branch
      return (pastRuns ??= host.pastRuns?.(repository, refs.branch, ofBase) ?? NO_PAST_RUNS)
    },
    change: lookUpChange,
    quote: () => quoteAt(world.runs, world.bad),
  })
  let blaming = searcher
  const hints: Hints = {
    ...named,
    reported: reported ?? NOTHING_REPORTED,
    change: lookUpChange,
    record,
    cluesFor: (by, question) => followClues(by, world, question, options.clues),
    narrow: (findings) => narrowed(searcher, world, findings, options),
    async onBlame(blamed, by) {
      blaming = by
      await tellEarly({ finding: SEARCHING, change: await lookUpChange(), blamed })
    },
    unlessStopped: (error) => world.unlessStopped(error),
  }
  return investigate(searcher, hints, options).catch(async (error: unknown) => {
    const stop = stopped(error)
    const change = stop.finding.status === 'error' ? undefined : await lookUpChange()
    return {
      ...stop,
      change,
      blamed: change && (await blameSoFar(blaming, change, record).catch(() => undefined)),
    }
  })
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
    const refs = await Refs.open(await openForSearch(options['working-directory'], host, note), host)
    repository = refs.history.remote?.slug
    host.afterReport(() => forgetTold(refs.repository.gitDirectory))
    const ready = await prepare(options, host, { refs, scratch, note })
    const { world, good } = ready

    const tellEarly = async (soFar: Ending): Promise<void> =>
      host.tellEarly?.(
        await explain(world, soFar, { notes: [], edited: [] }, { ...record(), repository, good }, options),
      )
    const ending = await untilStopped(ready, refs, host, options, { stopped, tellEarly }).catch(stopped)
    const returned = await world.runs.close().catch((error: Error) => {
      // The disk may be too full for a report.
      host.progress.warn(error.message)
      return error
    })
    return await explain(world, ending, returned, { ...record(), repository, good }, options)
  } catch (error) {
    return { ...EMPTY_RECORD, ...record(), repository, ...stopped(error).finding }
  } finally {
    await rm(scratch, { recursive: true, force: true, maxRetries: 3 }).catch((error: Error) =>
      host.progress.info(`Temporary files are left in ${scratch}: ${error.message}`),
    )
  }
}
