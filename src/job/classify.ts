import { basename, resolve } from 'node:path'
import { type Command, type Part, partsOf } from './commands.js'
import type { JobFacts } from './facts.js'
import { type Kind, kindOfName, NAMES_A_SERVICE, namesABuild, namesATest, strongest } from './kinds.js'
import { type Behind, behind, scriptFileOf, tasksIn } from './project-scripts.js'
import { effectAmong, effectOf, madeBy, takesTasks, WRAPPER } from './tools/lookup.js'
import type { Effect } from './tools/tool.js'

/** What a command does, and the words that show it, which may stand in a script that it runs. */
export interface Finding {
  kind: Kind
  by: string
  /** It runs a script or a task of the repository. */
  isProjects?: boolean
  /** The table's word for it. */
  effect?: Effect
  /** The words in it that change a database. */
  migration?: string
  /** It runs a script that writes to GITHUB_ENV or GITHUB_PATH. */
  handsOn?: boolean
  /** What it is known to make: full paths, and names that count in any folder. */
  makes?: string[]
  /** The full paths of what it changes or deletes. */
  edits?: string[]
  /** The text of the project's scripts that it runs. */
  sources?: string[]
}

export type ClassifiedPart = Part & Finding

const MOST_NESTED = 8
// No pattern needs more, and some are not linear.
const LONGEST_COMMAND = 1000
const STEP_FILE = /GITHUB_(ENV|OUTPUT|PATH|STEP_SUMMARY)|^\/dev\//
const OUTSIDE_THE_PROJECT = /^(~|\$\{?HOME\b|\/(etc|usr|opt|var|root)\/)/
// The wrappers of build tools are long scripts that only start them.
const TOOL_WRAPPER = /^(gradlew|mvnw|configure)$/
const SETS_UP: Kind[] = ['server', 'service', 'machine', 'download']

const HANDS_ON = /GITHUB_(ENV|PATH)|\b(exportVariable|addPath)\(/
const OUTPUT_OPTION = /^(-o|--out(put|-?dir|Dir|-?file|File)?)$/

const KIND_OF: Partial<Record<Effect, Kind>> = {
  global: 'machine',
  fill: 'service',
  suite: 'build',
  builds: 'build',
}

function ofEffect(effect: Effect, by: string): Finding {
  const migration = effect === 'migration' || effect === 'fill' ? by : undefined
  return { kind: KIND_OF[effect] ?? (effect as Kind), by, effect, migration }
}

/** What holds of a whole if it holds of any of its commands. */
const gathered = (
  findings: Finding[],
): Pick<Finding, 'migration' | 'handsOn' | 'makes' | 'edits' | 'sources'> => ({
  migration: findings.find(({ migration }) => migration)?.migration,
  handsOn: findings.some(({ handsOn }) => handsOn),
  makes: [...new Set(findings.flatMap(({ makes = [] }) => makes))],
  edits: [...new Set(findings.flatMap(({ edits = [] }) => edits))],
  sources: [...new Set(findings.flatMap(({ sources = [] }) => sources))],
})

function strongestOf(findings: Finding[]): Finding {
  const kind = strongest(findings.map((each) => each.kind))
  return { ...(findings.find((each) => each.kind === kind) ?? { kind, by: '' }), ...gathered(findings) }
}

/** The files that a command spells out as what it makes. */
function targetsOf([program = '', ...args]: string[]): string[] {
  const operands = args.filter((word) => !word.startsWith('-'))
  if (/^(cp|ln|install)$/.test(program)) return operands.slice(-1)
  if (program === 'touch' || (program === 'tee' && operands.length === args.length)) return operands
  return args.filter((_, index) => OUTPUT_OPTION.test(args[index - 1] ?? ''))
}

/** The files that a command spells out as what it changes or deletes. */
function editedBy(words: string[]): string[] {
  const [program = '', ...args] = words[0] === 'git' ? words.slice(1) : words
  const isInPlace = program === 'sed' && args.some((word) => /^(-[a-zA-Z]*i|--in-place)/.test(word))
  return isInPlace || /^(rm|mv|unlink|chmod|tee)$/.test(program)
    ? args.filter((word) => !word.startsWith('-'))
    : []
}

function unwrapped(words: string[]): string[] {
  for (;;) {
    const wrapper = WRAPPER.exec(
      words
        .map((word) => word.replace(/\s/g, '_'))
        .join(' ')
        .slice(0, LONGEST_COMMAND),
    )
    if (!wrapper) return words
    words = words.slice(wrapper[0].split(' ').length - 1)
  }
}

/** Tells what the parts of a script do, looking into the project's own scripts. */
export class Classifier {
  private readonly seen = new Map<string, Finding>()

  constructor(
    private readonly read: JobFacts['read'],
    /** A word with the values that are known put in. */
    private readonly filledIn: (word: string) => string,
    /** The suites of the test step, which build for themselves. */
    private readonly isSelfBuilding: (program: string) => boolean = () => false,
  ) {}

  parts(parts: Part[], from: string, depth = 0): ClassifiedPart[] {
    let folder = from
    return parts.map((part) => {
      const findings = part.commands.flatMap((command) => {
        const words = command.words.flatMap((word) => {
          const filled = this.filledIn(word)
          return filled === word ? word : filled.split(/\s+/).filter(Boolean)
        })
        const finding = this.command({ ...command, words }, folder, depth)
        if (words[0] === 'cd' && words[1] && !command.isNested && !words[1].includes('$'))
          folder = resolve(folder, words[1])
        // What only gives a value stays with the command that uses it.
        return command.isNested &&
          !finding.migration &&
          !['publish', 'notify', 'artifact', 'build', 'install'].includes(finding.kind)
          ? []
          : finding
      })
      const found = strongestOf(findings)
      const isLasting =
        part.isBackground && !['publish', 'notify', 'service', 'machine', 'shell'].includes(found.kind)
      const kind = isLasting ? 'server' : found.kind
      return {
        ...part,
        ...found,
        isProjects: findings.some(({ isProjects }) => isProjects),
        kind: kind === 'server' && NAMES_A_SERVICE.test(found.by) ? 'service' : kind,
      }
    })
  }

  private command({ words: all, writes, replaces }: Command, folder: string, depth: number): Finding {
    let words = unwrapped(all)
    const isSudo = /^(sudo|doas)$/.test(words[0] ?? '')
    if (isSudo)
      words = unwrapped(
        words.slice(
          words.findIndex((word, index) => index > 0 && !word.startsWith('-') && words[index - 1] !== '-u'),
        ),
      )
    const own = this.program(words, folder, depth)
    // What an unknown program has made is the very reason to run it again.
    const spelled = (paths: string[]): string[] =>
      own.kind === 'other' ? [] : paths.map((path) => resolve(folder, path)).filter((path) => path !== folder)
    const found = {
      ...own,
      makes: [
        ...(own.makes ?? []),
        ...madeBy(basename(words[0] ?? '')),
        ...spelled([...replaces, ...targetsOf(words)]),
      ],
      edits: [...(own.edits ?? []), ...spelled([...writes, ...editedBy(words)])],
    }
    const paths = [...writes, ...(words[0] === 'tee' ? words.slice(1) : [])].filter(
      (path) => !STEP_FILE.test(path) && !path.startsWith('-'),
    )
    const kind = found.kind === 'shell' && paths.length > 0 ? 'files' : found.kind
    const touched = found.kind === 'files' ? words.slice(1).filter((word) => !/^[-+\d]/.test(word)) : paths
    if (kind === 'files' && touched.length > 0 && touched.every((path) => OUTSIDE_THE_PROJECT.test(path)))
      return { ...found, kind: 'machine' }
    if (!isSudo || ['publish', 'notify', 'artifact', 'migration', ...SETS_UP].includes(kind))
      return { ...found, kind }
    // `sudo make install` may put the project's own code on the machine.
    return {
      ...found,
      kind: kind === 'build' || kind === 'check' ? 'server' : 'machine',
      isProjects: kind === 'other' || found.isProjects,
    }
  }

  private program(words: string[], folder: string, depth: number): Finding {
    const [path, ...args] = words
    if (path === undefined) return { kind: 'shell', by: '' }
    const program = basename(path.replaceAll('\\', '/')).replace(/\.(exe|cmd|bat)$|(?<=.)@.*/, '')
    const by = [program, ...args].join(' ').slice(0, LONGEST_COMMAND)
    // An option's value is one word to the table, whatever it holds.
    const told = args
      .map((word, at) => (args[at - 1]?.startsWith('-') ? word.replace(/\s/g, '_') : word))
      .join(' ')
      .slice(0, LONGEST_COMMAND)
      .split(/\s/)
      .filter(Boolean)
    const file =
      TOOL_WRAPPER.test(program) || /(^|\/)(\.bin|vendor\/bin|\.?venv\/bin)\//.test(path)
        ? undefined
        : scriptFileOf(words)
    const inside =
      TOOL_WRAPPER.test(program) || depth === MOST_NESTED ? undefined : behind(words, folder, this.read)
    const listed = effectOf(program, told)
    // A script of the repository may well be called `test` or `install`.
    const isNamesake = file === path && (inside !== undefined || listed === 'shell' || listed === 'files')
    const effect = isNamesake ? undefined : listed
    const isOpen = effect === undefined || effect === 'builds' || effect === 'suite'
    const plain =
      isOpen || effect === 'server' || effect === 'service' ? effectAmong(by.split(/\s/).slice(1)) : undefined
    if (plain ?? !isOpen) return ofEffect(plain ?? effect!, by)
    if (effect === 'suite' && this.isSelfBuilding(program)) return { kind: 'check', by }

    const tasks = takesTasks(program, told) ? tasksIn(args).tasks : []
    const names =
      file === undefined
        ? tasks
        : [basename(file), ...tasksIn(words.slice(words.indexOf(file) + 1)).tasks.slice(0, 1)]
    const ofNames = by.includes(' --dry-run')
      ? []
      : names.flatMap((name) =>
          name.includes('/') && !file && program !== 'deno' ? [] : (kindOfName(name) ?? []),
        )
    const named = ofNames.length > 0 ? strongest(ofNames) : undefined
    const source = inside?.scripts.join('\n') ?? (file && this.read(resolve(folder, file))) ?? ''
    const within = inside ? this.within(inside, depth) : []
    const { migration, handsOn, makes, edits, sources = [] } = gathered(within)
    // Of a program that we do not know, its name and its first word most likely say what it does.
    const isByVerb =
      !file &&
      !effect &&
      (kindOfName(program) === 'publish' || /^(publish|deploy|release|upload|push)$/.test(args[0] ?? '')) &&
      !by.includes(' --dry-run')
    const isNamedSo =
      named === 'build'
        ? names.some(namesABuild)
        : named !== undefined && (named !== 'check' || ofNames.length === names.length)
    const found = inside
      ? this.merged(within, named, names, by)
      : { kind: isByVerb ? 'publish' : isNamedSo ? named! : effect ? 'build' : 'other', by }
    return {
      ...found,
      effect,
      isProjects: inside !== undefined || names.length > 0,
      migration: migration ?? (found.kind === 'migration' ? by : undefined),
      handsOn: handsOn === true || HANDS_ON.test(source),
      makes,
      edits,
      sources: [source, ...sources],
    }
  }

  private within({ scripts, folder, makesFiles }: Behind, depth: number): Finding[] {
    const findings = scripts.flatMap((script) => {
      const key = `${folder}\0${script}`
      if (this.seen.has(key)) return this.seen.get(key)!
      this.seen.set(key, { kind: 'shell', by: '' })
      const found = this.parts(partsOf(script), folder, depth + 1)
      this.seen.set(key, strongestOf(found))
      return found
    })
    return makesFiles ? [...findings, { kind: 'build', by: '' }] : findings
  }

  /** No line can be left out of a project's script, so it counts as one command. */
  private merged(inside: Finding[], named: Kind | undefined, names: string[], by: string): Finding {
    const found = strongestOf(inside)
    const has = (...kinds: Kind[]): boolean => inside.some(({ kind }) => kinds.includes(kind))
    if (has('publish', 'notify', 'artifact')) return { kind: found.kind, by: `${by}, which runs ${found.by}` }
    if ((named === 'publish' || named === 'notify') && has('other', 'download', 'machine'))
      return { kind: named, by }
    // One that the table knows can be held back while the rest runs.
    const canBeHeldBack = inside.every(({ kind, effect }) => kind !== 'migration' || effect === 'migration')
    if (has('migration') && canBeHeldBack && (has('build', 'install') || names.some(namesABuild)))
      return { kind: 'build', by }
    if (has('migration') || (named === 'migration' && has('other'))) return { kind: 'migration', by }
    if (has(...SETS_UP)) {
      if (named === 'build' || names.some(namesATest)) return { kind: 'build', by }
      if (has('install')) return { kind: has('build', 'other') ? 'build' : 'install', by }
      return { kind: has('build') && !has('download') ? 'server' : found.kind, by }
    }
    const isCheck =
      !has('build', 'install') &&
      (named === 'check' || (has('check') && !has('other') && names.some(namesATest)))
    return {
      kind: isCheck ? 'check' : names.some(namesABuild) && found.kind !== 'check' ? 'build' : found.kind,
      by,
    }
  }
}
