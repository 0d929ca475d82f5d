import { randomBytes } from 'node:crypto'
import { mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { describeCommits } from '../git/commits.js'
import type { Repository } from '../git/repository.js'
import { borrowWorkspace, type Workspace } from '../git/workspace/workspace.js'
import { surveyCheckout } from '../git/workspace/survey.js'
import { openWorktree } from '../git/workspace/worktree.js'
import type { Options } from '../options/parse.js'
import { short } from '../search/describe.js'
import type { Seat } from '../search/plan.js'
import type { Request, Trial } from '../search/trial.js'
import { scriptEnvironment } from '../trial/environment.js'
import type { Journal } from '../trial/journal.js'
import { Masks } from '../trial/masks.js'
import { RunLog } from '../trial/run-log.js'
import { writeScript } from '../trial/shell.js'
import { type Procedure, Slot } from '../trial/slot.js'
import type { Host } from './host.js'
import type { Overlay } from './overlay.js'

export const logsDirectory = ({ directory }: Pick<Host, 'directory'>): string => join(directory, 'logs')
export const logFile = (host: Host, id: string): string => join(logsDirectory(host), `${id}.log`)

/** Turns requests into trials. It borrows the workspace when first needed, and gives it back on `close`. */
export class Lab {
  readonly trials: Trial[] = []
  readonly scratch: string
  readonly id = randomBytes(6).toString('hex')
  private readonly procedure: Procedure
  private readonly masks = new Masks()
  /** How often this process started the test. */
  runs = 0
  overlay!: Overlay
  private journal!: Journal
  private workspace?: Workspace
  private slot?: Slot

  constructor(
    private readonly repository: Repository,
    private readonly options: Options,
    private readonly host: Host,
  ) {
    this.scratch = mkdtempSync(join(host.directory, 'scratch-'))
    const script = (name: string, text: string, timeoutMs: number): Procedure['test'] => ({
      command: writeScript(options.shell, text, this.scratch, name),
      timeoutMs,
    })
    this.procedure = {
      test: script('test', options.test, options.timeout),
      build:
        options.build === undefined ? undefined : script('build', options.build, options['build-timeout']),
      prefix: repository.prefix,
      env: scriptEnvironment(process.env, host.token, this.scratch),
      clean: options.clean,
      patterns: { fail: options['fail-pattern'], pass: options['pass-pattern'], metric: options.metric },
      machine: this.id,
    }
  }

  /** Must come before the first run. */
  equip(overlay: Overlay, journal: Journal): void {
    this.overlay = overlay
    this.journal = journal
    this.trials.push(...journal.earlier)
  }

  get seat(): Seat {
    return { machine: this.id, built: this.slot?.builtCommit }
  }

  /** `situation` says where the search stands, for the run's title. */
  async run(request: Request, situation: string): Promise<Trial> {
    const { host, repository } = this
    const { commit } = request
    const slot = (this.slot ??= await this.openSlot())
    const { tree, subject } = (await describeCommits(repository.git, [commit])).get(commit)!
    const prepared = await this.overlay.prepare(request, tree)
    const id = `${String(this.trials.length + 1).padStart(3, '0')}-${short(commit)}-${this.id.slice(0, 4)}`
    const attempt = this.trials.filter((trial) => trial.commit === commit).length + 1

    const log = new RunLog(logFile(host, id))
    const view = host.progress.startRun(`${short(commit)} ${subject.slice(0, 72)} (${situation})`)
    const output = (raw: string): Promise<void> | void => {
      const text = this.masks.hide(raw)
      log.write(text)
      return view.output(text)
    }
    try {
      const trial = await slot.run({
        id,
        marker: `${this.id}-${id}`,
        request,
        prepared,
        attempt,
        output,
        onTest: () => this.runs++,
        signal: host.signal,
      })
      this.journal.append(trial)
      this.trials.push(trial)
      return trial
    } finally {
      log.close()
      view.end()
    }
  }

  /** Restores the workspace, and says what the user should know about it. */
  async close(): Promise<string[]> {
    try {
      return (await this.workspace?.close()) ?? []
    } finally {
      rmSync(this.scratch, { recursive: true, force: true })
    }
  }

  private async openSlot(): Promise<Slot> {
    const { directory, signal } = this.host
    this.host.onBorrow?.(this.repository.root)
    const survey = await surveyCheckout(this.repository)
    const loan = { search: this.id, signal }
    this.workspace = this.options.isolate
      ? await openWorktree(this.repository, survey, { ...loan, directory: this.scratch, slot: 0 })
      : await borrowWorkspace(this.repository, survey, {
          ...loan,
          ours: [directory, realpathSync(this.journal.file)],
          displaced: join(directory, 'displaced'),
        })
    return new Slot(0, this.workspace.checkout, this.procedure)
  }
}
