import { setTimeout as sleep } from 'node:timers/promises'
import type { Workers } from '../matrix/workers.js'
import type { Incomplete } from '../result/result.js'
import type { Judge } from '../search/judge.js'
import { matters, nextRequests } from '../search/parallel/next-requests.js'
import { type Pending, pendingOf } from '../search/parallel/pending.js'
import type { Plan, Planner, Requests } from '../search/step.js'
import type { Request, Trial } from '../search/trial.js'
import type { Targets } from '../trial/slot.js'
import { type Budget, typicalMs } from './budget.js'
import type { Runs } from './runs.js'
import { Stopped } from './stopped.js'

// A free slot waits this share of a run for the rest of its round: choosing with all their results saves rounds.
const WAIT_FOR_ROUND = 0.35
const [FIRST_POLL_MS, SLOWEST_POLL_MS] = [150, 30_000]

const MOST_FAILED_BUILDS = 1000

export interface Hooks {
  /** May put another request in the place of the one that is about to run. `plan` is set if it runs alone. */
  adjust?: (request: Request, plan: Plan | undefined) => Promise<Request> | Request
  /** Tells where a person must be asked. */
  judge: Judge
  targets: (request: Request) => Targets
  onTrial?: (trial: Trial) => void
}

interface Job extends Pending {
  since: number
  stop: AbortController
  /** Never rejects. */
  done: Promise<void>
}

/** Runs what a planner asks for, in every free slot, until it has its answer or a limit is reached. */
export class Scheduler {
  private readonly jobs = new Set<Job>()
  private failure?: Error
  /** The run that ended last. */
  private last = { ended: 0, tookMs: 0 }

  constructor(
    private readonly runs: Runs,
    private readonly budget: Budget,
    private readonly mostRuns: number,
    private readonly signal: AbortSignal,
    private readonly workers?: Workers,
  ) {}

  async until<Found>(planner: Planner<Found>, hooks: Hooks): Promise<Found> {
    const { runs, workers } = this
    try {
      for (let [pollMs, known] = [FIRST_POLL_MS, 0]; ; pollMs *= 1.5) {
        if (workers) runs.adopt(await this.unlessCancelled(workers.pull()))
        if (this.failure) throw this.failure
        const step = planner(runs.trials)
        if ('finding' in step) return step.finding
        if (workers?.isOver) throw new Stopped('cancelled')
        if (runs.trials.length !== known) [pollMs, known] = [FIRST_POLL_MS, runs.trials.length]

        await this.cancel([...this.jobs].filter((job) => !matters(step, job)))
        // A run may have ended meanwhile, and the step would ask for it again.
        if (runs.trials.length !== known) continue
        const waitMs = this.waitForRound(step)
        if (waitMs === 0) await this.fill(step, hooks)
        const slowest = Math.min(
          SLOWEST_POLL_MS,
          Math.max(FIRST_POLL_MS, (typicalMs(runs.trials) || Infinity) / 10),
        )
        if (runs.trials.length === known)
          await this.nextEvent(Math.min(waitMs || Infinity, workers ? Math.min(pollMs, slowest) : Infinity))
      }
    } finally {
      await this.cancel([...this.jobs])
    }
  }

  private running(step: Requests): (Pending & { since: number })[] {
    return [
      ...this.jobs,
      ...(this.workers?.running(this.runs.trials).filter((claim) => matters(step, claim)) ?? []),
    ]
  }

  private waitForRound(step: Requests): number {
    const { ended, tookMs } = this.last
    const isDue = ({ since }: { since: number }): boolean => ended - since > tookMs * (1 - WAIT_FOR_ROUND)
    return this.running(step).some(isDue)
      ? Math.max(0, ended + tookMs * WAIT_FOR_ROUND - performance.now())
      : 0
  }

  private async fill(step: Requests, hooks: Hooks): Promise<void> {
    const { runs, workers, jobs } = this
    const running = this.running(step)
    const everywhere = runs.slots * (workers?.files.isWorking ? workers.size : 1)
    const free = Math.max(runs.slots - jobs.size, everywhere - running.length)
    const known = runs.trials.length
    for (const next of jobs.size < runs.slots ? nextRequests(step, running, free, runs.nextSlot) : []) {
      const limit = this.limitReached()
      if (limit && jobs.size === 0) throw new Stopped(limit)
      if (limit || runs.trials.length !== known) return
      const ticket = workers ? await this.unlessCancelled(workers.claim(pendingOf(next))) : ''
      if (ticket === undefined) continue
      const request =
        (await hooks.adjust?.(next, everywhere === 1 && !workers ? step.plan : undefined)) ?? next
      this.start(request, step.plan, ticket, hooks)
      if (jobs.size >= runs.slots) return
    }
    if (!workers && jobs.size === 0 && runs.trials.length === known)
      throw new Error('The search has no run to make, and no answer.')
  }

  private limitReached(): Incomplete['cause'] | undefined {
    const { runs, mostRuns, budget } = this
    // Builds that fail are no runs of the test, but must not go on for ever either.
    if (runs.tests + runs.preparing >= mostRuns || runs.started >= mostRuns + MOST_FAILED_BUILDS)
      return 'max-runs'
    return budget.allowsRunAfter(runs.trials) ? undefined : 'budget'
  }

  private start(request: Request, plan: Plan | undefined, ticket: string, hooks: Hooks): void {
    const [since, stop] = [performance.now(), new AbortController()]
    const done = this.runs
      .run(request, plan, AbortSignal.any([this.signal, stop.signal]), {
        judge: hooks.judge,
        targets: hooks.targets(request),
      })
      .then((trial) => {
        this.last = { ended: performance.now(), tookMs: performance.now() - since }
        this.jobs.delete(job)
        if (!trial) return
        hooks.onTrial?.(trial)
        return this.workers?.share(ticket, trial)
      })
      .catch((error: Error) => {
        if (!stop.signal.aborted) this.failure ??= error
      })
      .finally(() => this.jobs.delete(job))
    const job: Job = { ...pendingOf(request), since, stop, done }
    this.jobs.add(job)
  }

  private async cancel(jobs: Job[]): Promise<void> {
    for (const { stop } of jobs) stop.abort()
    await Promise.all(jobs.map(({ done }) => done))
  }

  private async nextEvent(mostMs: number): Promise<void> {
    if (this.failure) return
    const over = new AbortController()
    const timer = mostMs < Infinity ? [sleep(mostMs, undefined, { signal: over.signal })] : []
    const events = [...[...this.jobs].map(({ done }) => done), ...timer]
    if (events.length > 0) await this.unlessCancelled(Promise.race(events)).finally(() => over.abort())
  }

  /** The artifact service may hang, and a cancelled step has seconds. */
  private unlessCancelled<T>(work: Promise<T>): Promise<T> {
    const { signal } = this
    return new Promise((resolve, reject) => {
      const cancel = (): void => reject(signal.reason as Error)
      if (signal.aborted) cancel()
      signal.addEventListener('abort', cancel)
      void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', cancel))
    })
  }
}
