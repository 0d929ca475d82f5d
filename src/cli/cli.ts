import { run } from '../main.js'
import { type Parsed, parseOptions } from '../options/parse.js'
import type { OptionName, Options } from '../options/table.js'
import { inFlags } from '../report/advice.js'
import { defuse, toTerminal, withAnswerLast } from '../report/terminal.js'
import type { Status } from '../result/result.js'
import { createPrompt, hasTerminal } from './ask.js'
import { bisectInProgress } from './bisect-in-progress.js'
import { type Flags, OWN_DEFAULTS, readFlags } from './flags.js'
import { canRedraw, createProgress, wantsColour } from './progress.js'
import { showSteps } from './show-steps.js'

function parse({ values, problems }: Flags): Parsed {
  if (!values.test && !values.ask && problems.length === 0)
    problems.push(
      'There is no test. Write its command after --, as in: firstbad v1.4.0 -- npm test. See firstbad help for more.',
    )
  const token = values.token || process.env.GITHUB_TOKEN || process.env.GH_TOKEN
  const own = { ...values, token, isolate: values.isolate?.trim() || OWN_DEFAULTS.isolate }
  const parsed = parseOptions((name) => own[name])
  if ('options' in parsed && parsed.options.ask && !hasTerminal()) {
    problems.push(
      'ask: needs a terminal, and the input or the messages are redirected. Run it in one, or give --test without --ask.',
    )
  }
  if (problems.length === 0) return parsed
  const others =
    'problems' in parsed ? parsed.problems.filter((each) => !each.startsWith('test: is required')) : []
  return { given: parsed.given, problems: [...problems, ...others] }
}

/** What flags say comes before what the bisect does. */
async function takeOverBisect({ values, problems }: Flags): Promise<void> {
  try {
    const known = await bisectInProgress(values['working-directory'] || '.')
    for (const [name, value] of Object.entries(known ?? {})) values[name as OptionName] ??= value
    if (!known && !values.good)
      problems.push(
        'No bisect is in progress. Start one with "git bisect start BAD GOOD", or write -- in place of run.',
      )
  } catch (error) {
    problems.push(`The bisect in progress cannot be read: ${(error as Error).message}`)
  }
}

function outputFor({ quiet, ask }: Partial<Options>): Parameters<typeof createProgress>[0] {
  // A person who judges a commit needs its output, and the prompt needs the cursor.
  const isLive = canRedraw() && !ask
  return (quiet ?? isLive) ? (isLive ? 'live' : 'hidden') : 'streamed'
}

function exitCode(status: Status, failOn: string[] | undefined): number {
  if (status === 'error') return 2
  return Number(failOn ? failOn.includes(status) : status !== 'found')
}

export async function runCli(): Promise<void> {
  const flags = readFlags(process.argv.slice(2))
  if (!flags) return
  if (flags.showSteps !== undefined || flags.values.step || flags.matrix.length > 0) return showSteps(flags)
  if (flags.takesOverBisect && flags.problems.length === 0) await takeOverBisect(flags)
  const parsed = parse(flags)
  const options = 'options' in parsed ? parsed.options : undefined
  const progress = createProgress(outputFor(options ?? {}))
  const prompt = options?.ask ? createPrompt() : undefined
  const { result, commentUrl } = await run(parsed, {
    progress,
    onRunner: false,
    endsInEitherOrder: flags.endsInEitherOrder,
    takesOverBisect: flags.takesOverBisect,
    ask: prompt?.ask,
    useApi:
      options !== undefined &&
      (options.issue !== 'none' ||
        options['revert-pr'] ||
        options.workflow !== undefined ||
        options.good.includes('last-green')),
    show({ result, blocks, json, files }) {
      progress.close()
      const stream = flags.json || result.status === 'error' ? process.stderr : process.stdout
      if (result.trials.length > 0) progress.info(`\nReport: ${files.report}\nLogs:   ${files.logs}`)
      const inOrder = stream.isTTY ? withAnswerLast(blocks) : blocks
      if (!flags.json)
        stream.write(`\n${toTerminal(inOrder, wantsColour(stream), stream.columns || undefined)}`)
      else if (result.status === 'error') stream.write(`${defuse(result.errors.map(inFlags).join('\n'))}\n`)
      if (flags.json) process.stdout.write(json)
    },
  })
  prompt?.close()
  if (commentUrl) progress.info(`Posted: ${commentUrl}`)
  process.exitCode = exitCode(result.status, flags.values['fail-on'] ? options?.['fail-on'] : undefined)
}
