import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Replacement } from '../../machine/machine.js'
import { MANAGERS, managerNamed, managersCalledBy } from '../../packages/managers/index.js'
import { requirementsOf } from '../../packages/managers/pip.js'
import type { Manifests } from '../../packages/manifests.js'
import { strictestDate } from '../../packages/own-dates.js'
import { isLookedUp } from '../../packages/sources.js'
import { groupedBy, type Package, type Pin } from '../../search/packages/moves.js'
import type { PackageTools } from './tools.js'

/** Which packages a run is to have, beyond what its tree says. */
export interface PackageChoice {
  asOf?: string
  pins: Pin[]
  /** The pins are in lockfiles, which have to be brought in line. */
  relocks: boolean
  /** Other runtimes get other builds of some packages. */
  runtimes?: Replacement[]
}

export const isChosen = ({ asOf, pins }: PackageChoice): boolean => asOf !== undefined || pins.length > 0

/** The same manifests give another install for another choice. */
export function withChoice(manifests: Manifests, choice: PackageChoice): Manifests {
  if (!isChosen(choice) && !choice.runtimes) return manifests
  const versions = [...choice.pins, ...(choice.runtimes ?? [])].map(({ name, version }) => [name, version])
  const chosen = JSON.stringify([choice.asOf, versions])
  const { key, keyBeyondJavaScript } = manifests
  return {
    ...manifests,
    key: key + chosen,
    keyBeyondJavaScript: keyBeyondJavaScript && keyBeyondJavaScript + chosen,
  }
}

/** The variables that make package managers keep to the choice. Every script gets them, as `uv run` installs too. */
export async function choiceEnvironment(
  { asOf, pins, relocks }: PackageChoice,
  { files, commands }: { files: string[]; commands: string },
  {
    tools,
    env,
    folder,
    prefix,
  }: { tools: PackageTools; env: NodeJS.ProcessEnv; folder: string; prefix: string },
): Promise<Record<string, string>> {
  const variables: Record<string, string> = {}
  const used = managersCalledBy(commands)
  for (const manager of asOf ? MANAGERS : []) {
    const { dates } = manager
    // Those that take an age would draw warnings from other tools.
    const isWanted = dates && (dates.precisionMs === undefined || used.includes(manager))
    if (!isWanted || dates.isLeftOut?.(files, commands, prefix)) continue
    const date = strictestDate(asOf!, tools.ownSettings(manager, commands), Date.now())
    if (!dates.isRefusedBefore || (await tools.canDate(manager)))
      Object.assign(variables, dates.env(date, files))
  }
  const constrained = relocks ? [] : pins.filter(({ manager }) => managerNamed(manager)?.pins?.constraints)
  if (constrained.length === 0) return variables
  const file = join(folder, 'constraints.txt')
  mkdirSync(folder, { recursive: true })
  writeFileSync(file, `${requirementsOf(constrained).join('\n')}\n`)
  // They are lists, with spaces between the files.
  const named = file.includes(' ') ? pathToFileURL(file).href : file
  for (const name of constrained.flatMap(({ manager }) => managerNamed(manager)!.pins!.constraints!))
    variables[name] = `${env[name] ?? ''} ${named}`.trim()
  return variables
}

/** A pin that the install did not follow. One whose package is not there at all was not needed. */
export function pinNotTaken(pins: Pin[], packages: Package[]): Pin | undefined {
  const copies = groupedBy(packages, ({ file, name }) => `${file} ${name}`)
  return pins.find(({ name, version, file, isOneOfSeveral, isDirect }) => {
    const its = copies.get(`${file} ${name}`) ?? []
    if (its.some(({ source }) => !isLookedUp(source))) return true
    return its.length > 0 && (isDirect ?? !isOneOfSeveral) && !its.some((each) => each.version === version)
  })
}
