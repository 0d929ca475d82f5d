import { TOOLS } from './table.js'
import { ANY, type Commands, type Effect, EFFECTS, type Tool } from './tool.js'

// What the table says of a command.

/** Each pattern is for a command's arguments, with a space before each. */
export type Rules = [Effect, RegExp][]

// Options, each of which may have a value.
const OPTIONS = String.raw`(?: [-+]\S+(?: (?!run |exec )[^- ]\S*)?){0,8}?`
export const VERSION_SUFFIX = /-?\d[\d.]*$/
const ASKS_ONLY = /^ (--version|-version|-V|-vV|--help)$/
const DRY_RUN = / --dry-?run(?: |=true|$)/
const UNKNOWN: Tool = { server: '^(?:.* )?--daemon(?:ize)?' }
const ACTS_OUTSIDE: Effect[] = ['notify', 'publish', 'migration', 'fill']

function patternOf(commands: Commands): RegExp {
  if (commands === ANY) return /(?:)/
  const all = commands.split(', ')
  const whole = all.filter((each) => each.startsWith('^')).map((each) => each.slice(1))
  const others = all.filter((each) => !each.startsWith('^'))
  const anyOf = (list: string[]): string => `(?: |$)(?:${list.join('|') || '(?!)'})`
  return new RegExp(`^(?:${anyOf(whole)}|${OPTIONS}${anyOf(others)})(?= |$)`)
}

const BY_NAME = new Map(
  Object.entries(TOOLS).flatMap(([names, tool]) => names.split(' ').map((name) => [name, tool] as const)),
)
const PREFIXES = [...BY_NAME.keys()].filter((name) => name.endsWith('*'))

export const namedTools = (): [string, Tool][] => [...BY_NAME]

export const toolNamed = (program: string): Tool | undefined =>
  BY_NAME.get(program) ??
  BY_NAME.get(program.replace(VERSION_SUFFIX, '')) ??
  BY_NAME.get(PREFIXES.find((name) => program.startsWith(name.slice(0, -1))) ?? '')

const compiled = new Map<Tool, Rules>()

/** The first rule that fits a command says what it does. */
export function rulesOf(tool: Tool): Rules {
  if (compiled.has(tool)) return compiled.get(tool)!
  const having = (isAny: boolean): Rules =>
    EFFECTS.flatMap((effect): Rules => {
      const commands = tool[effect]
      if (commands === undefined || (commands === ANY) !== isAny) return []
      const { source } = patternOf(commands)
      const isOutside = ACTS_OUTSIDE.includes(effect)
      return [[effect, new RegExp(isOutside ? `^(?!.*${DRY_RUN.source})${source}` : source)]]
    })
  const rules: Rules = [['shell', ASKS_ONLY], ...having(false), ['shell', /^ version$/], ...having(true)]
  compiled.set(tool, rules)
  return rules
}

const spaced = (args: string[]): string => args.map((word) => ` ${word}`).join('')

export function effectOf(program: string, args: string[]): Effect | undefined {
  const text = spaced(args)
  return rulesOf(toolNamed(program) ?? UNKNOWN).find(([, pattern]) => pattern.test(text))?.[0]
}

/** What a tool does outside that is named among the arguments, as behind a wrapper that we do not know. */
export function effectAmong(args: string[]): Effect | undefined {
  for (const [index, word] of args.entries()) {
    const program = word.replace(/^.*\//, '').replace(/(?<=.)@.*/, '')
    const tool = toolNamed(program)
    const effect = tool && !tool.isPlainWord ? effectOf(program, args.slice(index + 1)) : undefined
    if (effect === 'artifact' || (effect && ACTS_OUTSIDE.includes(effect))) return effect
  }
  return undefined
}

/** The names of the files and folders that a tool makes. */
export const madeBy = (program: string): string[] => toolNamed(program)?.makes?.split(', ') ?? []

export function takesTasks(program: string, args: string[]): boolean {
  const tasks = toolNamed(program)?.tasks
  return tasks !== undefined && patternOf(tasks).test(spaced(args))
}

/** The words before the command that really runs, with the space after them. */
export const WRAPPER = new RegExp(
  `^(?:${[
    String.raw`\w+=\S* `,
    ...namedTools().flatMap(([name, { runs }]) => {
      if (runs === undefined) return []
      const own = runs === ANY ? '' : `(?:${runs}) ?(?<= )`
      return String.raw`${name}[\d.]* ${own}(?:-\S+ )*(?=[^- ])`
    }),
  ].join('|')})`,
)
