import { realpathSync } from 'node:fs'
import { isAbsolute, relative, resolve } from 'node:path'
import { Git } from '../git/git.js'
import type { Connection } from '../github/connection.js'
import { type JobRecord, jobsOfRun } from '../github/jobs.js'
import type { RepeatedJob } from '../hunt/host.js'
import type { RunnerSettings } from '../machine/machine.js'
import type { Today } from '../machine/today.js'
import { digest } from '../options/digest.js'
import type { GivenOptions } from '../options/table.js'
import { checkoutAmong, rootOf } from './actions.js'
import { type JobFacts, NeverRepeated } from './facts.js'
import { type Watched, watchJob } from './failed-step.js'
import { ownStepsIn } from './files.js'
import { JobVersions, type RunningJob } from './history/history.js'
import { jobRunOf, otherJobRun, phasesOf } from './job-run.js'
import { leftoversIn } from './leftovers.js'
import { locate } from './locate.js'
import { factsOnRunner, type RunnerContext } from './on-runner.js'
import { type Plan, planOf } from './plan.js'
import { folderOf, namePattern, settingOf, shownName, written } from './preview.js'
import { firstMigrationIn } from './reading.js'
import { earlierLeg } from './records.js'
import { reusableInstall } from './reusable-install.js'
import { asScript } from './runnable.js'
import { startingState } from './starting-state.js'
import { leavesOf, listOf, positionNamed, stepsOf } from './steps.js'
import { summaryOf } from './summary.js'
import { defaultBudgetMs, timeLimitMs } from './time-limit.js'
import { todayOf } from './today.js'
import { secretsOf } from './variables.js'

/** A job that is ready to be repeated. `values` stand in for the inputs that the user left out. */
export interface ReadyJob extends RepeatedJob {
  values: GivenOptions
  today: RunnerSettings['today']
  timeLimitMs: number
  defaultBudgetMs: number
}

/** Why nothing is run. A step that is never repeated can still be compared with its last green run. */
export type Skipped = { skipped: string } & Partial<Pick<ReadyJob, 'today' | 'onRecord'>>

// GitHub's records are then only a help.
const WAIT_WITH_STEP_MS = 4000
const FAIL_FAST =
  'When this leg ends, GitHub cancels the others, and the search with them. Set "fail-fast: false" under "strategy:".'

/** The test's own folder, in which its runner names files. One that the job made is not there at a clean commit. */
async function workingDirectoryOf(facts: JobFacts, { root, test }: Plan): Promise<string> {
  const folder = folderOf(facts, test.at(-1)!.step)
  const below = relative(root, folder).replaceAll('\\', '/')
  if (below === '' || below.startsWith('..') || isAbsolute(below)) return root
  const git = new Git(root, () => [['safe.directory', '*']])
  const reply = await git.once(['cat-file', '-t', `HEAD:${below}`]).catch(() => undefined)
  return reply?.stdout.toString().trim() === 'tree' ? folder : root
}

async function otherLeg(
  connection: Connection,
  { job, id }: JobFacts,
  names: string[],
  { record, failed, own }: Watched,
): Promise<JobRecord | undefined> {
  if (!failed || !own) return undefined
  const jobs = await jobsOfRun(connection.client(connection.repository)!, connection.run).catch(() => [])
  // The legs must agree, so each goes by the same list.
  const ours = jobs.find((each) => each.id === record.id) ?? record
  return earlierLeg(jobs, ours, {
    name: job.name ?? id,
    names,
    failed,
    own,
    isAgain: connection.run.attempt > 1,
  })
}

/** Finds the step that failed in the running job, and how to repeat it. Throws where that cannot be done. */
export async function repeatedJob(
  context: RunnerContext,
  given: GivenOptions,
  connection: Connection,
  warn: (message: string) => void,
): Promise<ReadyJob | Skipped> {
  const { env } = process
  const workspace = realpathSync(env.GITHUB_WORKSPACE || '.')
  const located = await locate(context.job, workspace, env, connection)
  const facts = factsOnRunner(located, context, workspace, env)
  const steps = stepsOf(facts)
  const names = steps.map((step) => namePattern(step, facts))
  const ours = ownStepsIn(facts.job, env.GITHUB_ACTION_REPOSITORY)
  const ownPositions = steps
    .filter(({ definition }) => ours.includes(definition))
    .map(({ position }) => position)
  const named =
    given.step === undefined ? undefined : positionNamed(given.step, steps, (step) => shownName(facts, step))
  const query = {
    id: context.job.check_run_id,
    runner: context.runner?.name ?? env.RUNNER_NAME,
    names,
    ownPositions,
    choices: listOf(
      steps.filter(({ definition }) => definition.run !== undefined),
      (step) => shownName(facts, step),
    ),
  }
  const hasFailure = context.job.status === 'failure'
  const watched = await (named
    ? watchJob(connection, query, hasFailure, WAIT_WITH_STEP_MS).catch(() => undefined)
    : watchJob(connection, query, true))
  const position = named ?? watched!.failed!
  // After a failure every step is skipped, whatever its own condition says.
  facts.conclusions = new Map(
    [...(watched?.conclusions ?? [])].filter(([at]) => at <= (watched?.failed ?? Infinity)),
  )
  if (watched?.own) facts.ownStep = steps[watched.own - 1]!.definition
  if (position >= (watched?.own ?? ownPositions.at(-1) ?? Infinity))
    throw new Error(
      `step: ${JSON.stringify(given.step)} does not come before firstbad in the job. Name a step that has run.`,
    )

  facts.periods = watched?.periods
  const leftovers = await leftoversIn(rootOf(facts, checkoutAmong(facts, steps.flatMap(leavesOf))), workspace)
  facts.leftovers = leftovers?.files
  const stepName = watched?.names.get(position)
  const onRecord = stepName === undefined ? undefined : { job: watched!.record.name, step: stepName }
  const today = (): Today => todayOf(facts, steps[position - 1]!, connection.token)
  let plan: Plan
  try {
    plan = planOf(facts, steps, position)
  } catch (error) {
    // Nothing is wrong with the workflow, so ours is no second red step.
    if (error instanceof NeverRepeated && !named) return { skipped: error.reason, today, onRecord }
    throw error
  }
  if ((context.strategy?.['job-total'] ?? 1) > 1 && (given.workers ?? '1') === '1') {
    const leg =
      watched?.failed === position
        ? await otherLeg(
            connection,
            facts,
            steps.map((step) => namePattern(step)),
            { ...watched, own: watched.own ?? ownPositions.at(-1) },
          )
        : undefined
    const isFailFast = context.strategy?.['fail-fast'] === true
    if (leg && isFailFast) warn(FAIL_FAST)
    if (leg)
      return {
        skipped: `The job ${JSON.stringify(leg.name)} failed at the same step, and searches for the commit. Its summary has the answer for that leg. To search in this one, run it again alone.${isFailFast ? ` ${FAIL_FAST}` : ''}`,
      }
  }

  const folder = given['working-directory']
    ? resolve(given['working-directory'])
    : await workingDirectoryOf(facts, plan)
  const phases = phasesOf(plan, given)
  const last = plan.test.at(-1)!.step
  const hasOwnScripts = given.install !== undefined || given.build !== undefined
  const summary = summaryOf(
    facts,
    {
      ...plan,
      leftOut: plan.leftOut.map((each) => ({ ...each, isDoubt: each.isDoubt && given.build === undefined })),
    },
    phases,
  )
  const anew = phases.flatMap((phase) => (phase === 'install' ? [] : plan[phase]))
  const repeated = [...anew, ...plan.install].map(({ step }) => step.key)
  const running: RunningJob = {
    facts,
    test: steps[position - 1]!,
    path: located.path,
    callerPath: located.callerPath,
    repeat: (other, test) => otherJobRun(facts, other, test, given),
  }
  return {
    ...jobRunOf(facts, plan, steps, given),
    start: startingState(facts, plan, anew, leftovers?.untracked ?? []),
    versions: (history, bad) => Promise.resolve(new JobVersions(history, bad, running)),
    onRecord,
    today,
    testsOnlyAffected: plan.testsOnlyAffected,
    migrates:
      plan.test.some(({ own }) => own.some(({ migration }) => migration)) ||
      plan.scripts.some((each) => repeated.includes(each.step.key) && firstMigrationIn(each)),
    testsAnInstall: plan.test.every(({ own }) => {
      const work = own.filter(({ kind }) => kind !== 'shell')
      return work.length > 0 && work.every(({ kind }) => kind === 'install')
    }),
    installed: phases.includes('install')
      ? reusableInstall(facts, plan, leftovers?.untracked ?? [])
      : undefined,
    secrets: secretsOf(facts),
    values: {
      ...Object.fromEntries(phases.map((phase) => [phase, asScript(facts, plan[phase], folder)])),
      'working-directory': relative(process.cwd(), folder) || '.',
      ...(!hasOwnScripts && !given.shell && { shell: written(facts, settingOf(facts, last, 'shell'), last) }),
    },
    identity: digest([
      context.matrix,
      phases.map((phase) => plan[phase].map(({ step }) => step.definition)),
      facts.job.env,
      facts.workflow.env,
    ]),
    summary: {
      ...summary,
      hasFailed: (watched?.conclusions.get(position) === 'failure' && given.bad === undefined) || undefined,
    },
    timeLimitMs: timeLimitMs(facts, watched?.record),
    defaultBudgetMs: defaultBudgetMs(facts, watched?.record),
  }
}
