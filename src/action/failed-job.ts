import type { Connection } from '../github/connection.js'
import { JobRefusal } from '../job/facts.js'
import { readContext } from '../job/on-runner.js'
import { repeatedJob } from '../job/repeated-job.js'
import type { Entry } from '../main.js'
import { type Parsed, parseOptions } from '../options/parse.js'
import type { GivenOptions, OptionName } from '../options/table.js'

type FromJob = { parsed: Parsed } & Pick<
  Entry,
  'job' | 'written' | 'example' | 'skipped' | 'today' | 'failedStep'
>

/** Fills in the inputs from the job's own steps. Nothing if there is a test, or no step that could be it. */
export async function fromFailedJob(
  input: (name: OptionName) => string,
  connect: () => Connection,
  warn: (message: string) => void,
): Promise<FromJob | undefined> {
  const context = input('test') ? undefined : readContext(input('context'))
  if (!context || (context.job.status !== 'failure' && !input('step'))) return undefined
  // The other inputs are checked first. Whether there is an install is not yet known.
  const standIns: Partial<Record<OptionName, string>> = { test: 'true', install: 'true' }
  const checked = parseOptions((name) => input(name) || standIns[name])
  const { given: written } = parseOptions(input)
  if ('problems' in checked) return { parsed: { given: written, problems: checked.problems } }
  try {
    const job = await repeatedJob(context, written, connect(), warn)
    if ('skipped' in job)
      return {
        parsed: { given: written, problems: [] },
        skipped: job.skipped,
        today: job.today,
        failedStep: job.onRecord,
      }
    const wanted = input('budget') ? (checked.options.budget ?? Infinity) : job.defaultBudgetMs
    const setsBudget = job.timeLimitMs < wanted || undefined
    const hasDefaultBudget = (!setsBudget && !input('budget')) || undefined
    const values: GivenOptions = {
      ...job.values,
      budget: `${Math.round(Math.min(wanted, job.timeLimitMs))}ms`,
    }
    return {
      parsed: parseOptions((name) => values[name] ?? input(name)),
      written,
      today: job.today,
      job: { ...job, summary: { ...job.summary, setsBudget, hasDefaultBudget } },
    }
  } catch (error) {
    const example = error instanceof JobRefusal ? error.example : undefined
    return { parsed: { given: written, problems: [(error as Error).message] }, example }
  }
}
