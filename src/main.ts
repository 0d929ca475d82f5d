import { mkdtempSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { resolve } from 'node:path'
import { ArtifactStore } from './github/artifacts/store.js'
import { connect, type Connection } from './github/connection.js'
import type { StepName } from './github/record.js'
import type { Host } from './hunt/host.js'
import { hunt } from './hunt/hunt.js'
import { JournalArtifact, type Unsent } from './journal/artifact.js'
import { RememberedJournal } from './journal/remembered.js'
import type { RunnerSettings } from './machine/machine.js'
import { joinMatrix } from './matrix/shared-result.js'
import type { Parsed } from './options/parse.js'
import type { GivenOptions, Options } from './options/table.js'
import { announce, type Announcer, hasAudience } from './publish/announce.js'
import { comment } from './publish/comment.js'
import { sinceLastGreen } from './publish/last-green.js'
import { gitHubFor, withGitHubFacts } from './publish/lookups.js'
import { type Reports, ReportWriter } from './publish/reports.js'
import { EMPTY_RECORD, type Result } from './result/result.js'
import { Budget } from './schedule/budget.js'
import { listenForCancellation } from './schedule/cancellation.js'
import type { Progress } from './trial/output/progress.js'

/** What differs between the action and the CLI. */
export interface Entry extends Pick<
  Host,
  'onRunner' | 'job' | 'jobAroundTest' | 'onBorrow' | 'ask' | 'fork' | 'endsInEitherOrder' | 'takesOverBisect'
> {
  progress: Progress
  useApi: boolean
  /** The inputs as the user wrote them, where a job's steps have filled in others. Comments and issues go by these. */
  written?: GivenOptions
  /** What to add to the workflow, in YAML, to mend the problems. */
  example?: string
  /** The values of the matrix, if the job has several legs. */
  leg?: string
  /** A step before ours has failed. */
  isRedJob?: boolean
  /** Why no search starts. */
  skipped?: string
  /** The step that has failed, if it is of a kind that is never repeated. */
  failedStep?: StepName
  today?: RunnerSettings['today']
  /** The comment that asked for the search, and gets an answer whatever happens. */
  answers?: number
  /** Given by the action, whose post step uploads a journal that the main step could not. */
  onUnsent?: (unsent: Unsent | undefined) => void
  /** Stores an answer before GitHub is asked for more about it, in case the step does not outlive that. */
  keep?: (reports: Reports) => Promise<void>
  /** Called before anything is sent to GitHub, which may be slow or refuse. */
  show: (reports: Reports) => Promise<void> | void
}

async function withFacts(
  result: Result,
  connection: Connection,
  options: Options,
  host: Host,
): Promise<Result> {
  const add = (each: Result): Promise<Result> =>
    withGitHubFacts(each, connection, options.mention, host.budget, host.progress.info)
  const [own, ...others] = await Promise.all([result, ...(result.others ?? [])].map(add))
  return { ...own!, others: result.others && others }
}

const refusal = (errors: string[], example?: string): Result => ({
  ...EMPTY_RECORD,
  status: 'error',
  errors,
  example,
})

/** The way through that the action and the CLI share: hunt, report, publish. */
export async function run(parsed: Parsed, entry: Entry): Promise<Reports & { commentUrl?: string }> {
  const cancellation = listenForCancellation()
  const given = entry.written ?? parsed.given
  const budget = new Budget('options' in parsed ? parsed.options.budget : undefined)
  // A call that was given up on must not keep the process alive.
  const over = new AbortController()
  const network = AbortSignal.any([cancellation.network, budget.lastCall, over.signal])
  const connection = connect({ ...parsed.given, secrets: entry.job?.secrets }, entry.useApi, network, () =>
    Math.min(budget.leftMs, cancellation.search.aborted ? 0 : Infinity),
  )
  const directory = mkdtempSync(resolve(process.env.RUNNER_TEMP || tmpdir(), 'firstbad-'))
  const writer = new ReportWriter(directory, connection, parsed, entry.onRunner ? 'yaml' : 'flags')
  const { info, warn } = entry.progress
  const answer = async (result: Result): Promise<string | undefined> =>
    entry.answers === undefined
      ? undefined
      : comment(connection, 'auto', undefined, [`comment-${entry.answers}`], writer.body(result), warn)
  const { refusal: ofEvent } = connection.event
  if (ofEvent || entry.skipped !== undefined || 'problems' in parsed) {
    const problems = ofEvent ? [ofEvent] : 'problems' in parsed ? parsed.problems : []
    const { failedStep, today } = entry
    const outside =
      failedStep && today && (await sinceLastGreen(failedStep, { today, connection }).catch(() => undefined))
    const reports = writer.write(
      ofEvent || entry.skipped === undefined
        ? refusal(problems, entry.example)
        : { ...EMPTY_RECORD, status: 'skipped', reason: entry.skipped, outside },
    )
    await entry.show(reports)
    return { ...reports, commentUrl: await answer(reports.result) }
  }

  const { options } = parsed
  if (options.metric === 'duration' && options.jobs > 1) {
    warn(
      'With metric: duration, runs on one machine disturb each other. Use jobs: 1, or `workers` on separate machines.',
    )
  }
  const needsStore = (entry.onRunner && options.resume) || options.workers > 1
  const store = needsStore ? ArtifactStore.open(directory, network) : undefined
  const journalArtifact =
    entry.onUnsent && options.resume
      ? new JournalArtifact(
          store,
          connection,
          options,
          (work) => budget.within(1 / 4, work),
          info,
          entry.onUnsent,
        )
      : undefined
  const sharedResult =
    options.workers > 1
      ? joinMatrix(options, store, connection, AbortSignal.any([cancellation.search, budget.lastCall]), warn)
      : undefined
  const afterReport: (() => void)[] = []
  const gitHub = gitHubFor(connection, options, given, budget, info, entry.job?.onRecord)
  const rememberedJournal = entry.onRunner ? undefined : new RememberedJournal()
  const host: Host = {
    afterReport: (work) => afterReport.push(work),
    ...entry,
    ...gitHub,
    fork: entry.fork ?? gitHub.fork,
    runner: entry.today && { today: entry.today, connection },
    rememberedJournal,
    signal: cancellation.search,
    budget,
    directory,
    journalArtifact,
    workers: sharedResult?.workers,
    async tellEarly(soFar) {
      if (sharedResult || options.issue !== 'auto') return
      // The final comment warns of what goes wrong.
      await announce({ ...announcer, warn: () => undefined }, { ...soFar, ...ofJob })
    },
  }
  const ofJob = { job: entry.job?.summary, leg: options.workers > 1 ? undefined : entry.leg }
  const announcer: Announcer = {
    connection,
    options,
    given,
    host,
    writer,
    warn,
    isRedJob: entry.isRedJob,
    answer: entry.answers === undefined ? undefined : answer,
  }
  try {
    const found = {
      ...(await hunt(options, host).catch((error: Error) => refusal([error.message]))),
      ...ofJob,
    }
    if (found.status === 'found' && connection.client(found.repository))
      await entry.keep?.(writer.write(found))
    const own = await withFacts(found, connection, options, host)
    const result = (await sharedResult?.onResult(own)) ?? own
    const reports = writer.write(result)
    await entry.show(reports)
    if (rememberedJournal && result.status !== 'incomplete')
      afterReport.push(() => rememberedJournal.forget())
    for (const work of afterReport) {
      try {
        work()
      } catch (error) {
        warn(`Tidying up failed: ${(error as Error).message}`)
      }
    }
    await journalArtifact?.put(result)
    const speak = (): Promise<string | undefined> => announce(announcer, result)
    return {
      ...reports,
      commentUrl: await (sharedResult && (entry.answers !== undefined || hasAudience(connection, options))
        ? sharedResult.announceOnce(speak)
        : speak()),
    }
  } finally {
    over.abort()
  }
}
