import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Repository } from '../git/repository.js'
import type { Settings } from '../options/table.js'
import type { Manifests } from '../packages/manifests.js'
import { PythonEnvironment } from '../trial/install/python-environment.js'
import type { Progress } from '../trial/output/progress.js'
import type { Procedure } from '../trial/procedure.js'
import { Slot, type SlotSetting } from '../trial/slot.js'
import { type Returned, Workspace, type WorkspaceSettings } from '../workspace/workspace.js'

export interface SlotsHost {
  progress: Progress
  signal: AbortSignal
  onRunner: boolean
  /** Told before the first copy is made, so that a post step knows where to look. */
  onBorrow?: (root: string) => void
}

export const isIsolated = ({ isolate, jobs }: Settings<'isolate' | 'jobs'>): boolean => isolate || jobs > 1

export interface SlotSettings extends Omit<WorkspaceSettings, 'isAttended' | 'info' | 'signal'> {
  procedureFor: (index: number) => Procedure & SlotSetting
}

/** The work trees of a search. Each is opened when first needed, and reused so that builds stay incremental. */
export class Slots {
  private readonly idle: Slot[] = []
  private readonly workspace: Workspace
  private count = 0
  private opening?: Promise<Slot>

  constructor(
    private readonly repository: Repository,
    private readonly host: SlotsHost,
    private readonly settings: SlotSettings,
  ) {
    const { onRunner, progress, signal } = host
    this.workspace = new Workspace(repository, {
      ...settings,
      isAttended: !onRunner,
      info: progress.info,
      signal,
    })
  }

  /** The commit that the next run would find built. */
  get built(): string | undefined {
    return this.idle[0]?.builtCommit
  }

  hasInstall(manifests: Manifests): boolean {
    return this.idle.some((slot) => slot.installs.has(manifests))
  }

  async use<T>(commit: string, work: (slot: Slot) => Promise<T>): Promise<T> {
    const ready = this.idle.findIndex((slot) => slot.builtCommit === commit)
    const slot =
      this.idle.splice(Math.max(0, ready), 1)[0] ??
      (await (this.opening = Promise.resolve(this.opening).then(() => this.open())))
    return work(slot).finally(() => {
      this.idle.push(slot)
      slot.endRun()
    })
  }

  /** Gives the workspace back, and says what the user should know. */
  async close(): Promise<Returned> {
    await Promise.allSettled([this.opening, ...this.idle.map((slot) => slot.endServers())])
    return this.workspace.close()
  }

  private async open(): Promise<Slot> {
    const { repository, host } = this
    const index = this.count++
    if (index === 0) host.onBorrow?.(repository.root)
    const procedure = this.settings.procedureFor(index)
    const { folder, prefix, forPython } = procedure
    const checkout = await this.workspace.open(folder)
    const { root, tree } = checkout
    const moved = tree.relocation?.variables(procedure.env) ?? procedure.env
    const cwd = [join(root, prefix), root].find(existsSync)!
    const python =
      forPython === undefined
        ? undefined
        : await PythonEnvironment.open(join(folder, 'python'), { root, cwd, env: moved, signal: host.signal })
    const env = python?.activatedIn(moved, forPython!) ?? moved
    return new Slot(index, checkout, { ...procedure, env, python })
  }
}
