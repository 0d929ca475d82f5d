import * as core from '@actions/core'
import { existsSync, mkdtempSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { ArtifactStore } from '../github/artifacts/store.js'
import { sendJournal, type Unsent } from '../journal/artifact.js'
import { endMarked } from '../trial/script/process-tree.js'
import { NotRestored } from '../workspace/backup/restore.js'
import { openRecovered } from '../workspace/recover.js'
import { forgetTold } from '../workspace/rescued.js'
import { isRunning, type Owner } from '../workspace/owner.js'
import { progress } from './progress.js'

export const BORROWED_STATE = 'borrowed'
export const JOURNAL_STATE = 'journal'
export const PROCESS_STATE = 'process'

// As long as the runner would give it.
const STOP_MS = 10_000

/** In a container job the runner's signals end at `docker exec`, so a cancelled search is still at work. */
async function stopMainStep(): Promise<void> {
  const owner = JSON.parse(core.getState(PROCESS_STATE) || '{}') as Owner
  // Without its start time, the id may be another process's by now.
  if (owner.started === undefined) return
  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    try {
      if (isRunning(owner)) process.kill(owner.pid, signal)
    } catch {
      return // It has ended by itself.
    }
    for (const end = performance.now() + STOP_MS; isRunning(owner) && performance.now() < end;)
      await sleep(50)
  }
}

/** Restores the workspace if the main step was killed before it could. */
async function restore(): Promise<void> {
  const root = core.getState(BORROWED_STATE)
  if (!root) return
  try {
    const repository = await openRecovered(root, { onRunner: true, endScripts: endMarked }, progress.warn)
    forgetTold(repository.gitDirectory)
  } catch (error) {
    // A later step may have removed the checkout.
    if (existsSync(join(root, '.git')) || error instanceof NotRestored)
      core.setFailed(`The workspace was not restored: ${(error as Error).message}`)
  }
}

/** Uploads the journal of a search that was cancelled or killed. */
async function keepJournal(): Promise<void> {
  const unsent = core.getState(JOURNAL_STATE)
  if (!unsent) return
  const store = ArtifactStore.open(
    mkdtempSync(join(process.env.RUNNER_TEMP || tmpdir(), 'firstbad-')),
    new AbortController().signal,
  )
  try {
    if (store) await sendJournal(store, JSON.parse(unsent) as Unsent)
  } catch (error) {
    progress.warn(`The journal was not uploaded, so the next run starts anew: ${(error as Error).message}`)
  } finally {
    store?.close()
  }
}

export async function runPostStep(): Promise<void> {
  await stopMainStep()
  await restore()
  await keepJournal()
}
