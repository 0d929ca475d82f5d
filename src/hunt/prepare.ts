import { join } from 'node:path'
import { refuseIfBusy, type Repository, shallowCommits } from '../git/repository.js'
import { asksForTags, Tags } from '../git/tags.js'
import { fingerprintOf } from '../journal/fingerprint.js'
import { digest } from '../options/digest.js'
import { openJournal } from '../journal/open.js'
import { ThisMachine } from '../machine/machine.js'
import type { Landmark } from '../options/refs.js'
import type { Options } from '../options/table.js'
import { Overlay } from '../overlay/overlay.js'
import { byAge, resolveRefs } from '../range/range.js'
import type { Refs } from '../range/refs.js'
import { readReplay } from '../range/replay.js'
import { rulesOf, termsOf } from '../range/rules.js'
import { plural } from '../report/words.js'
import { CoverageWatch } from '../schedule/coverage-watch.js'
import { Runs } from '../schedule/runs.js'
import { Scheduler } from '../schedule/scheduler.js'
import { RepositoryWorld } from '../schedule/repository-world.js'
import { isIsolated } from '../schedule/slots.js'
import { ONE_JOB } from '../search/job.js'
import { otherJobOf, procedureOf } from '../trial/procedure.js'
import { spelledOutside } from '../trial/script/outside-folders.js'
import { endMarked } from '../trial/script/process-tree.js'
import { runnerTemp } from '../workspace/backup/runner-temp.js'
import { nameInCheckout } from '../workspace/checkout/checkout.js'
import { readShared } from '../workspace/copy/share.js'
import { openRecovered } from '../workspace/recover.js'
import type { Host, Versions } from './host.js'

/** All that the options name, read and ready. */
export interface Prepared {
  world: RepositoryWorld
  /** The good commits that the user named, and those that are to be looked for. */
  good: string[]
  landmarks: Landmark[]
  replayed: () => Promise<string | undefined>
}

export async function openForSearch(
  folder: string,
  { onRunner, takesOverBisect }: Pick<Host, 'onRunner' | 'takesOverBisect'>,
  note: (message: string) => void,
): Promise<Repository> {
  const repository = await openRecovered(folder, { onRunner, endScripts: endMarked }, note)
  await refuseIfBusy(repository, takesOverBisect)
  return repository
}

/** Reads all that the options name, so that whatever is wrong shows before the first run. */
export async function prepare(
  options: Options,
  host: Host,
  { refs, scratch, note }: { refs: Refs; scratch: string; note: (message: string) => void },
): Promise<Prepared> {
  const { history, repository } = refs
  const { job } = host
  const scripted = procedureOf(options, repository.prefix, scratch, job)
  const given = await resolveRefs(refs, options, host.failedCommit)
  const { bad, good, landmarks, skips } = {
    ...given,
    ...(host.endsInEitherOrder && (await byAge(history, given))),
  }
  const overlay = await Overlay.read(refs, options, bad, scratch, note)
  const verdicts = readReplay(refs, options)
  const temp = host.onRunner ? runnerTemp() : undefined
  const { root, prefix } = repository
  const belowRoot = (paths: string[]): string[] =>
    paths.flatMap((path) => nameInCheckout(path, root, temp)).sort()
  const doubtful = belowRoot(job?.start.doubtful ?? [])
  const shared = await readShared(refs, options.share, temp)
  refs.reportProblems()
  const checkedOut = job?.installed && options.share.length === 0 && (await refs.tryResolve('HEAD'))
  const procedure = {
    ...scripted,
    comparesOutput: host.change !== undefined,
    installed: checkedOut ? { commit: checkedOut, folders: belowRoot(job.installed!) } : undefined,
  }

  const fingerprint = fingerprintOf(options, overlay, job?.identity)
  // The CLI's journals were once written in place by default, and a complete copy gives the same verdicts.
  const former =
    options.isolate && !host.onRunner ? fingerprintOf({ ...options, isolate: false }, overlay) : undefined
  const remembered = options.journal
    ? undefined
    : host.rememberedJournal?.locate({ fingerprint, former }, overlay, [bad, good], options)
  const journal = await openJournal(options.journal ?? remembered, { fingerprint, former }, host, note)
  if (remembered && journal.earlier.length > 0)
    host.progress.info(
      `Resuming where the same search stopped, after ${plural(journal.earlier.length, 'run')}. To start again, add --no-resume.`,
    )
  const { paths, 'first-parent': firstParent } = options
  const framing = {
    skips,
    replayed: verdicts,
    patchCommits: overlay.patches.map((patch) => ('commit' in patch ? patch.commit : undefined)),
    paths,
    'first-parent': firstParent,
    rules: { ...rulesOf(options, job), doubtfulFiles: doubtful.length > 0 ? doubtful : undefined },
  }
  host.workers?.join(
    digest([fingerprint, bad, good, landmarks, framing, options.narrow, options.clues, options.focus]),
  )

  const { old: older, new: newer } = termsOf(options)
  const words = options.find === 'fix' ? { good: newer, bad: older } : { good: older, bad: newer }
  // Coverage slows a test down a little, which a metric would show.
  const canCover =
    !options.metric && options.find === 'regression' && process.env.NODE_V8_COVERAGE === undefined
  const coverage = new CoverageWatch(
    bad,
    options.clues,
    note,
    canCover ? join(scratch, 'coverage') : undefined,
  )
  const scripts = [options.install, options.build, options.test].join('\n')
  const needsTags = shallowCommits(repository).size > 0 && (await asksForTags(repository, bad, scripts))
  const tags = needsTags ? new Tags(history, note) : undefined
  // Cargo goes by the times of files, and is the one tool whose build folder is often set for a whole machine.
  const spelled = `${scripts} $CARGO_TARGET_DIR`
  const outside = spelledOutside(spelled, join(root, prefix), process.env, [root, temp ?? root])
  let versions: Promise<Versions | undefined> | undefined
  const jobVersions = async (): Promise<Versions | undefined> =>
    (versions ??= (job?.versions ?? host.jobAroundTest)?.(history, bad))
  const machine = new ThisMachine(host.runner, scratch, host.signal)
  const runs = new Runs(
    overlay,
    journal,
    {
      procedure,
      slots: options.jobs,
      workspace: {
        copies: isIsolated(options) ? options.jobs : 0,
        shared,
        temp,
        outside,
        discarded: job?.start.discarded,
      },
      otherJob: async (commit) => otherJobOf(commit, (await jobVersions())!.runOf(commit), options),
      words,
      scratch,
      coverage,
      tags,
      asOf: options['as-of'],
      machine,
    },
    host,
  )
  const { signal, progress, budget } = host
  const scheduler = new Scheduler(runs, budget, options['max-runs'], signal, host.workers)
  const gitScratch = host.ask ? undefined : scratch
  const firstGood = verdicts.find(({ side }) => side === 'old')
  return {
    world: new RepositoryWorld({
      install: options.install,
      jobs: async () => (await jobVersions()) ?? ONE_JOB,
      // No person has been at work in a job's checkout.
      uncommitted: job ? {} : overlay.uncommitted,
      cached: belowRoot(job?.start.cached ?? []),
      machine,
      bad,
      history,
      framing,
      runs,
      scheduler,
      gitScratch,
      signal,
      info: progress.info,
      note,
    }),
    good,
    landmarks,
    replayed: async () => firstGood && refs.tryResolve(firstGood.revision),
  }
}
