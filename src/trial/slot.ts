import { existsSync } from 'node:fs'
import { join, sep } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import type { ManifestReader, Manifests } from '../packages/manifests.js'
import type { Prepared } from '../overlay/overlay.js'
import { ownChange } from '../search/setup.js'
import { KILLED } from '../search/signature.js'
import type { Reading, Request, Trial } from '../search/trial.js'
import type { Checkout } from '../workspace/checkout/checkout.js'
import { isDiskFull, toBytePath, toText } from '../workspace/disk.js'
import type { RefList } from '../workspace/scripts-git/edits.js'
import { type Instructions, wasUnselected, withInstructions } from './focus/instructions.js'
import { Installer, type Order } from './install/installer.js'
import { Installs } from './install/installs.js'
import type { PythonEnvironment } from './install/python-environment.js'
import { watchReports } from './junit/reports.js'
import { LinesReader } from './output/lines.js'
import { OutputReader } from './output/output-reader.js'
import { TestReader } from './output/test-reader.js'
import { isChosen, type PackageChoice, withChoice } from './install/choice.js'
import type { OtherJob, Procedure, Script } from './procedure.js'
import { clockFilters } from './put-back/clock.js'
import { RuntimeSwitch } from './put-back/runtime.js'
import type { Filter } from './runners/test-runner.js'
import { editableInstallsIn } from './script/editable-installs.js'
import { type HandedOn, NOTHING_HANDED_ON, openHandOn, withHandedOn } from './script/hand-on.js'
import { takeHeldBack } from './script/held-back.js'
import { OutsideFolders } from './script/outside-folders.js'
import type { TrackedTree } from './script/process-tree.js'
import { runScript, type ScriptEnd, type ScriptRun } from './script/script.js'
import { type JobStep, runSteps, type StepsRun, succeeded } from './script/steps.js'
import { withoutTaskCaches } from './script/task-caches.js'

/** What a slot's runs have in common beside the procedure. */
export interface SlotSetting {
  machine: string
  env: NodeJS.ProcessEnv
  /** For the slot's own files, outside the work tree. */
  folder: string
  manifests: ManifestReader
  /** Missing where no script installs. */
  python?: PythonEnvironment
  hideSecrets: (text: string) => string
}

/** What a run is told of the tests that are searched for. */
export interface Targets extends Instructions {
  names: string[]
}

export interface Run {
  id: string
  /** Names the run's processes, so that they can be found and ended. */
  marker: string
  request: Request
  prepared: Prepared
  choice: PackageChoice
  otherJob?: OtherJob
  /** The tags that scripts need, and that the clone lacks. */
  tags: RefList
  attempt: number
  targets: Targets
  /** The files of tests that have failed in any run. One that is gone here may have moved. */
  testFiles: string[]
  /** Further variables for the test. */
  env?: NodeJS.ProcessEnv
  output: (text: string) => Promise<void> | void
  onTest: () => void
  /** Is given what each failed test said, by its name. */
  onFailures: (said: Map<string, string>) => void
  signal: AbortSignal
}

type Started = Pick<ScriptRun, 'command' | 'timeoutMs'> &
  Partial<ScriptRun> &
  Pick<Script, 'spelled'> & { step?: string }

type Observed = Pick<Trial, 'outcome' | 'exitCode' | 'signal' | 'reason' | 'inInstall' | 'packages'>

/** The commit that is checked out and built. */
interface Built {
  commit: string
  tree: string
  fresh: boolean
  isChanged: boolean
  jobOf?: string
  choice: PackageChoice
  handedOn: HandedOn
  servers?: TrackedTree
}

const PYTHON_PROJECT = /(^|\/)(pyproject\.toml|setup\.(py|cfg))$/

/** A work tree in which one run after another takes place. */
export class Slot {
  readonly installs: Installs
  /** Missing without `install`. */
  readonly installer?: Installer
  private built?: Built
  /** The last run did without some of what was there before the search, or had other steps. */
  private mustClean = false
  private isUsed = false
  private readonly outside: OutsideFolders
  private readonly runtimes: RuntimeSwitch
  /** The run under way, whose log gets what a build's server prints. */
  private current?: Run

  constructor(
    readonly index: number,
    private readonly checkout: Checkout,
    private readonly procedure: Procedure & SlotSetting,
  ) {
    this.outside = new OutsideFolders(
      [checkout.root, checkout.tree.temp?.disk.root ?? [], procedure.folder].flat(),
    )
    this.runtimes = new RuntimeSwitch(checkout.root, procedure)
    this.installs = new Installs(checkout)
    this.installer = procedure.install && new Installer(checkout, this.installs, procedure.install, procedure)
  }

  get builtCommit(): string | undefined {
    return this.built?.isChanged ? undefined : this.built?.commit
  }

  get workingDirectory(): string {
    return join(this.checkout.root, this.procedure.prefix)
  }

  /** Prepares the commit, builds it unless the last run did, and tests it. Throws if the run is cancelled. */
  async run(run: Run): Promise<Trial> {
    const {
      id,
      request: { commit, purpose, change, verbose },
    } = run
    const { own, tree, patched, leftOut } = run.prepared
    const subject = {
      id,
      commit,
      purpose,
      change,
      verbose,
      tree: own,
      patched,
      leftOut,
      machine: this.procedure.machine,
    }
    if (tree === undefined)
      return { ...subject, fresh: run.request.fresh, outcome: 'conflicted', buildMs: 0, testMs: 0 }
    this.current = run
    try {
      const [started, startedMs] = [performance.now(), Date.now()]
      const isReady = await this.isReady(run)
      if (isReady) await this.checkout.rewind(this.cleanBetweenRuns)
      const { fresh, obstacle } = isReady
        ? { fresh: this.built?.fresh === true }
        : await this.prepare(run, tree)
      const buildMs = isReady ? 0 : Math.round(performance.now() - started)
      const { madeFor: installedFor, undated, dateNote } = this.installs.current ?? {}
      const trial = {
        ...subject,
        fresh,
        buildMs,
        installedFor,
        undated: undated?.length ? undated : undefined,
        dateNote,
      }
      const observed = obstacle ? { ...obstacle, testMs: 0 } : await this.test(run)
      const leftovers = observed.outcome === 'unprepared' ? [] : this.checkout.leftovers.map(toText)
      const outside = this.outside.changedBy(startedMs).map(this.procedure.hideSecrets)
      const heldBack = takeHeldBack(this.procedure.folder).map(this.procedure.hideSecrets)
      return {
        ...trial,
        ...observed,
        outsideFolders: outside.length > 0 ? outside : undefined,
        heldBack: heldBack.length > 0 ? heldBack : undefined,
        leftovers: leftovers.length > 0 ? leftovers : undefined,
      }
    } finally {
      this.current = undefined
    }
  }

  /** Call once a person has seen the commit too. */
  endRun(): void {
    this.checkout.endRun()
  }

  /** Ends what the last build left running. */
  async endServers(): Promise<void> {
    const servers = this.built?.servers
    this.built = undefined
    await servers?.end()
  }

  /** A job's step began without the ignored files that an earlier run of it would leave. */
  private get cleanBetweenRuns(): Procedure['clean'] {
    const { job, clean } = this.procedure
    return job && clean === 'untracked' ? 'all' : clean
  }

  private async isReady({ request, prepared, choice }: Run): Promise<boolean> {
    const { built, installs } = this
    if (built?.commit !== request.commit || built.tree !== prepared.tree || (request.fresh && !built.fresh))
      return false
    const { listOnly, removed } = request.change ?? {}
    if (built.jobOf !== request.change?.jobOf || (listOnly ?? removed ?? this.mustClean)) return false
    if (!isDeepStrictEqual(built.choice, choice)) return false
    const install = installs.current
    if (install && (!install.installed.isWhole || (request.ownInstall && install.madeFor !== prepared.own)))
      return false
    // The test may have ended the build's server.
    return (await built.servers?.hasMembers()) ?? true
  }

  private async prepare(run: Run, tree: string): Promise<{ fresh: boolean; obstacle?: Observed }> {
    const { request, prepared, choice, otherJob, signal } = run
    const { clean, prefix } = this.procedure
    const { build } = this.scriptsFor(run)
    const installer = otherJob?.installs ? undefined : this.installer
    const isFirst = !this.isUsed
    this.isUsed = true
    await this.endServers()
    if (installer !== this.installer) this.installs.distrust()
    let fresh: boolean
    let toInstall: Manifests | undefined
    try {
      const manifests = installer && withChoice(await this.procedure.manifests.of(tree), choice)
      if (manifests && !this.installs.bringBack(manifests, request.ownInstall ? prepared.own : undefined))
        toInstall = manifests
      const { removed } = request.change ?? {}
      const target = { commit: request.commit, own: prepared.own, tree, tags: run.tags }
      const isWhole = request.fresh || toInstall || removed || this.mustClean
      this.mustClean = (removed ?? otherJob) !== undefined
      fresh = await this.checkout.switchTo(target, isWhole ? 'all' : clean, signal)
      if (removed) this.checkout.removeUntracked(removed.map(toBytePath))
    } catch (error) {
      signal.throwIfAborted()
      const { message } = error as Error
      if (isDiskFull(error))
        throw new Error(`${message}. Free some disk space, and search again.`, { cause: error })
      await this.checkout.requireObjects(request.commit, tree)
      return {
        fresh: request.fresh,
        obstacle: { outcome: 'unprepared', reason: `it could not be checked out: ${message}` },
      }
    }
    if (!existsSync(this.workingDirectory))
      return {
        fresh,
        obstacle: { outcome: 'unprepared', reason: `the working directory ${prefix} does not exist there` },
      }

    const python = await this.runtimes.pythonFor(choice.runtimes ?? [], signal)
    const ofJob = isFirst && toInstall ? this.jobsInstallFor(run) : undefined
    if (ofJob) this.installs.adopt(toInstall!, prepared.own, ofJob.map(toBytePath))
    const obstacle =
      toInstall && !ofJob && (await this.install(installer!, run, { manifests: toInstall, python }))
    if (obstacle) return { fresh, obstacle }
    if (installer && request.change?.listOnly)
      return { fresh, obstacle: { outcome: 'listed', packages: await installer.list(signal) } }
    const installed = this.installs.current?.handedOn ?? NOTHING_HANDED_ON
    const [end, handedOn] = build
      ? await this.runStep({ ...build, mayLeaveServers: true }, run, installed)
      : [undefined, installed]
    if (end && !succeeded(end)) return { fresh, obstacle: observe(end, 'build-failed', 'build-timed-out') }
    const isChanged = ownChange(request.change) !== undefined
    this.built = {
      commit: request.commit,
      tree,
      fresh,
      isChanged,
      jobOf: otherJob?.commit,
      choice,
      handedOn,
      servers: end?.servers,
    }
    signal.throwIfAborted()
    if (build ?? toInstall) await this.checkout.markBuilt(this.cleanBetweenRuns)
    return { fresh }
  }

  private jobsInstallFor({ request, prepared, choice }: Run): string[] | undefined {
    const { installed } = this.procedure
    const isAsInJob = !request.change && prepared.tree === prepared.own && !isChosen(choice)
    return isAsInJob && installed?.commit === request.commit ? installed.folders : undefined
  }

  private async install(
    installer: Installer,
    run: Run,
    what: Pick<Order<Observed>, 'manifests' | 'python'>,
  ): Promise<Observed | undefined> {
    const obstacle = await installer.install<Observed>({
      ...what,
      choice: run.choice,
      madeFor: run.prepared.own,
      signal: run.signal,
      run: async (script, earlier) => {
        const [end, handedOn] = await this.runStep(script, run, earlier)
        const failure = { ...observe(end, 'build-failed', 'build-timed-out'), inInstall: true } as const
        return { handedOn, failure: succeeded(end) ? undefined : failure }
      },
    })
    return obstacle && { outcome: 'unprepared', ...obstacle }
  }

  /** Runs `install` or `build`, which hand variables on as the steps of a workflow do. */
  private async runStep(
    script: Script & Partial<Pick<ScriptRun, 'cwd' | 'mayLeaveServers'>>,
    run: Run,
    earlier: HandedOn,
  ): Promise<[ScriptEnd, HandedOn]> {
    if (script.announcement) await run.output(script.announcement)
    const { mayLeaveServers } = script
    const place = {
      folder: join(this.procedure.folder, 'build-hooks'),
      workingDirectory: this.workingDirectory,
    }
    // An install's own editable one takes the place of the user's.
    const hooked = (inherited: NodeJS.ProcessEnv, step?: string): NodeJS.ProcessEnv => {
      const env = this.holdingBack(inherited, step)
      return mayLeaveServers ? withInstructions(env, { verbose: [] }, place, this.editableInstalls) : env
    }
    if ('steps' in script) {
      return this.runSteps(script, run, earlier, (step, env, index) =>
        this.runScript(
          { ...step, mayLeaveServers, marker: `${run.marker}-build-${index}` },
          run,
          hooked(env, step.step),
        ),
      )
    }
    const handOn = openHandOn(this.procedure.folder)
    const env = { ...withHandedOn(this.procedure.env, earlier), ...handOn.env }
    const end = await this.runScript({ ...script, marker: `${run.marker}-build` }, run, hooked(env))
    return [end, handOn.read(earlier)]
  }

  private runSteps(
    script: { steps: JobStep[]; timeoutMs: number },
    run: Run,
    earlier: HandedOn,
    start: StepsRun['start'],
  ): Promise<[ScriptEnd, HandedOn]> {
    const { env, folder } = this.procedure
    const moved = (text: string): string => this.checkout.tree.relocation?.text(text) ?? text
    return runSteps(
      { ...script, env, folder, root: this.checkout.root, moved, say: run.output, start },
      earlier,
    )
  }

  private async test(run: Run): Promise<Observed & Reading & Pick<Trial, 'testMs'>> {
    const { junit, testsFrom, hideSecrets, patterns, folder, comparesOutput } = this.procedure
    const { test } = this.scriptsFor(run)
    if (!test) {
      run.onTest()
      return { outcome: 'exited', exitCode: 125, testMs: 0 }
    }
    const { workingDirectory } = this
    // A full path may name the user's checkout, or mean the same place in the copy.
    const globs = [
      ...new Set(junit.flatMap((glob) => [glob, this.checkout.tree.relocation?.text(glob) ?? glob])),
    ]
    const reports = junit.length > 0 ? await watchReports(globs, workingDirectory, hideSecrets) : undefined
    const tidy = (name: string): string => hideSecrets(name.replaceAll(workingDirectory + sep, ''))
    const tests = testsFrom === undefined ? undefined : new TestReader({ command: testsFrom, tidy })
    const lines = comparesOutput ? new LinesReader(hideSecrets) : undefined
    const reader = new OutputReader(patterns, tests, lines)
    const files = run.testFiles.filter((file) => existsSync(join(workingDirectory, file)))
    const onOutput = (text: string): Promise<void> | void => {
      reader.read(text)
      return run.output(text)
    }
    const clock = [run.request.change?.held?.clock ?? []].flat().flatMap(clockFilters)
    const afterExit = reports && (() => reports.written(run.signal))
    const start = (script: Started, inherited: NodeJS.ProcessEnv): Promise<ScriptEnd> => {
      const whole = withoutTaskCaches(this.holdingBack({ ...run.env, ...inherited }, script.step), folder)
      const place = { folder: join(folder, 'focus'), workingDirectory }
      const env = withInstructions(whole, run.targets, place, [...this.editableInstalls, ...clock])
      return this.runScript({ afterExit, onOutput, ...script }, run, env)
    }
    const { handedOn } = this.built!
    run.signal.throwIfAborted()
    run.onTest()
    const [end] =
      'steps' in test
        ? await this.runSteps(test, run, handedOn, (step, env, index) => {
            const beforeLast = {
              mayLeaveServers: true,
              afterExit: undefined,
              marker: `${run.marker}-${index}`,
            }
            return start({ ...step, ...(index < test.steps.length - 1 && beforeLast) }, env)
          })
        : [await start(test, withHandedOn(this.procedure.env, handedOn))]
    await end.servers?.end()
    const passed = succeeded(end)
    const reading = reader.finish(passed)
    reading.tests = (await reports?.read()) ?? tests?.finish(passed, files)
    // Named tests are compared by their names.
    if (!reading.tests?.failed.length) reading.lines = lines?.finish()
    if (wasUnselected(join(folder, 'focus'))) reading.unselected = true
    run.onFailures((reports ?? tests)?.said ?? new Map<string, string>())
    if (end.how === 'exited' && (end.signal === 'SIGKILL' || end.exitCode === 137))
      reading.signature?.kinds.push(KILLED)
    // A run that failed may have stopped early, so its time says nothing. One that timed out took at least that.
    if (patterns.metric === 'duration' && (passed || end.how === 'timed-out'))
      reading.metric = end.durationMs / 1000
    return { ...observe(end, 'exited', 'timed-out'), ...reading, testMs: Math.round(end.durationMs) }
  }

  /** A script that the user gave stands in for the other job's steps as for today's. */
  private scriptsFor({ otherJob }: Run): Pick<Procedure, 'build' | 'test' | 'job'> {
    const { build } = this.procedure
    return otherJob ? { build: build && 'command' in build ? build : undefined, ...otherJob } : this.procedure
  }

  /** Comes before our other hooks, whose wrappers search the path for the program that they hide. */
  private holdingBack(env: NodeJS.ProcessEnv, step: string | undefined): NodeJS.ProcessEnv {
    return this.scriptsFor(this.current!).job?.holdBack(env, this.procedure.folder, step) ?? env
  }

  private get editableInstalls(): Filter[] {
    const { tree, root, usersRoot } = this.checkout
    return tree.relocation && this.checkout.tracks(PYTHON_PROJECT)
      ? [editableInstallsIn(usersRoot, root)]
      : []
  }

  private async runScript(
    script: Started,
    { request, attempt, targets, choice, marker, signal }: Run,
    inherited: NodeJS.ProcessEnv,
  ): Promise<ScriptEnd> {
    const env = {
      ...this.checkout.git.addedTo(this.runtimes.applyTo(inherited, choice.runtimes ?? [])),
      FIRSTBAD_COMMIT: request.commit,
      FIRSTBAD_ATTEMPT: String(attempt),
      FIRSTBAD_SLOT: String(this.index),
      FIRSTBAD_TESTS: targets.names.join('\n'),
      FIRSTBAD_AS_OF: choice.asOf ?? '',
    }
    signal.throwIfAborted()
    const onOutput = (text: string): Promise<void> | void => this.current?.output(text)
    const { cwd = this.workingDirectory, spelled } = script
    if (spelled !== undefined) this.outside.note(spelled, cwd, env)
    const end = await runScript({ marker, onOutput, ...script, cwd, env, signal })
    // Even a script that ended by itself may have done so because of the signal that cancelled us.
    if (!end.servers) signal.throwIfAborted()
    return end
  }
}

function observe(end: ScriptEnd, exited: Trial['outcome'], timedOut: Trial['outcome']): Observed {
  if (end.how === 'timed-out') return { outcome: timedOut }
  return { outcome: exited, exitCode: end.exitCode ?? undefined, signal: end.signal ?? undefined }
}
