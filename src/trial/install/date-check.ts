import { managerNamed, managersCalledBy, otherManagersCalledBy } from '../../packages/managers/index.js'
import type { Manager } from '../../packages/managers/manager.js'
import { type OwnSetting, SCRIPT } from '../../packages/own-dates.js'
import { isLookedUp } from '../../packages/sources.js'
import type { Package, Pin } from '../../search/packages/moves.js'
import type { Trial } from '../../search/trial.js'
import type { PackageTools } from './tools.js'

// Each costs one start of a package manager, once in a hunt.
const MOST_LOOKUPS = 24

export type DateTools = Pick<PackageTools, 'canDate' | 'isAtLeast' | 'ownSettings' | 'releasesOfAll'>

/** An install that was given a date. */
export interface DatedInstall {
  asOf: string
  commands: string
  /** The tree's dependency files. */
  files: string[]
  installed: Package[]
  /** What a lockfile or a pin asked for, whatever its date. */
  fixed: Pin[]
}

/** For an install that has failed: what the date may have to do with that. */
export function dateNoteOnFailure(asOf: string, used: Manager[], fixed: Pin[]): string | undefined {
  const strict = used.find(({ dates }) => dates?.holdsPins)
  if (!strict) return undefined
  const pinned = fixed.some(({ manager }) => manager === 'pip')
    ? ' It also holds pinned requirements to the date, and cannot install one that was published later.'
    : ''
  return `An install as of ${asOf.slice(0, 10)} failed. ${strict.name} needs an index that gives upload times.${pinned} If that is why, choose another date or \`as-of: now\`.`
}

/** The user's settings that a manager may follow in the place of ours. */
async function prevailing(
  manager: Manager,
  tools: DateTools,
  { commands, files }: DatedInstall,
): Promise<OwnSetting[]> {
  const settings = tools.ownSettings(manager, commands, files)
  const { yieldsSince } = manager.dates?.own ?? {}
  const yields = !yieldsSince || settings.length === 0 || (await tools.isAtLeast(manager.name, yieldsSince))
  return settings.filter(
    ({ exempts, place }) => exempts || place === SCRIPT || (!yields && place.endsWith('.yaml')),
  )
}

/** Which managers did not keep to the date, or may not have. What was installed decides, as far as its dates can be had. */
export async function checkDate(
  install: DatedInstall,
  tools: DateTools,
): Promise<Pick<Trial, 'undated' | 'dateNote'>> {
  const { asOf, commands, installed } = install
  const used = managersCalledBy(commands)
  const undated = otherManagersCalledBy(commands)
  for (const manager of used) if (!(await tools.canDate(manager, installed))) undated.push(manager.name)
  if (undated.length > 0) return { undated }

  const fixed = new Set(install.fixed.map(({ name, version }) => `${name} ${version}`))
  const free = installed
    .filter(({ name, version, source }) => isLookedUp(source) && !fixed.has(`${name} ${version}`))
    .sort((a, b) => Number(b.isDirect ?? 0) - Number(a.isDirect ?? 0))
  const releases = await tools.releasesOfAll(
    free.filter(({ published }) => !published).slice(0, MOST_LOOKUPS),
    commands,
  )
  const dateOf = ({ name, version, published }: Package): string | undefined =>
    published ?? releases.get(name)?.get(version)
  const late = free.find(
    (each) =>
      Date.parse(dateOf(each) ?? '') >
      Date.parse(asOf) + (managerNamed(each.manager)?.dates?.precisionMs ?? 0),
  )
  if (!late && free.every(dateOf)) return {}

  const settings: OwnSetting[] = []
  for (const manager of used) {
    const its = await prevailing(manager, tools, install)
    if (its.length > 0) undated.push(manager.name)
    settings.push(...its)
  }
  const named = settings.map(({ name, place }) => `\`${name}\` in ${place}`).join(' and ')
  const cause = named
    ? `${named} can come before the date that firstbad gives. To search by date, have \`install\` do without ${settings.length > 1 ? 'them' : 'it'} where FIRSTBAD_AS_OF is set.`
    : 'Something hides the date from it, such as a cleared environment or a setting of your own. Have `install` pass FIRSTBAD_AS_OF on.'
  if (!late)
    return named
      ? {
          undated,
          dateNote: `${undated.join(' and ')} may have installed packages that are newer than the date. ${cause}`,
        }
      : {}
  const fact = `asked for the packages of ${asOf.slice(0, 10)}, it installed ${late.name} ${late.version} of ${dateOf(late)!.slice(0, 10)}`
  return { undated: [late.manager], dateNote: `${late.manager} could not keep to a date: ${fact}. ${cause}` }
}
