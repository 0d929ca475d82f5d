import { delimiter } from 'node:path'
import { downloadNewest, uploadNamed } from '../github/artifacts/across-runs.js'
import type { ArtifactStore } from '../github/artifacts/store.js'
import type { Connection } from '../github/connection.js'
import { describeRefusal } from '../github/failures.js'
import type { Settings } from '../options/table.js'
import type { Result } from '../result/result.js'
import { emptyJournal, parseJournal, readJournal } from './file.js'
import { digest } from '../options/digest.js'

/** A journal that has yet to be uploaded. */
export interface Unsent {
  name: string
  file: string
}

/** As much as can be known of what tells this job from the other legs of a matrix. */
function jobTraits(
  { test, build, install = '' }: Settings<'test' | 'build' | 'install'>,
  { redact, workflow }: Connection,
): unknown[] {
  const { env } = process
  const tools = (env.PATH ?? '')
    .split(delimiter)
    .filter((folder) => env.RUNNER_TOOL_CACHE && folder.startsWith(env.RUNNER_TOOL_CACHE))
  const used = [
    ...`${install} ${build} ${test}`.matchAll(/\$\{?(?!GITHUB_|RUNNER_|FIRSTBAD_|PATH\b|PWD\b)(\w+)/g),
  ]
  return [workflow, env.GITHUB_JOB, env.ImageOS, tools, used.map(([, name = '']) => redact(env[name] ?? ''))]
}

export async function sendJournal(store: ArtifactStore, { name, file }: Unsent): Promise<void> {
  const text = readJournal(file)
  if (parseJournal(text).trials.length > 0)
    await uploadNamed(store, name, text, Number(process.env.GITHUB_RUN_ATTEMPT) || 1)
}

/** Keeps the journal of an unfinished search as an artifact, for a later run to go on from. */
export class JournalArtifact {
  private taken?: Unsent & { fingerprint: string; wasResumed: boolean }
  private hasComplained = false

  constructor(
    private readonly store: ArtifactStore | undefined,
    private readonly connection: Connection,
    private readonly scripts: Settings<'test' | 'build' | 'install'>,
    /** Gives up on work that takes too much of the time that is left. */
    private readonly soon: <T>(work: Promise<T>) => Promise<T>,
    private readonly info: (message: string) => void,
    /** Tells the post step what to upload if this process does not get to it. */
    private readonly remember: (unsent: Unsent | undefined) => void,
  ) {}

  async take(fingerprint: string, file: string): Promise<string | undefined> {
    const { store, connection } = this
    if (!store) return this.complain('this runner has no artifact service.')
    const name = `firstbad-journal-${digest([fingerprint, jobTraits(this.scripts, connection)])}`
    this.remember({ name, file })
    const client = connection.client(undefined)
    const text = await this.soon(
      downloadNewest(store, client && { client, token: connection.token }, name, connection.run),
    ).catch((error: unknown) => this.complain(describeRefusal(error, 'actions: read')))
    this.taken = { name, file, fingerprint, wasResumed: (text?.trim() ?? '').includes('\n') }
    return text
  }

  async put(result: Result): Promise<void> {
    const { store, taken } = this
    // After a cancellation there is no time. The post step has minutes.
    if (!store || !taken || (result.status === 'incomplete' && result.cause === 'cancelled')) return
    const { attempt } = this.connection.run
    try {
      if (result.status === 'incomplete') await this.soon(sendJournal(store, taken))
      // An empty one on top keeps later searches from trusting runs of days ago.
      else if (taken.wasResumed)
        await this.soon(uploadNamed(store, taken.name, emptyJournal(taken.fingerprint), attempt))
    } catch (error) {
      this.complain((error as Error).message)
      // The post step tries again.
      if (result.status === 'incomplete') return
    }
    this.remember(undefined)
  }

  private complain(why: string): undefined {
    if (!this.hasComplained) this.info(`Resuming from artifacts is unavailable: ${why}`)
    this.hasComplained = true
    return undefined
  }
}
