import type { Git } from '../../git/git.js'
import { type Config, gitString } from '../../git/settings.js'
import { toBytePath } from '../disk.js'
import { HELD_BACK, rulesForCheckout, rulesForOthers } from './pushes.js'

/** A repository's settings with every include resolved, one character per byte. */
export type Settings = Record<'system' | 'global' | 'local', Config>

export const NO_SETTINGS: Settings = { system: [], global: [], local: [] }

// A copied file would not do: its includes go by the repository's path, and these would lead back to the user's.
const OF_THE_PLACE =
  /^(include(if)?\.|core\.(worktree|bare)$|extensions\.(refstorage|worktreeconfig|relativeworktrees)$|lfs\.storage$)/
const RUNS_HOOKS = /^(core\.(hookspath|fsmonitor)$|hook\.)/
const SENDS_PUSHES = /\.(pushinsteadof|lfspushurl)$|^lfs\.pushurl$/

export async function readSettings(git: Git): Promise<Settings> {
  const text = (await git.bytes(['config', '-z', '--list', '--includes', '--show-scope'])).toString('latin1')
  const settings: Settings = { system: [], global: [], local: [] }
  // A key with no value is true.
  for (const [, scope, key = '', value = 'true'] of text.matchAll(/(\w+)\0([^\n\0]*)(?:\n([^\0]*))?\0/g)) {
    const own = scope === 'worktree' ? 'local' : scope
    if (own === 'system' || own === 'global' || own === 'local') settings[own].push([key, value])
  }
  return settings
}

const harmless = (config: Config): Config =>
  config
    .filter(([key]) => ![OF_THE_PLACE, RUNS_HOOKS, SENDS_PUSHES].some((pattern) => pattern.test(key)))
    .map(([key, value]) => [key, /^remote\..*\.pushurl$/.test(key) ? HELD_BACK : value])

function toFile(config: Config): Buffer {
  let last = ''
  const lines = config.map(([key, value]) => {
    const [, section, subsection, name] = /^([^.]*)\.(?:(.*)\.)?([^.]*)$/.exec(key)!
    const header = `[${section}${subsection === undefined ? '' : ` ${gitString(subsection)}`}]\n`
    const line = `${header === last ? '' : header}\t${name} = ${gitString(value)}\n`
    last = header
    return line
  })
  return Buffer.from(lines.join(''), 'latin1')
}

export interface Place {
  gitDirectory: string
  /** For what git-lfs stores. Missing where that is the git directory. */
  lfs?: string
  /** A folder that does not exist. */
  nowhere: string
}

/** The configuration of a git directory that scripts get: the user's, with no hooks and no way to push. */
export function localFile(
  { system, global, local }: Settings,
  { gitDirectory, lfs, nowhere }: Place,
): Buffer {
  const inherited = [...system, ...global].map(([key]) => key)
  const switchedOff = inherited.flatMap((key): Config => {
    if (key === 'core.hookspath') return [[key, toBytePath(`${gitDirectory}/hooks`)]]
    if (key === 'core.fsmonitor') return [[key, '']]
    return /^hook\..+\.event$/.test(key) ? [[key.replace(/event$/, 'enabled'), 'false']] : []
  })
  return toFile([
    ['core.bare', 'false'],
    ...harmless(local),
    ...switchedOff,
    // A collection in the background would outlast the run.
    ['gc.auto', '0'],
    ['maintenance.auto', 'false'],
    ['lfs.storage', toBytePath(lfs ?? 'lfs')],
    ...rulesForCheckout(nowhere),
  ])
}

/** The private file that scripts get as their global configuration. `trusted` are folders that may have another owner. */
export function globalFile(all: Settings[], trusted: string[]): Buffer {
  const urls = all.flatMap(({ local }) => local.filter(([key]) => /^remote\..*\.(push)?url$/.test(key)))
  return toFile([
    ...harmless(all[0]!.global),
    ...trusted.map((folder): Config[number] => ['safe.directory', toBytePath(folder.replaceAll('\\', '/'))]),
    ...rulesForOthers(urls.map(([, url]) => url)),
  ])
}
