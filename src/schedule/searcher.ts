import type { History } from '../git/history.js'
import { digest } from '../journal/fingerprint.js'
import type { Overlay } from '../overlay/overlay.js'
import { frameProbe, frameRange, type Framing } from '../range/question.js'
import { loadRange } from '../range/range.js'
import { describeVerdict } from '../report/situation.js'
import { type BaselineAt, changeKey, onBaseline, seenFromBaseline } from '../search/baseline.js'
import { Evidence, runsOf } from '../search/evidence.js'
import type { Estimate, Finding } from '../search/finding.js'
import { equallyGood, hasStaleInstalls, sharesInstall } from '../search/installs.js'
import { weigherFor } from '../search/narrow-culprit.js'
import { failingTests } from '../search/per-test/hunted.js'
import { plan } from '../search/plan.js'
import { probeNewEnd, probeOldEnd } from '../search/probes.js'
import { type Question, type Rules, type Side, withBaseline } from '../search/question.js'
import type { Standing } from '../search/retry-policy.js'
import type { Plan, Planner, Step } from '../search/step.js'
import type { Alteration, Baseline, Purpose, Request, Trial } from '../search/trial.js'
import type { Focus } from '../trial/focus.js'
import type { Hunted } from '../trial/slot.js'
import { GitDriver } from './git-driver.js'
import type { Runs } from './runs.js'
import type { Scheduler } from './scheduler.js'
import { Interrupted, Stopped } from './stopped.js'

// Windows allows a variable no more.
const MOST_NAME_BYTES = 32_000

/** A run beside the search: of `commit` with a change, or on another baseline. */
export interface Check {
  commit: string
  change?: Alteration
  baseline?: Baseline
  purpose?: Purpose
  /** Given by a statistical search, whose checks need several runs. */
  estimate?: Estimate
}

export interface SearcherParts {
  bad: string
  history: History
  framing: Framing
  runs: Runs
  scheduler: Scheduler
  /** Where `git bisect run` may work. Missing if it must not drive: it cannot take a verdict back, as a person may. */
  gitScratch?: string
  signal: AbortSignal
  info: (message: string) => void
  /** Adds a sentence to the report. */
  note: (message: string) => void
}

/** Answers questions about one bad commit, by making the runs that a planner asks for. */
export class Searcher {
  readonly bad: string
  readonly history: History
  readonly runs: Runs
  readonly overlay: Overlay
  readonly rules: Rules
  readonly info: SearcherParts['info']
  readonly note: SearcherParts['note']

  constructor(
    private readonly parts: SearcherParts,
    /** What every question starts from. */
    readonly baseline: Baseline = {},
    readonly focus?: Focus,
  ) {
    ;({ bad: this.bad, history: this.history, runs: this.runs, info: this.info, note: this.note } = parts)
    this.overlay = parts.runs.overlay
    this.rules = parts.framing.rules
  }

  get signal(): AbortSignal {
    return this.parts.signal
  }

  on(baseline: Baseline): Searcher {
    return new Searcher(this.parts, { ...this.baseline, ...baseline }, this.focus)
  }

  /** The same, running only the tests of `focus`, or all again. */
  focusedOn(focus: Focus | undefined): Searcher {
    const key = focus && digest(focus.tests.map(({ name }) => name).sort())
    return new Searcher(this.parts, { ...this.baseline, focus: key }, focus)
  }

  /** The question of `bad` against `others`, which needs no history. */
  async probe(others: string[] = [], rules: Partial<Rules> = {}): Promise<Question> {
    return withBaseline(
      await frameProbe(this.history, this.bad, others, { ...this.rules, ...rules }),
      this.baseline,
    )
  }

  /** The question of the range from `good`, which is fetched. */
  async frame(good: string[]): Promise<Question> {
    const { history, bad, rules } = this
    const passes = async (): Promise<boolean> => (await this.reproduce(1)) === undefined
    const range = await loadRange(history, { good, bad }, rules.find === 'fix' ? passes : undefined)
    return withBaseline(await frameRange(history, range, this.parts.framing), this.baseline)
  }

  /** The trials as the question sees them. */
  trialsOf(question: Question): Trial[] {
    return seenFromBaseline(this.runs.trials, this.baselineAt(question))
  }

  planOf(question: Question): Plan {
    return plan(question, this.trialsOf(question), this.runs.nextSlot)
  }

  /** Tests `bad` alone. Gives a finding if there is nothing to search for. */
  async reproduce(triesToReproduce: number): Promise<Finding | undefined> {
    const question = await this.probe([], { triesToReproduce })
    return this.ask(question, (trials) => probeNewEnd(question, trials))
  }

  /** Tries a commit as `good`. */
  async sideOf(commit: string, baseline: Baseline = {}): Promise<Side | undefined> {
    const rules = { setsNothingAside: true, absentPasses: 'if-clean' } as const
    const question = withBaseline(await this.probe([commit], rules), baseline)
    return this.ask(question, (trials) => probeOldEnd(question, trials))
  }

  /** Runs a check, unless that was done before, and judges it as `question` would. */
  check(
    question: Question,
    { commit, change, baseline = {}, purpose = 'check', estimate }: Check,
  ): Promise<Standing> {
    const { graph } = question
    const request = onBaseline(
      { commit, change, purpose, fresh: true },
      this.baselineAt(withBaseline(question, baseline)),
    )
    const isIt = ({ tree, change }: Trial): boolean =>
      tree === graph.trees[graph.node(commit)] && changeKey(change) === changeKey(request.change)
    return this.ask(question, (trials): Step<Standing> => {
      const evidence = new Evidence(question, trials)
      const runs = this.runs.trials.filter(isIt).map((trial) => {
        const verdict = evidence.judge(trial)
        return { trial, verdict: verdict === 'abort' ? 'untestable' : verdict }
      })
      const standing = weigherFor(evidence, estimate)(runs)
      return standing === 'open' ? { requests: [request] } : { finding: standing }
    })
  }

  /** One search for all of the question's tests together. */
  search(question: Question): Promise<Finding> {
    return this.ask(question, (trials): Step => {
      const current = plan(question, trials, this.runs.nextSlot)
      return { ...current.step, plan: current }
    })
  }

  /** Makes the runs that `planner` wants, and logs each verdict. While it only halves the range, git chooses them. */
  async ask<Found>(question: Question, planner: Planner<Found>): Promise<Found> {
    const { scheduler, gitScratch, signal } = this.parts
    const git = gitScratch && new GitDriver(this.history.repository, gitScratch, question, signal)
    const at = this.baselineAt(question)
    const evidenceWith = (...more: Trial[]): Evidence =>
      new Evidence(question, seenFromBaseline([...this.runs.trials, ...more], at))
    let last: Plan | undefined
    const planFrom: Planner<Found> = (trials) => {
      const step = planner(seenFromBaseline(trials, at))
      if ('plan' in step) last = step.plan
      return step
    }
    try {
      return await scheduler.until(planFrom, {
        adjust: async (request, current) => {
          const chosen = (current?.halving && git && (await git.choose(current))) || request.commit
          const commit = current?.halving ? await this.sparingAnInstall(current, chosen) : chosen
          const ownInstall = request.ownInstall ?? last?.installsAreStale ?? this.hasStaleInstalls(question)
          return onBaseline({ ...request, commit, ownInstall }, at)
        },
        hunted: (request) => this.huntedIn(question, request),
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

  private hasStaleInstalls(question: Question): boolean {
    return (
      this.runs.trials.some(sharesInstall) &&
      hasStaleInstalls(new Evidence(question, this.trialsOf(question)))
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

  private huntedIn(question: Question, { change }: Request): Hunted {
    const focus = change?.focus === undefined ? undefined : this.focus
    // A script may pick the tests by these names, so it is not given them where that was tried and went wrong.
    const isWithheld = !focus && this.runs.trials.some((trial) => trial.change?.focus !== undefined)
    const whole = { ...question, tests: undefined }
    const tests = focus?.tests ?? (isWithheld ? [] : failingTests(runsOf(whole, this.trialsOf(whole))))
    const names = tests.map(({ name }) => name)
    return { names: Buffer.byteLength(names.join()) <= MOST_NAME_BYTES ? names : [], focus }
  }

  private baselineAt({ baseline = {}, graph }: Question): BaselineAt {
    const heirs = baseline.testsOf?.map((sha) => graph.descendants([graph.node(sha)]))
    const keeps = this.overlay.keptPaths(baseline).length > 0
    return (commit) => {
      const testsOf = baseline.testsOf?.filter(
        (_, index) => !graph.has(commit) || !heirs![index]![graph.node(commit)],
      )
      const carries = commit !== this.bad && (keeps || Boolean(testsOf?.length))
      return { ...baseline, testsOf, onlyChanges: carries ? baseline.onlyChanges : undefined }
    }
  }
}
