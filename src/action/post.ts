import * as core from '@actions/core'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { openRepository } from '../git/repository.js'
import { recover } from '../hunt/site.js'
import { progress } from './progress.js'

export const BORROWED_STATE = 'borrowed'

/** Restores the workspace if the main step was killed before it could. */
export async function runPostStep(): Promise<void> {
  const root = core.getState(BORROWED_STATE)
  if (!root || !existsSync(join(root, '.git'))) return
  try {
    await openRepository(root, true, async (repository) => (await recover(repository)).forEach(progress.warn))
  } catch (error) {
    core.setFailed(`The workspace was not restored: ${(error as Error).message}`)
  }
}
