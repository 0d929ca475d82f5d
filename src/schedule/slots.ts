import type { Manifests } from '../packages/files/manifests.js'
import type { Repository } from '../git/repository.js'
import type { Settings } from '../options/table.js'
import type { Progress } from '../trial/output/progress.js'
import type { Procedure } from '../trial/procedure.js'
import { Slot, type SlotSetting } from '../trial/slot.js'
import { type Survey, surveyCheckout } from '../workspace/checkout/survey.js'
import { GitDirectoryGuard } from '../workspace/git-directory/guard.js'
import { borrowWorkspace, type Returned, type Workspace } from '../workspace/workspace.js'
import { openWorktree } from '../workspace/worktree.js'

export interface SlotsHost {
  progress: Progress
  signal: AbortSignal
  onRunner: boolean
  /** Told before the workspace is first changed, so that a post step knows where to look. */
  onBorrow?: (root: string) => void
}

export const isIsolated = ({ isolate, jobs }: Settings<'isolate' | 'jobs'>): boolean => isolate || jobs > 1

export interface SlotSettings {
  search: string
  scratch: string
  /** Use temporary worktrees. Otherwise there is one slot, in the user's own. */
  isolated: boolean
  /** Paths that the search itself writes. */
  ours: string[]
  procedureFor: (index: number) => Procedure & SlotSetting
}

/** The work trees of a search. Each is opened when first needed, and reused so that builds stay incremental. */
export class Slots {
  private readonly idle: Slot[] = []
  private readonly workspaces: Workspace[] = []
  private survey?: Survey
  private guard?: GitDirectoryGuard
  // Git does not add two worktrees safely at once.
  private opening?: Promise<Slot>

  constructor(
    private readonly repository: Repository,
    private readonly host: SlotsHost,
    private readonly settings: SlotSettings,
  ) {}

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
    return work(slot).finally(() => this.idle.push(slot))
  }

  /** Gives every work tree back, even if one fails, and says what the user should know. */
  async close(): Promise<Returned> {
    await Promise.allSettled(this.idle.map((slot) => slot.endServers()))
    // First, so that git restores the work tree under the user's own settings.
    const guarding = this.guard?.close() ?? Promise.resolve([])
    await Promise.allSettled([guarding])
    const closing = this.workspaces.map(async (workspace) => workspace.close())
    await Promise.allSettled(closing)
    const all = await Promise.all(closing)
    return {
      notes: [...(await guarding), ...all.flatMap(({ notes }) => notes)],
      edited: all.flatMap(({ edited }) => edited),
    }
  }

  private async open(): Promise<Slot> {
    const { repository, host } = this
    const { search, scratch, isolated, ours, procedureFor } = this.settings
    const index = this.workspaces.length
    if (index === 0) host.onBorrow?.(repository.root)
    const survey = (this.survey ??= await surveyCheckout(repository))
    const workspace = isolated
      ? await openWorktree(repository, survey, { search, directory: scratch, slot: index })
      : await borrowWorkspace(repository, survey, {
          search,
          signal: host.signal,
          ours,
          isAttended: !host.onRunner,
          info: host.progress.info,
        })
    this.workspaces.push(workspace)
    this.guard ??= await GitDirectoryGuard.open(repository, survey, {
      search,
      inPlace: !isolated,
      isAttended: !host.onRunner,
    })
    if (index > 0) this.guard.isShared = true
    return new Slot(index, workspace.checkout, this.guard, procedureFor(index))
  }
}
