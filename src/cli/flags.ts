import { Command, CommanderError, Option as Flag, Help } from 'commander'
import manifest from '../../package.json' with { type: 'json' }
import { readEnds } from '../options/ends.js'
import { scriptFor } from '../options/shell-words.js'
import { headingOf, usualFirst } from '../options/order.js'
import { OPTION_ROWS, type OptionName } from '../options/table.js'
import { firstParent, Refusal, shell } from '../options/values.js'
import { LONG_HELP, SHORT_HELP } from './help.js'

export interface Flags {
  values: Partial<Record<OptionName, string>>
  json: boolean
  endsInEitherOrder?: boolean
  /** The command came after `run`. */
  takesOverBisect: boolean
  problems: string[]
  /** FILE:JOB, and the leg of its matrix. */
  showSteps?: string
  matrix: string[]
}

// The CLI talks to GitHub only when asked, and its exit code follows the status unless told otherwise.
// A person goes on working in their checkout.
export const OWN_DEFAULTS: Partial<Record<OptionName, string>> = {
  issue: 'none',
  'fail-on': '',
  token: '',
  isolate: 'true',
}
const LETTERS: Partial<Record<OptionName, string>> = { good: 'g', bad: 'b', test: 't', quiet: 'q' }
const ROWS = OPTION_ROWS.filter(([, option]) => !option.actionOnly)

function accepts(read: (text: string) => unknown, text: string): boolean {
  try {
    return read(text) !== undefined
  } catch {
    return false
  }
}

/** Parts our own words from the user's command. A switch is given its value, so that it does not take a ref for it. */
function split(args: string[]): { own: string[]; command?: string[]; isRun: boolean } {
  const own: string[] = []
  for (let index = 0; index < args.length; index++) {
    const [word, next] = [args[index]!, args[index + 1]]
    if (word === '--' || word === 'run')
      return {
        own,
        command: args.slice(index + (word === 'run' && next === '--' ? 2 : 1)),
        isRun: word === 'run',
      }
    const [name, option] = ROWS.find(([name]) => word === `--${name}` || word === `-${LETTERS[name]}`) ?? []
    const takesNext =
      option &&
      next !== undefined &&
      next !== '--' &&
      (option.form !== 'switch' || (word.startsWith('--') && accepts(firstParent, next)))
    if (takesNext) own.push(`--${name}=${args[++index]}`)
    else own.push(option?.form === 'switch' ? `--${name}=true` : word)
  }
  return { own, isRun: false }
}

function describeProgram(flags: Flags): Command {
  const { values } = flags
  const program = new Command('firstbad')
    .description(`${manifest.description}.`)
    .argument('[refs...]')
    .addHelpText('before', LONG_HELP.before)
    .addHelpText('after', LONG_HELP.after)
    .configureHelp({
      formatHelp: (command, helper) =>
        Help.prototype.formatHelp.call(helper, command, helper).replace(/^.*\n\n/, ''),
    })
    .configureOutput({ outputError: () => undefined })
    .exitOverride()
  for (const [name, option] of usualFirst(ROWS)) {
    const shown = OWN_DEFAULTS[name] ?? option.shownDefault ?? option.default
    const help = `${option.help}${shown ? ` (default: ${shown})` : ''}`.replaceAll('`', '')
    const isSwitch = option.form === 'switch'
    const value = isSwitch ? `[${option.value ?? 'yes|no'}]` : `<${option.value}>`
    const letter = LETTERS[name] ? `-${LETTERS[name]}, ` : ''
    program.addOption(new Flag(`${letter}--${name} ${value}`, help).helpGroup(`${headingOf(name)}:`))
    program.on(`option:${name}`, (text: string | null) => {
      const earlier = option.form === 'list' && values[name] ? `${values[name]}\n` : ''
      values[name] = earlier + (text ?? 'true')
    })
    if (!isSwitch) continue
    program.addOption(new Flag(`--no-${name}`).hideHelp())
    program.on(`option:no-${name}`, () => (values[name] = 'false'))
  }
  program.optionsGroup('Command line:')
  program.option('--json', 'Print the result document alone on stdout.')
  program.option(
    '--show-steps <file:job>',
    'Show what the action would repeat of a job, had --step failed. Runs nothing.',
  )
  program.on('option:show-steps', (target: string) => (flags.showSteps = target))
  program.option('--matrix <key=value>', "With --show-steps: a value of the job's matrix.")
  program.on('option:matrix', (setting: string) => flags.matrix.push(setting))
  program.option('-h', 'Show examples and the usual options.')
  return program.version(manifest.version).helpOption('--help', 'Show this help.')
}

function takeRefs(flags: Flags, refs: string[]): void {
  const { values, problems } = flags
  const wayOut = values.test === undefined ? 'Put -- before the command.' : 'Put quotes around a script.'
  try {
    const { values: ends, endsInEitherOrder } = readEnds(refs)
    if ((ends.good && values.good) || (ends.bad && values.bad))
      throw new Refusal(`stands beside --good or --bad. Give each end once.`)
    Object.assign(values, ends)
    flags.endsInEitherOrder = endsInEitherOrder
  } catch (error) {
    problems.push(
      `${JSON.stringify(refs.join(' '))} ${(error as Refusal).message}${refs.join().includes('..') && refs.length === 1 ? '' : ` ${wayOut}`}`,
    )
  }
}

function takeCommand({ values, problems }: Flags, command: string[]): void {
  const shellName = values.shell && !accepts(shell, values.shell) ? 'sh' : shell(values.shell ?? '')
  const script = scriptFor(command, shellName)
  const [program = ''] = command
  if (command.length === 0)
    problems.push('No command follows -- or run. Write it there, as in: firstbad v1.4.0 -- npm test')
  else if (values.test !== undefined)
    problems.push('There is both --test and a command after -- or run. Give one of them.')
  else if (script === undefined)
    problems.push(
      `A command after -- or run cannot be started by the shell ${JSON.stringify(shellName)}. Give it as --test.`,
    )
  else if (command.length === 1 && /^[^/\\]*\s/.test(program))
    problems.push(
      `${JSON.stringify(program)} would be taken for the name of one program. Leave out the quotes, or give it as --test.`,
    )
  values.test ??= script ?? 'exit'
}

/** Reads the command line. Gives nothing if it only asked for the help or the version. */
export function readFlags(args: string[]): Flags | undefined {
  const { own, command, isRun } = split(args[0] === 'help' && args.length === 1 ? ['-h'] : args)
  if (args.length === 0 || own.includes('-h')) return void process.stdout.write(SHORT_HELP)
  const flags: Flags = {
    values: { issue: OWN_DEFAULTS.issue },
    json: own.includes('--json'),
    takesOverBisect: isRun,
    problems: [],
    matrix: [],
  }
  const program = describeProgram(flags)
  try {
    program.parse(own, { from: 'user' })
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error
    if (error.exitCode === 0) return undefined
    const wayOut = error.message.includes('--term-')
      ? 'Write --terms OLD,NEW, or for a fix, --find fix.'
      : 'See --help.'
    flags.problems.push(
      `${error.message
        .replace(/^error: /, '')
        .replaceAll('\n', ' ')
        .replace(/(?<![.)])$/, '.')} ${wayOut}`,
    )
  }
  if (command) takeCommand(flags, command)
  // As in `git bisect start BAD GOOD`.
  const refs = program.args.slice(program.args[0] === 'start' && program.args.length === 3 ? 1 : 0)
  if (flags.problems.length === 0) takeRefs(flags, refs)
  return flags
}
