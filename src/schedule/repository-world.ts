import type { History } from '../git/history.js'
import { isAncestor, mainlineBack, nearestTag } from '../git/landmarks.js'
import { laterEditsOf, onlyCorrect } from '../git/later-edits.js'
import { movesBetween } from '../git/moves.js'
import { changeOf, hasTests } from '../overlay/change.js'
import type { Overlay } from '../overlay/overlay.js'
import { keepingTheirSource } from '../packages/pins.js'
import { frameProbe, frameRange, type Framing } from '../range/question.js'
import { loadRange } from '../range/range.js'
import { describeVerdict } from '../report/situation.js'
import { underSetup, runsOnlySome, trialsOf } from '../search/setup.js'
import { Evidence, runsOf } from '../search/evidence.js'
import type { Graph } from '../search/graph.js'
import { equallyGood, hasStaleInstalls, sharesInstall } from '../search/installs.js'
import { failingTests } from '../search/per-test/targets.js'
import { isProse } from '../search/proof/facts.js'
import { partOfRevert } from '../search/revert.js'
import type { Question, Rules } from '../search/question.js'
import type { Logger } from '../search/searcher.js'
import type { NextSlot, Plan, Planner } from '../search/step.js'
import type { Request, Trial } from '../search/trial.js'
import type { World } from '../search/world.js'
import type { Targets } from '../trial/slot.js'
import { GitDriver } from './git-driver.js'
import type { Runs } from './runs.js'
import type { Scheduler } from './scheduler.js'
import { Interrupted, Stopped } from './stopped.js'

// Windows allows a variable no more.
const MOST_NAME_BYTES = 32_000

export interface Parts extends Logger, Pick<World, 'jobs' | 'uncommitted' | 'cached' | 'machine'> {
  bad: string
  history: History
  framing: Framing
  runs: Runs
  scheduler: Scheduler
  install: string | undefined
  /** Where `git bisect run` may work. Missing if it must not drive: it cannot take a verdict back, as a person may. */
  gitScratch?: string
  signal: AbortSignal
}

/** The user's repository and scripts, as a hunt sees them. */
export class RepositoryWorld implements World, Logger {
  readonly bad: string
  readonly history: History
  readonly runs: Runs
  readonly overlay: Overlay
  readonly rules: Rules
  readonly signal: AbortSignal
  readonly info: Logger['info']
  readonly note: Logger['note']
  readonly uncommitted: World['uncommitted']
  readonly cached: World['cached']
  readonly jobs: World['jobs']
  readonly machine: World['machine']
  /** The graphs in which commits with one tree still share their runs. */
  private readonly sharing: Graph[] = []

  constructor(private readonly parts: Parts) {
    ;({
      bad: this.bad,
      history: this.history,
      runs: this.runs,
      signal: this.signal,
      info: this.info,
      note: this.note,
      uncommitted: this.uncommitted,
      cached: this.cached,
      jobs: this.jobs,
      machine: this.machine,
    } = parts)
    this.overlay = parts.runs.overlay
    this.rules = parts.framing.rules
  }

  get trials(): readonly Trial[] {
    return this.runs.trials
  }

  get nextSlot(): NextSlot {
    return this.runs.nextSlot
  }

  probe: World['probe'] = async (others) =>
    this.completed(await frameProbe(this.history, this.bad, others, this.rules))

  frame: World['frame'] = async (good, passes) => {
    const range = await loadRange(
      this.history,
      { good, bad: this.bad },
      this.rules.find === 'fix' ? passes : undefined,
    )
    this.runs.coverage.commits = range.commits.length
    return this.completed(await frameRange(this.history, range, this.parts.framing))
  }

  mainlineBack: World['mainlineBack'] = (tip, count) => mainlineBack(this.history, tip, count)
  isAncestor: World['isAncestor'] = (commit, tip, seconds) => isAncestor(this.history, commit, tip, seconds)
  commitsOf: World['commitsOf'] = async (tip, other) => (await this.history.range(tip, [other])).commits
  nearestTag: World['nearestTag'] = (most) => nearestTag(this.history, this.bad, most)
  dateOf: World['dateOf'] = (commit) => this.runs.dateOf(commit)
  changeOf: World['changeOf'] = (question, commit) => changeOf(this.overlay, question, commit)
  hasTests: World['hasTests'] = (question, commit) => hasTests(this.overlay, question, commit)
  // In a partial clone this fetches, and the answer must stand if that fails.
  laterEditsOf: World['laterEditsOf'] = (culprit) =>
    laterEditsOf(this.history.repository, culprit, this.bad).catch(() => [])
  onlyCorrect: World['onlyCorrect'] = (first, later) =>
    onlyCorrect(this.history.repository, first, later).catch(() => false)

  isUndone: World['isUndone'] = async (commit) => {
    const own = await this.runs.treeOf(this.bad)
    return (await this.overlay.trees.revert(own, commit)) === own
  }

  movesBetween: World['movesBetween'] = (since, until) =>
    movesBetween(this.history.repository.git, since, until)

  carriesEdits: World['carriesEdits'] = async (setup) =>
    (await this.overlay.carriedFiles(setup)).some(({ base }) => base !== undefined)

  releasesOf: World['releasesOf'] = (packages) =>
    this.runs.withPackageTools(this.bad, (tools) => tools.releasesOfAll(packages, this.parts.install ?? ''))

  releaseAgeMs: World['releaseAgeMs'] = (commit) =>
    this.runs.withPackageTools(commit, (tools) => Promise.resolve(tools.ownAgeMs(this.parts.install ?? '')))

  keepingTheirSource: World['keepingTheirSource'] = (commits, moves) =>
    keepingTheirSource(this.history.repository, commits, moves, this.note)

  /** Makes the runs that `planner` wants, and logs each verdict. While it only halves the range, git chooses them. */
  async run<Found>(question: Question, planner: Planner<Found>): Promise<Found> {
    const { scheduler, gitScratch, signal } = this.parts
    const git = gitScratch && new GitDriver(this.history.repository, gitScratch, question, signal)
    const evidenceWith = (...more: Trial[]): Evidence =>
      new Evidence(question, trialsOf(question, [...this.trials, ...more]))
    let last: Plan | undefined
    const planFrom: Planner<Found> = (trials) => {
      this.separateTwins()
      const step = planner(trials)
      if ('plan' in step) last = step.plan
      return step
    }
    try {
      return await scheduler.until(planFrom, {
        adjust: async (request, current) => {
          const chosen = (current?.halving && git && (await git.choose(current))) || request.commit
          const commit = current?.halving ? await this.sparingAnInstall(current, chosen) : chosen
          const ownInstall = request.ownInstall ?? last?.installsAreStale ?? this.hasStaleInstalls(question)
          const part = current && partOfRevert(current, request)
          const wanted = part && (await this.conflictsInCode(question, part)) ? part : request
          return underSetup(question, { ...wanted, commit, ownInstall })
        },
        targets: (request) => this.targetsIn(question, request),
        judge: (trial) => evidenceWith(trial).judge(trial),
        onTrial: (trial) => this.info(describeVerdict(trial, evidenceWith())),
      })
    } catch (error) {
      throw new Interrupted(error, last?.evidence.question ?? question)
    } finally {
      if (git) await git.stop(last)
    }
  }

  /** Throws `error`, unless it only says that a limit was reached, or the search cancelled. */
  unlessStopped(error: unknown): undefined {
    if (this.parts.signal.aborted || (error instanceof Interrupted && error.cause instanceof Stopped))
      return undefined
    throw error
  }

  private async conflictsInCode(question: Question, request: Request): Promise<boolean> {
    const own = await this.runs.treeOf(request.commit)
    const { tree, leftOut = [] } = await this.overlay.prepare(underSetup(question, request), own)
    return tree !== undefined && !leftOut.every(isProse)
  }

  private hasStaleInstalls(question: Question): boolean {
    return (
      this.runs.trials.some(sharesInstall) &&
      hasStaleInstalls(new Evidence(question, trialsOf(question, this.trials)))
    )
  }

  /** `commit`, or one that is as good and needs no install where that one would. */
  private async sparingAnInstall(current: Plan, commit: string): Promise<string> {
    const { graph } = current.evidence.question
    if (current.installsAreStale || !(await this.runs.needsInstall(graph.trees[graph.node(commit)]!)))
      return commit
    // Commits with the same manifests lie side by side, so the two outermost will do.
    const others = equallyGood(current)
    for (const node of [...others.slice(0, 1), ...others.slice(1).slice(-1)])
      if (!(await this.runs.needsInstall(graph.trees[node]!))) return graph.sha(node)
    return commit
  }

  private separateTwins(): void {
    if (!this.runs.sharesRunsByTree) for (const graph of this.sharing.splice(0)) graph.keepTwinsApart()
  }

  private completed(question: Question): Question {
    this.sharing.push(question.graph)
    this.separateTwins()
    return { ...question, hasKept: this.overlay.kept !== undefined }
  }

  private targetsIn(question: Question, { change, verbose }: Request): Targets {
    const extents = this.trials.flatMap(({ tests }) => tests?.extent ?? [])
    const runner = extents.find(({ focusedBy }) => focusedBy)?.focusedBy ?? ''
    const focus = change?.byName
      ? { runner, tests: change.byName, isByName: true }
      : change?.focus
        ? question.focus
        : undefined
    // A script may pick the tests by these names, so a run of the whole command that checks such runs is not given them.
    const isWithheld = !focus && this.trials.some((trial) => runsOnlySome(trial.change))
    const tests =
      focus?.tests ?? (isWithheld ? [] : failingTests(runsOf(question, trialsOf(question, this.trials))))
    const names = tests.map(({ name }) => name)
    return {
      names: Buffer.byteLength(names.join()) <= MOST_NAME_BYTES ? names : [],
      focus,
      verbose: verbose ? [...new Set(extents.flatMap(({ quiet = [] }) => quiet))] : [],
    }
  }
}
