import { setTimeout as sleep } from 'node:timers/promises'
import type { ArtifactStore } from '../github/artifacts/store.js'
import type { Connection } from '../github/connection.js'
import { digest } from '../options/digest.js'
import type { Settings } from '../options/table.js'
import type { Result } from '../result/result.js'
import { artifactFiles } from './artifacts.js'
import { SafeSharedFiles } from './shared-files.js'
import { Workers } from './workers.js'

// How long a worker that has taken a job gets to finish it, before the next takes it over.
const PATIENCE_MS = 20_000
// Without shared files, workers take turns, so that each finds the comment of the one before.
const TURN_MS = 4000
const MOST_TURNS = 15

/** How the workers of a matrix come to one result, and to one comment. */
export class SharedResult {
  private topic = 'answer'

  constructor(
    readonly workers: Workers,
    private readonly worker: number,
    private readonly signal: AbortSignal,
    private readonly redactorFor: Connection['strictRedactor'],
  ) {}

  /** The result of the first worker to have one. Runs and output stay this worker's own. */
  async onResult(own: Result): Promise<Result> {
    const { workers } = this
    if (!this.canTalk) return own
    await workers.pull()
    // One worker's budget or broken disk must not end the search of the others.
    const isLocal = own.status === 'incomplete' || (own.status === 'error' && !own.trial)
    this.topic = isLocal && !workers.isOver ? own.status : 'answer'
    // Artifacts are not masked.
    const redact = this.redactorFor(Object.keys(own.commits))
    const text = JSON.stringify(own, (key, value: unknown) =>
      key === 'output' ? undefined : typeof value === 'string' ? redact(value) : value,
    )
    for (let turn = 1; this.canTalk; turn++) {
      const name = this.name(this.topic, turn)
      if ((await workers.files.create(name, text)) !== false) break
      const theirs = await this.waitFor(name)
      if (theirs) return { ...(JSON.parse(theirs) as Result), runs: own.runs, output: own.output }
    }
    return own
  }

  /** Lets one worker `announce`, and gives every worker its URL. Announcing twice in turn is harmless. */
  async announceOnce(announce: () => Promise<string | undefined>): Promise<string | undefined> {
    const { files } = this.workers
    const posted = this.name(`posted-${this.topic}`, 1)
    for (let turn = 1; this.canTalk; turn++) {
      const isOurTurn = await files.create(this.name(`speaker-${this.topic}`, turn), 'speaking')
      if (isOurTurn === undefined) continue
      if (isOurTurn) {
        const url = await announce()
        await files.create(posted, JSON.stringify({ url }))
        return url
      }
      const reply = await this.waitFor(posted)
      if (reply) return (JSON.parse(reply) as { url?: string }).url
    }
    // After a cancellation there is no time for turns.
    await sleep(Math.min(this.worker, MOST_TURNS) * TURN_MS, undefined, { signal: this.signal }).catch(
      () => undefined,
    )
    return this.signal.aborted && this.worker > 0 ? undefined : announce()
  }

  private get canTalk(): boolean {
    return this.workers.key !== undefined && this.workers.files.isWorking && !this.signal.aborted
  }

  private name(kind: string, turn: number): string {
    return `${this.workers.key}-${kind}-${this.workers.files.attempt}-${turn}`
  }

  private async waitFor(name: string): Promise<string | undefined> {
    const { files } = this.workers
    for (
      let [waited, pause] = [0, 100];
      waited < PATIENCE_MS && this.canTalk;
      waited += pause, pause *= 1.5
    ) {
      if ((await files.list()).includes(name)) return files.read(name)
      await sleep(pause)
    }
    return undefined
  }
}

export function joinMatrix(
  { worker, workers }: Settings<'worker' | 'workers'>,
  store: ArtifactStore | undefined,
  connection: Connection,
  signal: AbortSignal,
  warn: (message: string) => void,
): SharedResult {
  const step = digest([process.env.GITHUB_JOB, process.env.GITHUB_ACTION]).slice(0, 8)
  const files = new SafeSharedFiles(store && artifactFiles(store, step, connection.run.attempt), warn)
  return new SharedResult(new Workers(files, workers, warn), worker, signal, connection.strictRedactor)
}
