import { existsSync, linkSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs'
import { delimiter, isAbsolute, join } from 'node:path'
import { digest } from '../../options/digest.js'
import { locateProgram } from '../../options/programs.js'
import { heldBackRecordIn } from '../../workspace/scripts-git/pushes.js'
import { namedTools, rulesOf, toolNamed, VERSION_SUFFIX, WRAPPER } from '../tools/lookup.js'
import type { Effect, Tool } from '../tools/tool.js'
import {
  nodeProgram,
  pythonProgram,
  REAL_FOLDER,
  requiring,
  rubyProgram,
  standInProgram,
} from './programs.js'

// Makes the table's ways of acting on the world do nothing, whichever script of whichever commit calls them.

const OUTSIDE: Effect[] = ['publish', 'notify']
const ON_A_DATABASE: Effect[] = ['migration', 'fill']
const SUDO = String.raw`^(?:sudo|doas) (?:-u [^- ]\S* |-\S+ )*(?=[^- ])`
const HAS_STAND_INS = process.platform !== 'win32'

const isWatched = (tool: Tool | undefined, effects: Effect[]): boolean =>
  tool !== undefined && !tool.isNotHeldBack && (tool.searchesItself ?? effects.some((each) => tool[each]))

function writePrograms(folder: string, record: string, effects: Effect[]): void {
  const asked = join(folder, 'hold-back.cjs')
  const standIn = join(folder, 'stand-in')
  const watched = namedTools().filter(([, tool]) => isWatched(tool, effects))
  const tools = Object.fromEntries(
    watched.map(([name, tool]) => [
      name,
      rulesOf(tool).map(([effect, { source }]): [boolean, string] => [effects.includes(effect), source]),
    ]),
  )
  const wrapper = `${SUDO}|${WRAPPER.source}`
  const instructions = { tools, wrapper, versionSuffix: VERSION_SUFFIX.source, record, folder }
  mkdirSync(join(folder, 'modules'), { recursive: true })
  writeFileSync(standIn, standInProgram(locateProgram('bash'), asked), { mode: 0o755 })
  writeFileSync(join(folder, 'modules/sitecustomize.py'), pythonProgram(Object.keys(tools), asked))
  writeFileSync(join(folder, 'modules/firstbad_hold_back.rb'), rubyProgram(asked))
  writeFileSync(asked, nodeProgram({ ...instructions, standIn: HAS_STAND_INS ? standIn : undefined }))
}

function watchedIn(entry: string, effects: Effect[]): string[] {
  try {
    return readdirSync(entry).filter((name) => {
      if (!isWatched(toolNamed(name), effects)) return false
      const stats = statSync(join(entry, name), { throwIfNoEntry: false })
      return stats?.isFile() && (stats.mode & 0o111) !== 0
    })
  } catch {
    return []
  }
}

/** Only programs that are there get a stand-in, which would make another seem installed. */
function withStandIns(entry: string, folder: string, effects: Effect[]): string[] {
  const names = isAbsolute(entry) ? watchedIn(entry, effects) : []
  if (names.length === 0) return [entry]
  const ours = join(folder, digest([entry, names]).slice(0, 12))
  if (!existsSync(ours)) {
    mkdirSync(ours)
    writeFileSync(join(ours, REAL_FOLDER), `${entry}\n`)
    for (const name of names) linkSync(join(folder, 'stand-in'), join(ours, name))
  }
  return [ours, entry]
}

/** `env`, in which nothing is published, and with `guardsDatabase` no database changed. Writes to `slotFolder`. */
export function holdingBack(
  env: NodeJS.ProcessEnv,
  slotFolder: string,
  guardsDatabase: boolean,
): NodeJS.ProcessEnv {
  const all = join(slotFolder, 'hold-back')
  const folder = join(all, guardsDatabase ? 'database' : 'plain')
  const effects = guardsDatabase ? [...OUTSIDE, ...ON_A_DATABASE] : OUTSIDE
  const asked = join(folder, 'hold-back.cjs')
  if (!existsSync(asked)) writePrograms(folder, heldBackRecordIn(slotFolder), effects)
  // A script may have handed on a path that has our folders already.
  const entriesOf = (name: string): string[] =>
    env[name] ? env[name].split(delimiter).filter((entry) => !entry.startsWith(all)) : []
  const withModules = (name: string): string => [join(folder, 'modules'), ...entriesOf(name)].join(delimiter)
  const withOption = (name: string, option: string): string =>
    env[name]?.includes(option) ? env[name] : `${env[name] ?? ''} ${option}`.trim()
  const path = entriesOf('PATH').flatMap((entry) =>
    HAS_STAND_INS ? withStandIns(entry, folder, effects) : entry,
  )
  return {
    ...env,
    ...(env.PATH && { PATH: path.join(delimiter) }),
    NODE_OPTIONS: withOption('NODE_OPTIONS', requiring(asked)),
    PYTHONPATH: withModules('PYTHONPATH'),
    ...(guardsDatabase && {
      RUBYOPT: withOption('RUBYOPT', rubyOption(folder)),
      RUBYLIB: withModules('RUBYLIB'),
    }),
  }
}

/** RUBYOPT knows no quotes, and a script may set RUBYLIB anew. */
const rubyOption = (folder: string): string =>
  `-r${/\s/.test(folder) ? '' : join(folder, 'modules/')}firstbad_hold_back`
