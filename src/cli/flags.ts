import { Command, CommanderError, Option as Flag } from 'commander'
import manifest from '../../package.json' with { type: 'json' }
import { OPTION_ROWS, type OptionName } from '../options/table.js'

export interface Flags {
  values: Partial<Record<OptionName, string>>
  json: boolean
  problems: string[]
}

const EPILOGUE = `
Example:
  firstbad --good v1.4.0 --test 'npm test'

Repeat a flag for a list. Write --no-NAME to turn a switch off.
Exit code: 0 if the commit was found, 1 if not, 2 on an error.`

// The CLI talks to GitHub only when asked, and its exit code follows the status unless told otherwise.
const OWN_DEFAULTS: Partial<Record<OptionName, string>> = { issue: 'none', 'fail-on': '', token: '' }

/** Reads the command line. Gives nothing if it only asked for the help or the version. */
export function readFlags(args: string[]): Flags | undefined {
  const values: Flags['values'] = { issue: OWN_DEFAULTS.issue }
  const program = new Command('firstbad')
    .description(`${manifest.description}.`)
    .usage('[--good <ref>] --test <script> [options]')
    .addHelpText('after', EPILOGUE)
    .configureOutput({ outputError: () => undefined })
    .exitOverride()
  for (const [name, option] of OPTION_ROWS) {
    const shown = OWN_DEFAULTS[name] ?? option.shownDefault ?? option.default
    const help = `${option.help}${shown ? ` (default: ${shown})` : ''}`.replaceAll('`', '')
    const isSwitch = option.form === 'switch'
    const value = isSwitch ? `[${option.value ?? 'yes|no'}]` : `<${option.value}>`
    program.addOption(new Flag(`--${name} ${value}`, help).helpGroup(`${option.group}:`))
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
  program.version(manifest.version).helpOption('-h, --help', 'Show this help.')

  const problems: string[] = []
  try {
    program.parse(args.length > 0 ? args : ['--help'], { from: 'user' })
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error
    if (error.exitCode === 0) return undefined
    const advice = error.code === 'commander.excessArguments' ? 'Put quotes around a script.' : 'See --help.'
    problems.push(`${error.message.replace(/^error: /, '').replaceAll('\n', ' ')} ${advice}`)
  }
  return { values, json: args.includes('--json'), problems }
}
