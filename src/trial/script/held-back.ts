import { existsSync, readFileSync, rmSync } from 'node:fs'
import { heldBackRecordIn } from '../../workspace/scripts-git/pushes.js'

const MOST_COMMANDS = 20

/** Gives the variables by which a script does nothing outside. `step` is the key of a job's step. */
export type HoldBack = (env: NodeJS.ProcessEnv, folder: string, step?: string) => NodeJS.ProcessEnv

/** The commands that were held back since this was last asked. */
export function takeHeldBack(folder: string): string[] {
  const file = heldBackRecordIn(folder)
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : []
  rmSync(file, { force: true })
  return [...new Set(lines)].filter(Boolean).sort().slice(0, MOST_COMMANDS)
}
