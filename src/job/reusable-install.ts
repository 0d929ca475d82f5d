import { readdirSync } from 'node:fs'
import { basename, join } from 'node:path'
import { isCacheFolder } from '../workspace/checkout/installed.js'
import type { JobFacts } from './facts.js'
import { statsOf } from './leftovers.js'
import { overlap } from './makers.js'
import type { Repeat } from './phases.js'
import type { Plan } from './plan.js'

// What npm, pnpm and Yarn write as they finish.
const LAST_WRITTEN =
  /^\.(package-lock\.json|modules\.yaml|pnpm-workspace-state.*|yarn-(integrity|state\.yml))$/

/** All that such a step does for later ones is in its files. */
const onlyFillsNodeModules = ({ step, script, own }: Repeat): boolean =>
  step.definition.id === undefined &&
  !script.text.includes('GITHUB_') &&
  own.every(({ kind, by, handsOn }) => !handsOn && (kind === 'shell' || /^(npm|pnpm|yarn)\b/.test(by)))

function hasNewer(folder: string, timeMs: number): boolean {
  return readdirSync(folder, { withFileTypes: true }).some((entry) => {
    const path = join(folder, entry.name)
    if (entry.isDirectory()) return !isCacheFolder(path) && hasNewer(path, timeMs)
    return (statsOf(path)?.ctimeMs ?? Infinity) > timeMs
  })
}

/** The `node_modules` folders of the job, if they are just as its install left them. `untracked` has full paths. */
export function reusableInstall(
  facts: JobFacts,
  { install }: Plan,
  untracked: string[],
): string[] | undefined {
  const periods = install
    .map(({ step }) => facts.periods?.get(step.position))
    .filter((each) => each !== undefined)
  if (periods.length < install.length || !install.every(onlyFillsNodeModules)) return undefined
  // A checkout would take such an edit back.
  const editsTracked = facts
    .leftovers?.()
    .some(
      ({ isTracked, times }) =>
        isTracked && times.some((time) => periods.some((each) => overlap(time, each))),
    )
  const folders = untracked.filter(
    (path) => basename(path) === 'node_modules' && statsOf(path)?.isDirectory(),
  )
  const endedMs = Math.max(
    ...folders.flatMap((folder) =>
      readdirSync(folder).flatMap((name) =>
        LAST_WRITTEN.test(name) ? (statsOf(join(folder, name))?.ctimeMs ?? []) : [],
      ),
    ),
  )
  if (editsTracked || !overlap([endedMs, endedMs], periods.at(-1)!)) return undefined
  return folders.some((folder) => hasNewer(folder, endedMs)) ? undefined : folders
}
