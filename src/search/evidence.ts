import { changeKey } from './setup.js'
import type { Count } from './finding.js'
import type { Node } from './graph.js'
import { isGreen, type Judge, type Verdict } from './judge.js'
import type { TestId } from './per-test/results.js'
import type { Question, Side } from './question.js'
import { countOf, type Judged, type Standing, standingOf } from './retry-policy.js'
import { type Disagreement, disagreementOf } from './staleness.js'
import type { Alteration, RunsByEnd, Trial } from './trial.js'
import { verdictsFor } from './verdicts.js'

function endsOf({ graph, oldEnds, rules }: Question): [failing: Node[], passing: Node[]] {
  return rules.find === 'fix' ? [oldEnds, [graph.head]] : [[graph.head], oldEnds]
}

export function runsOf(question: Question, trials: readonly Trial[]): RunsByEnd {
  const [atFailingEnd = [], atPassingEnd = []] = endsOf(question).map((ends) =>
    trials.filter(({ tree, change }) => !change && ends.some((end) => question.graph.trees[end] === tree)),
  )
  return { atFailingEnd, atPassingEnd, trials }
}

const copies = new WeakMap<Trial, Trial>()

/** Every step of a search reads all trials anew, so the copies are kept. */
function withTargets(trial: Trial, hunted: Trial['hunted']): Trial {
  if (copies.get(trial)?.hunted !== hunted) copies.set(trial, { ...trial, hunted })
  return copies.get(trial)!
}

/** Whether a run says nothing of the target tests, and would with the runner's verbose report. */
export const couldSayMore = ({ hunted, tests, verbose }: Trial): boolean =>
  !verbose && tests?.extent?.quiet !== undefined && (hunted === 'unnamed' || hunted === 'unknown')

/** The trials, judged and gathered by tree: commits with the same tree share their runs. */
export class Evidence {
  readonly judge: Judge
  /** The target tests, if the runs name them. */
  readonly tests: TestId[]
  /** Gives a trial with how they did in it. */
  readonly withOutcome: (trial: Trial) => Trial
  /** A task cache has answered in place of the test, so every further run is fresh. */
  readonly hasReplays: boolean
  /** A run did not count for naming no passes, so every further run is verbose. */
  readonly needsVerbose: boolean
  readonly failingEnds: Node[]
  readonly passingEnds: Node[]
  readonly atFailingEnd: Trial[]
  /** The nodes that have runs or a given verdict, in the order of their first. */
  readonly tested: Node[]
  /** The runs that count, on unchanged commits. */
  readonly inOrder: (Judged & { node: Node })[] = []
  /** The commits that were run, whose runs disagree. */
  readonly disagreements: Record<Disagreement, Node[]> = { disputed: [], stale: [], flaky: [] }
  /** Output left by other commits has changed a verdict, so only fresh runs count. */
  readonly isStale: boolean
  readonly abort?: Trial
  private readonly byTree = new Map<string, Judged[]>()
  /** The runs on changed commits. */
  readonly altered: Judged[] = []

  constructor(
    readonly question: Question,
    readonly trials: readonly Trial[],
  ) {
    const { graph, rules, given } = question
    ;[this.failingEnds, this.passingEnds] = endsOf(question)
    const runs = runsOf(question, trials)
    const { judge, tests, outcomeOf } = verdictsFor(question, runs)
    ;[this.judge, this.tests, this.atFailingEnd] = [judge, tests, runs.atFailingEnd]
    this.withOutcome = (trial) => (outcomeOf ? withTargets(trial, outcomeOf(trial)) : trial)
    this.hasReplays = trials.some(({ replayed }) => replayed)
    const read = trials.map(this.withOutcome)
    const lacking = new Set(
      read.flatMap(({ hunted, change, tree }) => (hunted === 'absent' && !change ? tree : [])),
    )
    const isMute = (trial: Trial): boolean =>
      couldSayMore(trial) && (!isGreen(trial) || question.ignoredPasses?.unseen === true)
    this.needsVerbose = read.some(isMute)
    for (const trial of read) {
      if (isMute(trial) || (couldSayMore(trial) && !trial.change && lacking.has(trial.tree))) continue
      const verdict = this.judge(trial)
      if (trial.replayed && !trial.fresh && verdict === 'untestable') continue
      if (trial.change) this.altered.push({ trial, verdict: verdict === 'abort' ? 'untestable' : verdict })
      else if (verdict === 'abort' && trial.fresh) this.abort ??= trial
      else if (graph.withTree(trial.tree).length > 0)
        this.inOrder.push({
          trial,
          verdict: verdict === 'abort' ? 'untestable' : verdict,
          node: this.nodeOf(trial),
        })
    }
    this.gather()

    // Verdicts on a noisy value disagree as a matter of course.
    for (const runs of rules.metric && rules.strategy !== 'git' ? [] : this.byTree.values()) {
      // What another commit left, such as a migrated database, may be why a test demands to stop.
      const mayBeStale =
        runs.every(({ trial }) => !trial.fresh) && runs.some(({ trial }) => this.judge(trial) === 'abort')
      const disagreement = mayBeStale ? 'disputed' : disagreementOf(runs, rules)
      if (disagreement) this.disagreements[disagreement].push(this.nodeOf(runs[0]!.trial))
    }
    this.isStale = this.disagreements.stale.length > 0 && this.disagreements.flaky.length === 0
    if (this.isStale) {
      this.inOrder = this.inOrder.filter(({ trial }) => trial.fresh)
      this.gather()
    }
    const run = [...this.byTree.keys()].flatMap((tree) => graph.withTree(tree))
    this.tested = [...new Set([...(given?.keys() ?? []), ...run])]
  }

  /** One node for each tree that was run, with its runs. */
  *byNode(): Generator<[Node, Judged[]]> {
    for (const runs of this.byTree.values()) yield [this.nodeOf(runs[0]!.trial), runs]
  }

  runs(node: Node): Judged[] {
    return this.byTree.get(this.question.graph.trees[node]!) ?? []
  }

  /** The runs of `node` with `change` made to it. */
  runsWith(node: Node, change: Alteration): Judged[] {
    const [tree, wanted] = [this.question.graph.trees[node], changeKey(change)]
    return this.altered.filter(({ trial }) => trial.tree === tree && changeKey(trial.change) === wanted)
  }

  standing(node: Node): Standing {
    return standingOf(this.runs(node), this.question.rules)
  }

  side(node: Node): Side | undefined {
    return this.runs(node).length === 0 ? this.question.given?.get(node) : this.sideOf(this.standing(node))
  }

  sideOf(standing: Standing | Verdict): Side | undefined {
    if (standing !== 'good' && standing !== 'bad') return undefined
    return (standing === 'good') === (this.question.rules.find === 'regression') ? 'old' : 'new'
  }

  /** As the user is told it. A commit that does not run the target tests steers a search like a pass, and is none. */
  readonly shownVerdict: Judge = (trial) => {
    const verdict = this.judge(trial)
    return verdict === 'good' && !trial.change?.revert && this.withOutcome(trial).hunted === 'absent'
      ? 'untestable'
      : verdict
  }

  /** Whether the commit passes only in that it does not run the target tests. */
  lacksTests(node: Node): boolean {
    return this.runs(node).some(({ trial }) => trial.hunted === 'absent')
  }

  count(node: Node): Count {
    const runs = this.runs(node)
    return {
      commit: this.question.graph.sha(node),
      passed: countOf(runs, 'good'),
      failed: countOf(runs, 'bad'),
    }
  }

  private gather(): void {
    this.byTree.clear()
    for (const run of this.inOrder) {
      const runs = this.byTree.get(run.trial.tree)
      if (runs) runs.push(run)
      else this.byTree.set(run.trial.tree, [run])
    }
  }

  private nodeOf({ commit, tree }: Trial): Node {
    const { graph } = this.question
    return graph.has(commit) ? graph.node(commit) : graph.withTree(tree)[0]!
  }
}
