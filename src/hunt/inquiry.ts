import type { Options } from '../options/parse.js'
import type { Agenda, Planner } from '../search/agenda.js'
import { onBaseline, seenFromBaseline } from '../search/baseline.js'
import { describeDuration, describeTrial, plural, short } from '../search/describe.js'
import { Evidence } from '../search/evidence.js'
import type { Finding } from '../search/finding.js'
import { Graph } from '../search/graph.js'
import type { TestGroup } from '../search/per-test/plan.js'
import { type Plan, plan } from '../search/plan.js'
import type { Problem, Rules, Side } from '../search/problem.js'
import { probeNewEnd, probeOldEnd } from '../search/probes.js'
import type { Trial } from '../search/trial.js'
import { type Case, frameCase, type Hints, rulesOf, termsOf, viewOf } from './case.js'
import { GitDriver } from './git-driver.js'
import type { Host } from './host.js'
import type { Lab } from './lab.js'
import { loadSpan } from './range.js'
import type { Runner } from './runner.js'
import type { Site } from './site.js'

export interface Means {
  site: Site
  lab: Lab
  runner: Runner
  options: Options
  host: Host
  hints: Hints
  note: (message: string) => void
}

/** The questions that a hunt can put about one bad commit. */
export class Inquiry {
  /** The last one asked, which the report is about. */
  question?: Case
  /** With `junit`, the failing tests. */
  groups?: TestGroup[]
  /** The commits that were tried as good. */
  readonly probed = new Set<string>()

  constructor(
    readonly means: Means,
    readonly bad: string,
  ) {}

  planOf(question: Case): Plan {
    return plan(question.problem, viewOf(question, this.means.lab.trials), this.means.lab.seat)
  }

  /** Tests `bad` with no history at hand. Gives a finding if there is nothing to search for. */
  async probeBad(triesToReproduce: number): Promise<Finding | undefined> {
    const question = await this.frameProbe([], { triesToReproduce })
    return this.ask(question, (trials) => probeNewEnd(question.problem, trials))
  }

  async sideOf(commit: string, baseline?: string[]): Promise<Side | undefined> {
    this.probed.add(commit)
    const question = { ...(await this.frameProbe([commit])), baseline }
    return this.ask(question, (trials) => probeOldEnd(question.problem, trials))
  }

  /** Fetches the range from `good`. */
  async frame(good: string[]): Promise<Case> {
    const { site, options, hints } = this.means
    const passes = async (): Promise<boolean> => (await this.probeBad(1)) === undefined
    const span = await loadSpan(site, { good, bad: this.bad }, options.find === 'fix' ? passes : undefined)
    return frameCase(site, options, span, hints)
  }

  async search(question: Case): Promise<Finding> {
    const { site, lab, host } = this.means
    const { graph, oldEnds } = question.problem
    const from = oldEnds.map((node) => short(graph.sha(node))).join(', ')
    host.progress.info(
      `Searching ${plural(graph.size - graph.first, 'commit')} from ${from} to ${short(graph.sha(graph.head))}.`,
    )
    const git = new GitDriver(site.repository, lab.scratch, question, host.signal)
    let current: Plan | undefined
    const planner = (trials: readonly Trial[]): Agenda<Finding> => {
      current = plan(question.problem, trials, lab.seat)
      return 'finding' in current.step ? { answer: current.step.finding } : { ...current.step, plan: current }
    }
    try {
      // Git cannot take a verdict back, as a person may.
      return await this.ask(question, planner, host.ask ? undefined : git)
    } finally {
      await git.stop(current)
    }
  }

  /** Runs what `planner` wants, on the question's baseline, and logs each verdict. */
  async ask<Answer>(question: Case, planner: Planner<Answer>, git?: GitDriver): Promise<Answer> {
    const { runner, lab, host } = this.means
    const { problem, baseline } = (this.question = question)
    return runner.until((trials) => planner(viewOf(question, trials)), {
      async adjust(request, current) {
        const commit = (current?.halving && (await git?.choose(current))) || request.commit
        return onBaseline({ ...request, commit }, baseline)
      },
      judge: (trial) =>
        new Evidence(problem, seenFromBaseline([...lab.trials, trial], baseline)).judge(trial),
      onTrial(trial) {
        const { judge, atFailingEnd } = new Evidence(problem, seenFromBaseline(lab.trials, baseline))
        const took = describeDuration(trial.buildMs + trial.testMs)
        host.progress.info(
          `${short(trial.commit)}${trial.change ? ', changed' : ''}: ${judge(trial)}; ${describeTrial(trial, atFailingEnd[0])} (${took})`,
        )
      },
    })
  }

  private async frameProbe(others: string[], rules: Partial<Rules> = {}): Promise<Case> {
    const { site, options } = this.means
    const [bad, ...outside] = await site.history.nodes([this.bad, ...others], ['--no-walk=unsorted'])
    const graph = new Graph(this.bad, [{ ...bad!, parents: [] }], outside)
    const problem: Problem = {
      graph,
      oldEnds: others.map((sha) => graph.node(sha)),
      mergeBases: [],
      rules: { ...rulesOf(options), verifyEnds: true, ...rules },
    }
    return { problem, isProbe: true, firstParent: false, pathspecs: [], terms: termsOf(options), patches: [] }
  }
}
