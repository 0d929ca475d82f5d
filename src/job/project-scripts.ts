import { join, resolve } from 'node:path'
import * as v from 'valibot'
import type { Read } from './files.js'

/** What a command of the project's own stands for. */
export interface Behind {
  scripts: string[]
  folder: string
  /** It also makes files, by rules that were not followed. */
  makesFiles?: boolean
}

const manifest = v.object({
  scripts: v.record(v.string(), v.fallback(v.union([v.string(), v.array(v.string())]), '')),
})
const IN_OTHER_PACKAGES = /^(-w|-r|-F|--workspaces?|--recursive|--filter|workspaces?)(=|$)/
const FOLDER_FLAG = /^(-C|--directory|--prefix|--dir|--cwd)$/
const MOST_SUBSTITUTIONS = 3
const LONGEST_RECIPE = 10_000

/** The arguments that name tasks, and the folder that a flag gives. */
export function tasksIn(args: string[]): { tasks: string[]; folder: string } {
  const own = args.includes('--') ? args.slice(0, args.indexOf('--')) : args
  const isFolder = (index: number): boolean => FOLDER_FLAG.test(own[index - 1] ?? '')
  const isValue = (index: number): boolean =>
    isFolder(index) ||
    /^(-[Pcfpx]|-pl|--config\w*|--profile|--mode|--tests|--exclude-task)$/.test(own[index - 1] ?? '')
  return {
    tasks: own.filter(
      (word, index) => !isValue(index) && !/^-|=|^\d+$|^\$/.test(word) && !/^run(-script)?$/.test(word),
    ),
    folder: own.find((_, index) => isFolder(index)) ?? '',
  }
}

function scriptsOfManifest(file: string, names: string[], read: Read): string[] | undefined {
  try {
    const all = Object.entries(v.parse(manifest, JSON.parse(read(file) ?? '')).scripts)
    const isNamed = (key: string): boolean =>
      names.some((name) =>
        name.includes('*')
          ? key.startsWith(name.split('*')[0]!)
          : ['pre', '', 'post'].some((when) => key === when + name),
      )
    const found = all.filter(([key]) => isNamed(key)).flatMap(([, script]) => script)
    return found.length > 0
      ? found.map((script) => script.replace(/^@(?!php)/, 'composer ').replace(/^@/, ''))
      : undefined
  } catch {
    return undefined
  }
}

/** The recipes of `targets` and of all that they need, in a Makefile or a justfile. */
function recipesOf(source: string, targets: string[]): Omit<Behind, 'folder'> | undefined {
  const rules = new Map<string, { needs: string[]; lines: string[] }>()
  const variables = new Map([['MAKE', 'make']])
  let current: string[] = []
  for (const line of source.replace(/\\\r?\n/g, ' ').split(/\r?\n/)) {
    const [, variable, value = ''] = /^ *(?:export )?(\w+) *[:?]?= *(.*)/.exec(line) ?? []
    const [, names, needs = ''] = /^([^\s#:=][^#:=]*):(?!=):?([^#=]*)(?:#|$)/.exec(line) ?? []
    if (variable) variables.set(variable, value)
    else if (names) {
      current = names.trim().split(/\s+/)
      for (const name of current) {
        if (!rules.has(name)) rules.set(name, { needs: [], lines: [] })
        rules.get(name)!.needs.push(...needs.split(/[\s|]+/).filter(Boolean))
      }
    } else if (/^\s+\S/.test(line))
      for (const name of current) rules.get(name)!.lines.push(line.replace(/^[\s@+-]+/, ''))
  }
  const first = variables.get('.DEFAULT_GOAL') ?? [...rules.keys()].find((name) => !/^\.|%/.test(name))
  const wanted = new Set(targets.length > 0 ? targets : first ? [first] : [])
  if (![...wanted].some((name) => rules.has(name))) return undefined
  for (const name of wanted) for (const needed of rules.get(name)?.needs ?? []) wanted.add(needed)
  const filledIn = (line: string): string => {
    for (let round = 0; round < MOST_SUBSTITUTIONS && line.length < LONGEST_RECIPE; round++)
      line = line.replace(
        /(?<!\$)\$[({](\w+)[)}]/g,
        (_, name: string) => variables.get(name)?.slice(0, LONGEST_RECIPE) ?? `$${name}`,
      )
    return line.replaceAll('$$', '$')
  }
  return {
    scripts: [...wanted].flatMap((name) => rules.get(name)?.lines.map(filledIn) ?? []),
    makesFiles: [...wanted].some((name) => !rules.has(name)),
  }
}

/** The file of the repository that a command runs, if it names one. */
export function scriptFileOf([program = '', ...args]: string[]): string | undefined {
  if (program === 'node' && args[0] === '--run') return undefined
  if (/^(\.|source|(ba|z|da)?sh|node|tsx|ts-node|python[\d.]*|ruby|perl|php|pwsh)$/.test(program))
    return args.find((word) => !word.startsWith('-'))
  return /^[^/~].*\/|\.(sh|ps1|bat)$/.test(program) ? program : undefined
}

/** Looks up a package script, a make target or a shell script of the repository. */
export function behind(words: string[], from: string, read: Read): Behind | undefined {
  const [program = '', ...args] = words
  const { tasks, folder: below } = tasksIn(args)
  const folder = resolve(from, below)
  const inManifest = (file: string, names: string[]): Behind | undefined => {
    const scripts = args.some((word) => IN_OTHER_PACKAGES.test(word))
      ? undefined
      : scriptsOfManifest(join(folder, file), names, read)
    return scripts && { scripts, folder }
  }
  if (/^(npm|pnpm|yarn|bun)$/.test(program) || (program === 'node' && args[0] === '--run'))
    return inManifest('package.json', [tasks[0] === 't' ? 'test' : (tasks[0] ?? '')])
  if (/^(run-[sp]|npm-run-all)$/.test(program)) return inManifest('package.json', tasks)
  if (program === 'composer') return inManifest('composer.json', tasks.slice(0, 1))
  if (/^(g?make|just)$/.test(program)) {
    const named = args.includes('-f') ? [args[args.indexOf('-f') + 1] ?? ''] : undefined
    const files =
      named ??
      (program === 'just' ? ['justfile', 'Justfile', '.justfile'] : ['GNUmakefile', 'Makefile', 'makefile'])
    const source = files.map((file) => read(join(folder, file))).find(Boolean)
    const recipes = source === undefined ? undefined : recipesOf(source, tasks)
    return recipes && { ...recipes, folder }
  }
  const inline = /^(ba|z|da)?sh$/.test(program) ? args.findIndex((word) => /^-[a-z]*c$/.test(word)) : -1
  if (inline >= 0) return { scripts: args.slice(inline + 1, inline + 2), folder: from }
  const file = scriptFileOf(words)
  const source = file && read(resolve(from, file))
  const isShell =
    source &&
    (source.startsWith('#!')
      ? /^#!.*\b(ba|z|da)?sh\b/.test(source)
      : /\.(ba)?sh$/.test(file) || /^(\.|source|\w*sh)$/.test(program))
  return isShell ? { scripts: [source.replaceAll('\r\n', '\n')], folder: from } : undefined
}
