import * as core from '@actions/core'
import { connect, type Connection } from '../github/connection.js'
import { jobAroundTest } from '../job/given-test.js'
import { labelOf } from '../job/history/legs.js'
import { readContext } from '../job/on-runner.js'
import { run } from '../main.js'
import { type Parsed, parseOptions } from '../options/parse.js'
import { type GivenOptions, type OptionName, OPTIONS } from '../options/table.js'
import type { Reports } from '../publish/reports.js'
import { defuse, headlineOf, toTerminal } from '../report/terminal.js'
import { short } from '../report/words.js'
import type { Result } from '../result/result.js'
import { Budget } from '../schedule/budget.js'
import { thisProcess } from '../workspace/owner.js'
import { type Asked, askedByComment } from './command.js'
import { fromFailedJob } from './failed-job.js'
import { outputsOf } from './outputs.js'
import { BORROWED_STATE, JOURNAL_STATE, PROCESS_STATE } from './post.js'
import { progress } from './progress.js'

// GitHub shows ten annotations of a kind for a step.
const MOST_ANNOTATIONS = 9

function annotate(result: Result): void {
  if (result.status !== 'found' || !result.hunks?.isMinimal) return
  for (const { path, lines } of result.hunks.pieces.slice(0, MOST_ANNOTATIONS)) {
    const place = { title: 'firstbad', file: path, startLine: lines?.[0], endLine: lines?.[1] }
    core.warning(
      `This change in ${short(result.culprit)} is part of the cause. Lines are as of that commit.`,
      place,
    )
  }
}

async function keep(reports: Reports): Promise<void> {
  for (const [name, value] of Object.entries(outputsOf(reports))) core.setOutput(name, value)
  await core.summary
    .addRaw(reports.markdown)
    .write({ overwrite: true })
    .catch((error: Error) => progress.warn(`The job summary was not written: ${error.message}`))
}

async function show(reports: Reports): Promise<void> {
  await keep(reports)
  core.info(`\n${toTerminal(reports.blocks, false)}`)
  annotate(reports.result)
}

const input = (name: OptionName): string => ('cliOnly' in OPTIONS[name] ? '' : core.getInput(name))

/** The budget holds from before a comment has been read. */
function budgetAlone(): Budget {
  const parsed = parseOptions((name) => (name === 'budget' ? input(name) : name === 'test' ? 'true' : ''))
  return new Budget('options' in parsed ? parsed.options.budget : undefined)
}

/** The workflow's inputs, under what a comment gives. */
function parse(asked: Asked | undefined): Parsed {
  const values: GivenOptions = asked?.values ?? {}
  const parsed = parseOptions((name) => values[name] ?? input(name))
  if (!asked) return parsed
  const problems = [...asked.problems, ...('problems' in parsed ? parsed.problems : [])].map((problem) =>
    problem.startsWith('test: is required')
      ? 'There is no test. Write it below the command, in a fenced block.'
      : problem,
  )
  return problems.length > 0 ? { given: parsed.given, problems } : parsed
}

export async function runAction(): Promise<void> {
  const [token, command, useApi] = [input('token'), input('command'), Boolean(process.env.GITHUB_API_URL)]
  if (token) core.setSecret(token)
  if (process.env.GITHUB_STATE) core.saveState(PROCESS_STATE, thisProcess())
  const connection = (): Connection => connect({ token }, useApi, budgetAlone().signal)
  const byComment =
    command && process.env.GITHUB_EVENT_NAME === 'issue_comment'
      ? await askedByComment(command, connection(), progress.warn)
      : undefined
  const [asked, skipped] = byComment && 'skipped' in byComment ? [undefined, byComment.skipped] : [byComment]
  const { parsed = parse(asked), ...ofJob } =
    (byComment ? undefined : await fromFailedJob(input, connection, progress.warn)) ?? {}
  const context = readContext(input('context'))
  const hasLegs = (context?.strategy?.['job-total'] ?? 1) > 1
  const { result, blocks, commentUrl } = await run(parsed, {
    progress,
    onRunner: true,
    useApi,
    skipped,
    isRedJob: context?.job.status === 'failure',
    leg: (hasLegs && labelOf(context?.matrix ?? null)) || undefined,
    ...jobAroundTest(context, connection),
    answers: asked?.commentId,
    fork: asked?.fork,
    endsInEitherOrder: asked?.endsInEitherOrder,
    onBorrow: (root) => core.saveState(BORROWED_STATE, root),
    onUnsent: (unsent) => core.saveState(JOURNAL_STATE, unsent ?? ''),
    keep,
    show,
    ...ofJob,
  })
  if (commentUrl) core.setOutput('comment-url', commentUrl)

  const isOutOfDefaultBudget =
    result.status === 'incomplete' && result.cause === 'budget' && result.job?.hasDefaultBudget
  if (result.status === 'error') core.setFailed(defuse(result.errors.join('\n')))
  else if (
    'options' in parsed &&
    parsed.options['fail-on'].includes(result.status) &&
    !isOutOfDefaultBudget
  ) {
    core.setFailed(`${headlineOf(blocks)} (the status ${result.status} is in fail-on)`)
  } else if (result.status !== 'skipped') core.notice(headlineOf(blocks), { title: 'firstbad' })
}
