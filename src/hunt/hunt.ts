import { mkdtempSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { type Stop, stopOf } from '../explain/errors.js'
import { explain, type Findings } from '../explain/explain.js'
import type { Options } from '../options/table.js'
import { Refs } from '../range/refs.js'
import { EMPTY_RECORD, type Result } from '../result/result.js'
import { Searcher } from '../search/searcher.js'
import { forgetTold } from '../workspace/rescue/rescued.js'
import { followClues } from './clues.js'
import { type Host, NOTHING_ON_RECORD } from './host.js'
import { narrow } from './narrow.js'
import { narrowSubmodule } from './narrow-submodule.js'
import { narrowLockfile } from '../packages/blame/narrow-lockfile.js'
import { openRecovered, type SetUp, setUp } from './set-up.js'
import { findOut } from './story.js'

async function findAndNarrow(
  { world, ...named }: SetUp,
  refs: Refs,
  host: Host,
  options: Options,
): Promise<Findings> {
  const searcher = new Searcher(world, world)
  const repository = refs.history.remote?.slug
  const onRecord = options.find === 'fix' ? undefined : await host.onRecord?.(repository)
  const findings = await findOut(
    searcher,
    {
      ...named,
      onRecord: onRecord ?? NOTHING_ON_RECORD,
      greenRuns: async () => host.greenRuns?.(repository, refs.branch),
      cluesFor: (by, question) => followClues(by, world, question, options.clues),
    },
    options,
  )
  const { finding, settled } = findings.answers[0]!
  if (finding.status !== 'found' || !options.narrow) return findings
  const width = options.jobs * options.workers
  const packages = findings.guilty
    ? undefined
    : await narrowLockfile(searcher, world, settled, finding, { install: options.install, width }).catch(
        (error: unknown) => world.unlessStopped(error),
      )
  if (packages) return { ...findings, ...packages }
  const hunks = await narrow(searcher, world, settled, finding, width)
  const submoduleCulprit = await narrowSubmodule(searcher, world, settled, finding.culprit).catch(
    (error: unknown) => world.unlessStopped(error),
  )
  return { ...findings, hunks, submoduleCulprit }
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
    const { world, good } = ready

    const ending = await findAndNarrow(ready, refs, host, options).catch(stopped)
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
