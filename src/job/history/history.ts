import { basename, join, relative } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import type { History } from '../../git/history.js'
import type { JobAt, JobHistory, Missing } from '../../search/job.js'
import type { JobRun } from '../../trial/procedure.js'
import type { JobFacts } from '../facts.js'
import { jobIn, type Read, WORKFLOWS } from '../files.js'
import { leavesOf, type Step, stepsOf } from '../steps.js'
import { readWorkflow, type Workflow } from '../workflow.js'
import { counterpartOf, runningTheSame } from './counterpart.js'
import { FilesAt } from './files-at.js'
import { isRecord, legsOf } from './legs.js'
import { type Version, versionOf } from './version.js'

/** The job that is running. */
export interface RunningJob {
  facts: JobFacts
  /** The failed step, or our own where it is given a test. */
  test: Step
  /** Its workflow's file, and that of the workflow which calls it. */
  path: string
  callerPath?: string
  /** How to repeat the job as another commit has it. Throws if that cannot be done. */
  repeat?: (facts: JobFacts, test: Step) => JobRun
}

/** The job as one commit has it. */
type Found = (Version & Pick<RunningJob, 'facts' | 'test'> & { isElsewhere?: true }) | Missing | 'unreadable'

const MOST_EDITS = 200

const keyOf = (found: Found): string => (typeof found === 'string' ? found : found.key)

/** The running job at other commits. What cannot be read counts as a job that differs. */
export class JobVersions implements JobHistory {
  private readonly found = new Map<string, Promise<Found>>()
  private readonly files = new Map<string, FilesAt>()
  private readonly runs = new Map<string, JobRun>()
  private isFromBad?: Promise<boolean>

  constructor(
    private readonly history: History,
    private readonly bad: string,
    private readonly running: RunningJob,
  ) {}

  async at(commit: string): Promise<JobAt> {
    const [found, today] = [await this.find(commit), await this.find(this.bad)]
    if (keyOf(found) === keyOf(today)) return 'same'
    if (typeof found === 'string') return found === 'unreadable' ? 'not-runnable' : found
    const { repeat } = this.running
    if (found.isElsewhere || typeof today === 'string' || found.untagged !== today.untagged)
      return 'not-runnable'
    if (found.machine !== today.machine) return 'other-tags'
    if (!repeat) return 'not-runnable'
    try {
      const run = await this.filesAt(commit).reading((read) => repeat({ ...found.facts, read }, found.test))
      this.runs.set(commit, run)
      return 'runnable'
    } catch {
      return 'not-runnable'
    }
  }

  /** For a commit whose job is `runnable`. */
  runOf(commit: string): JobRun {
    return this.runs.get(commit)!
  }

  async editsSince(commit: string): Promise<string[]> {
    const { git, root } = this.history.repository
    await this.history.range(this.bad, [commit])
    const files = [await this.find(commit), await this.find(this.bad)].flatMap((found) =>
      typeof found === 'string'
        ? []
        : [
            ...found.files,
            ...found.test.siblings.flatMap(leavesOf).flatMap(({ holder }) => holder?.composite?.folder ?? []),
          ],
    )
    const paths = [WORKFLOWS, ...files.map((file) => relative(root, file) || '.')]
      .filter((path) => !path.startsWith('..'))
      .map((path) => `:(top,literal)${path.replaceAll('\\', '/')}`)
    const walk = ['rev-list', '--topo-order', '--reverse', '--no-merges', '--full-history']
    const touching = await git.lines([...walk, this.bad, `^${commit}`, '--', ...new Set(paths)])
    const edits: string[] = []
    for (const sha of touching.length > MOST_EDITS ? [] : touching)
      if (keyOf(await this.find(sha)) !== keyOf(await this.find(`${sha}^`))) edits.push(sha)
    return edits
  }

  private filesAt(commit: string): FilesAt {
    const { git, root } = this.history.repository
    if (!this.files.has(commit)) this.files.set(commit, new FilesAt(git, root, commit))
    return this.files.get(commit)!
  }

  private find(commit: string): Promise<Found> {
    if (!this.found.has(commit))
      this.found.set(
        commit,
        this.search(commit).catch(() => 'unreadable'),
      )
    return this.found.get(commit)!
  }

  private workflowIn(read: Read, path: string): Workflow | undefined {
    const source = read(join(this.history.repository.root, path))
    return source === undefined ? undefined : readWorkflow(path, source)
  }

  /** Under `pull_request_target`, or from another repository, a workflow runs that no commit here has changed. */
  private runsWorkflowOfBad(): Promise<boolean> {
    const { facts, path } = this.running
    return (this.isFromBad ??= this.filesAt(this.bad)
      .reading((read) => isDeepStrictEqual(this.workflowIn(read, path), facts.workflow))
      .catch(() => false))
  }

  private async search(commit: string): Promise<Found> {
    const { facts, path } = this.running
    const [files, isFromBad] = [this.filesAt(commit), await this.runsWorkflowOfBad()]
    const inPlace = await files.reading((read) => {
      const workflow = isFromBad ? this.workflowIn(read, path) : facts.workflow
      return workflow && jobIn(workflow, facts.id)
        ? this.inJob(read, workflow, facts.id, counterpartOf)
        : 'no-job'
    })
    if (inPlace !== 'no-job' && inPlace !== 'no-step') return inPlace

    // The job may have had another id or file, or the step may have been in another job.
    const paths = (await files.namesIn(WORKFLOWS)).filter((name) => /\.ya?ml$/.test(name))
    const others = await files.reading((read) =>
      paths.flatMap((each) => {
        try {
          const workflow = this.workflowIn(read, each)!
          return Object.keys(workflow.jobs).map((id) => this.inJob(read, workflow, id, runningTheSame))
        } catch {
          return []
        }
      }),
    )
    const versions = others.filter((each) => typeof each !== 'string')
    const key = commit === this.bad ? undefined : keyOf(await this.find(this.bad))
    const best = versions.find((each) => each.key === key) ?? versions[0]
    return best ? { ...best, isElsewhere: true } : inPlace
  }

  private inJob(read: Read, workflow: Workflow, id: string, match: typeof counterpartOf): Found {
    const { facts: today, test, path, callerPath } = this.running
    const job = jobIn(workflow, id)!
    const calls = Object.values((callerPath && this.workflowIn(read, callerPath)?.jobs) || {})
      .filter(({ uses = '' }) => basename(uses.replace(/@.*/, '')) === basename(path))
      .map(({ uses, with: inputs, strategy }) => [uses, inputs, strategy])
    const ours = isRecord(today.contexts.matrix) ? today.contexts.matrix : undefined
    const legs = ours || !today.job.strategy?.matrix ? legsOf(job.strategy?.matrix) : undefined
    const inLeg = (matrix: JobFacts['contexts'][string]): Found => {
      const ownStep = job.steps.find(({ uses }) => uses === today.ownStep?.uses)
      const facts = {
        ...today,
        workflow,
        job,
        id,
        ownStep,
        read,
        contexts: { ...today.contexts, matrix },
        conclusions: undefined,
        periods: undefined,
      }
      const own = match(today, test, facts, stepsOf(facts, this.history.repository.root))
      const around = [calls, legs ? undefined : job.strategy?.matrix]
      return own ? { ...versionOf(facts, own, around), facts, test: own } : 'no-step'
    }
    const ourLeg = inLeg(ours ?? null)
    if (!legs || legs.some((leg) => isDeepStrictEqual(leg, ours ?? {}))) return ourLeg

    // A leg may do the same under other values.
    const { key } = versionOf({ ...today, read }, test, [calls, undefined])
    const versions = legs.map(inLeg)
    if (versions.every((each) => each === 'no-step') && ourLeg === 'no-step') return ourLeg
    return versions.find((each) => keyOf(each) === key) ?? 'no-leg'
  }
}
