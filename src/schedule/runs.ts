import { randomBytes } from 'node:crypto'
import { realpathSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { ManifestReader } from '../packages/manifests.js'
import { type Commit, describeCommits } from '../git/commits.js'
import type { Tags } from '../git/tags.js'
import type { Journal } from '../journal/file.js'
import type { ThisMachine } from '../machine/machine.js'
import type { Options } from '../options/table.js'
import type { Overlay } from '../overlay/overlay.js'
import { describeSituation, outlookOf } from '../report/situation.js'
import { short } from '../report/words.js'
import { pinsIn } from '../search/setup.js'
import type { Judge } from '../search/judge.js'
import { isoDate } from '../search/packages/dates.js'
import type { NextSlot, Plan } from '../search/step.js'
import { ranTest, type Request, type Trial } from '../search/trial.js'
import { Masks } from '../trial/output/masks.js'
import type { RunView } from '../trial/output/progress.js'
import { readTail, readToShow, RunLog, sizeOfLog } from '../trial/output/run-log.js'
import { type PackageChoice, withChoice } from '../trial/install/choice.js'
import type { PackageTools } from '../trial/install/tools.js'
import type { OtherJob, Procedure } from '../trial/procedure.js'
import { RedactedStream } from '../trial/output/redacted-stream.js'
import { scriptEnvironment, withoutInputs } from '../trial/script/environment.js'
import { STEP_HEADING } from '../trial/script/steps.js'
import type { Targets } from '../trial/slot.js'
import type { Returned, WorkspaceSettings } from '../workspace/workspace.js'
import { byCommit, twinsDiffer } from '../search/twins.js'
import type { Ask, Prompt } from './ask.js'
import type { CoverageWatch } from './coverage-watch.js'
import { Messages } from './messages.js'
import { Slots, type SlotsHost } from './slots.js'
import { Stopped } from './stopped.js'

export const logsDirectory = (directory: string): string => join(directory, 'logs')

export interface RunsHost extends SlotsHost {
  /** For logs and other files that outlast the hunt. Outside the workspace. */
  directory: string
  token: string
  /** Hides all that could be a secret. */
  redact: (text: string) => string
  /** Hides what is known to be one, or looks so. */
  redactKnown: (text: string) => string
  /** With `--ask`. */
  ask?: Ask
}

export interface RunSettings {
  procedure: Procedure
  /** How many runs may go on at once. */
  slots: number
  workspace: Pick<WorkspaceSettings, 'copies' | 'shared' | 'temp' | 'outside' | 'discarded'>
  otherJob: (commit: string) => Promise<OtherJob>
  /** What a person who is asked calls a pass and a failure. */
  words: Prompt['words']
  scratch: string
  coverage: CoverageWatch
  /** Given where scripts need tags that the clone lacks. */
  tags?: Tags
  asOf: Options['as-of']
  machine: ThisMachine
}

// The next runs are mostly of commits nearby, and starting git takes longer than reading this many.
const DESCRIBED_AHEAD = 200
const [MOST_LINES, MOST_CHARACTERS] = [2000, 200_000]

type Output = RunView['output']

/** Turns requests into trials. It opens work trees when first needed, and gives them up on `close`. */
export class Runs {
  readonly trials: Trial[] = []
  /** Not with `as-of: commit`, where two commits with one tree have different packages, nor once two have differed. */
  sharesRunsByTree: boolean
  readonly id = randomBytes(6).toString('hex')
  /** How many runs this process has started, how many of them got to the test, and how many are on their way to it. */
  started = 0
  tests = 0
  preparing = 0
  readonly manifests: ManifestReader
  readonly messages: Messages
  private readonly pool: Slots
  private readonly masks = new Masks()
  /** Where in each run's log its test begins. */
  private readonly testStarts = new Map<string, number>()
  private readonly commits = new Map<string, Commit>()
  private readonly underWay: string[] = []

  constructor(
    readonly overlay: Overlay,
    private readonly journal: Journal,
    private readonly settings: RunSettings,
    private readonly host: RunsHost,
  ) {
    const { procedure, scratch, workspace } = settings
    const hideSecrets = (text: string): string => host.redact(this.masks.hide(text))
    this.sharesRunsByTree = settings.asOf !== 'commit'
    for (const trial of journal.earlier) this.add(trial)
    this.messages = new Messages(hideSecrets)
    this.manifests = new ManifestReader(overlay.trees.repository)
    this.pool = new Slots(overlay.trees.repository, host, {
      search: this.id,
      ...workspace,
      results: realpathSync(host.directory),
      ours: [realpathSync(journal.file)],
      procedureFor: (index) => {
        const folder = join(scratch, `step-${index}`)
        const env = scriptEnvironment(
          procedure.job?.environment ?? withoutInputs(process.env, host.token),
          folder,
        )
        return { ...procedure, machine: this.id, hideSecrets, env, folder, manifests: this.manifests }
      },
    })
  }

  get slots(): number {
    return this.settings.slots
  }

  get coverage(): CoverageWatch {
    return this.settings.coverage
  }

  /** Whether `install` would have to run for a commit with this tree. */
  async needsInstall(tree: string): Promise<boolean> {
    const { procedure, asOf } = this.settings
    if (!procedure.install || asOf === 'commit') return false // Then no commit spares one.
    return !this.pool.hasInstall(
      withChoice(await this.manifests.of(tree), { asOf, pins: [], relocks: false }),
    )
  }

  /** Lends the package managers of a work tree, for questions to their registries. */
  withPackageTools<T>(commit: string, work: (tools: PackageTools) => Promise<T>): Promise<T> {
    return this.pool.use(commit, (slot) => work(slot.installer!.tools(this.host.signal)))
  }

  async treeOf(commit: string): Promise<string> {
    return (await this.describe(commit)).tree
  }

  /** When the commit was made, in ISO 8601. */
  async dateOf(commit: string): Promise<string> {
    return isoDate((await this.describe(commit)).time * 1000)
  }

  /** The file that holds a run's output. A run from the journal has none here. */
  logOf({ id }: Pick<Trial, 'id'>): string {
    return join(logsDirectory(this.host.directory), `${id}.log`)
  }

  /** The end of what a run's test printed, without what `install` and `build` did before it. */
  testOutputOf({ id }: Trial, isLong = false): string {
    const times = isLong ? 10 : 1
    const text = readTail(
      this.logOf({ id }),
      times * MOST_LINES,
      times * MOST_CHARACTERS,
      this.testStarts.get(id),
    )
    return this.settings.procedure.job ? text.replace(STEP_HEADING, '') : text
  }

  get nextSlot(): NextSlot {
    return { machine: this.id, built: this.pool.built }
  }

  /** Records trials, ours or another worker's, unless they are known. */
  adopt(trials: Trial[]): void {
    for (const trial of trials) {
      if (this.trials.some(({ id }) => id === trial.id)) continue
      this.journal.append(trial)
      this.add(trial)
    }
  }

  /** `plan` says where the search stands, for the run's title. Throws if `signal` ends the run. Gives nothing after an undo. */
  async run(
    { pauseMs, ...request }: Request,
    plan: Plan | undefined,
    signal: AbortSignal,
    { judge, targets }: { judge: Judge; targets: Targets },
  ): Promise<Trial | undefined> {
    const { commit } = request
    const situation = describeSituation(plan, request)
    const id = `${String(++this.started).padStart(3, '0')}-${short(commit)}-${this.id.slice(0, 6)}`
    const attempt =
      this.trials.filter((trial) => trial.commit === commit).length +
      this.underWay.filter((sha) => sha === commit).length +
      1
    let hasReachedTest = false
    const onTest = (): void => {
      hasReachedTest = true
      this.testStarts.set(id, sizeOfLog(this.logOf({ id })))
      this.preparing--
      this.tests++
    }
    this.preparing++
    this.underWay.push(commit)
    try {
      if (pauseMs) await sleep(pauseMs, undefined, { signal })
      const testFiles = [
        ...new Set(this.trials.flatMap(({ tests }) => tests?.failed.flatMap(({ file }) => file ?? []) ?? [])),
      ]
      await this.settings.tags?.provideFor(commit)
      const watch = this.coverage.watch(request)
      const trial = await this.pool.use(commit, async (slot) => {
        const { tree, subject } = await this.describe(commit)
        const prepared = await this.overlay.prepare(request, tree)
        const choice = await this.choiceFor(request)
        const otherJob = request.change?.jobOf
          ? await this.settings.otherJob(request.change.jobOf)
          : undefined
        const title = `${short(commit)} ${subject.slice(0, 72)} (${situation})`
        const run = (output: Output): Promise<Trial> =>
          slot.run({
            id,
            marker: `${this.id}-${id}`,
            request,
            prepared,
            choice,
            otherJob,
            tags: this.settings.tags?.fetched ?? [],
            attempt,
            targets,
            env: watch?.env,
            testFiles,
            output,
            onTest,
            onFailures: (said) => this.messages.keep(id, said),
            signal,
          })
        // A change that conflicts starts no script, and needs no log.
        const observed = await (prepared.tree
          ? this.logged(id, title, plan, signal, run)
          : run(() => undefined))
        watch?.read(slot.workingDirectory, observed)
        const isUndecided = this.host.ask && ranTest(observed) && judge(observed) === 'untestable'
        return isUndecided
          ? this.askPerson(observed, {
              title,
              folder: slot.workingDirectory,
              signal: this.host.signal,
              moot: signal,
            })
          : observed
      })
      if (trial) this.adopt([trial])
      return trial
    } finally {
      if (!hasReachedTest) this.preparing--
      this.underWay.splice(this.underWay.indexOf(commit), 1)
    }
  }

  /** Restores the workspace, and says what the user should know about it. */
  close(): Promise<Returned> {
    return this.pool.close()
  }

  private add(trial: Trial): void {
    if (this.sharesRunsByTree && twinsDiffer(this.trials, trial)) {
      this.sharesRunsByTree = false
      for (const [index, earlier] of this.trials.entries()) this.trials[index] = byCommit(earlier)
    }
    this.trials.push(this.sharesRunsByTree ? trial : byCommit(trial))
  }

  private async choiceFor({ commit, change = {} }: Request): Promise<PackageChoice> {
    const { asOf, machine } = this.settings
    // Parts of a culprit are tested on its parent, and may need the packages of the culprit's day.
    const usual = asOf === 'commit' ? await this.dateOf(change.from ?? change.dependenciesOf ?? commit) : asOf
    const limit = change.held?.asOf
    const held = limit !== undefined && (usual === undefined || limit < usual) ? limit : usual
    const runtimes = change.held?.runtimes?.map((each) => machine.replacementFor(each))
    return {
      asOf: change.asOf ?? held,
      pins: pinsIn(change),
      relocks: change.lockedAt !== undefined,
      runtimes,
    }
  }

  private async askPerson(trial: Trial, prompt: Omit<Prompt, 'words'>): Promise<Trial | undefined> {
    const answer = await this.host.ask!({ ...prompt, words: this.settings.words })
    if (answer === 'quit') throw new Stopped('cancelled')
    if (answer !== 'undo') return { ...trial, answer }
    const last = this.trials.findLastIndex((each) => each.answer !== undefined)
    if (last < 0) this.host.progress.info('There is no answer to undo.')
    else this.journal.undo(this.trials.splice(last, 1)[0]!)
    return undefined
  }

  private async describe(sha: string): Promise<Commit> {
    const { git } = this.overlay.trees.repository
    for (const entry of this.commits.has(sha) ? [] : await describeCommits(git, [sha], DESCRIBED_AHEAD))
      this.commits.set(...entry)
    return this.commits.get(sha)!
  }

  /** Saves a run's output, and shows it: live, or whole at its end where others would interleave with it. */
  private async logged(
    id: string,
    title: string,
    plan: Plan | undefined,
    signal: AbortSignal,
    work: (output: Output) => Promise<Trial>,
  ): Promise<Trial> {
    const { progress } = this.host
    const file = this.logOf({ id })
    const log = new RunLog(file)
    const live =
      this.slots === 1 || progress.isQuiet
        ? progress.startRun(title, plan && progress.isQuiet ? outlookOf(plan) : undefined)
        : undefined
    if (!live) progress.info(`Started ${title}`)
    const masked = this.masks.stream()
    // People upload a runner's logs, and the runner masks only whole secrets in its own. A terminal shows the truth.
    const { onRunner, redact, redactKnown } = this.host
    const saved = new RedactedStream(onRunner ? redact : redactKnown)
    const shown = onRunner && live ? new RedactedStream(redactKnown) : undefined
    const show: Output = (text) => {
      log.write(saved.write(text))
      return live?.output(shown?.write(text) ?? text)
    }
    try {
      return await work((raw) => show(masked.write(raw)))
    } finally {
      void show(masked.end())
      log.write(saved.end())
      if (shown) void live?.output(shown.end())
      log.close()
      const view = live ?? progress.startRun(signal.aborted ? `${title}, cancelled` : title)
      if (!live) void view.output(readToShow(file))
      view.end()
    }
  }
}
