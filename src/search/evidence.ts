import type { Count } from './finding.js'
import type { Node } from './graph.js'
import { createJudge, type Judge } from './judge.js'
import type { Problem, Side } from './problem.js'
import { countOf, type Judged, type Standing, standingOf } from './retry-policy.js'
import type { Trial } from './trial.js'

/** The trials, judged and gathered by tree: commits with the same tree share their runs. */
export class Evidence {
  readonly judge: Judge
  readonly failingEnds: Node[]
  readonly passingEnds: Node[]
  /** The nodes that have runs, in the order of their first. */
  readonly tested: Node[] = []
  readonly abort?: Trial
  private readonly byTree = new Map<string, Judged[]>()

  constructor(
    readonly problem: Problem,
    readonly trials: readonly Trial[],
  ) {
    const { graph, oldEnds, rules } = problem
    this.failingEnds = [graph.head]
    this.passingEnds = oldEnds
    const at = (ends: Node[]): Trial[] =>
      trials.filter(({ commit }) => ends.some((end) => graph.sha(end) === commit))
    this.judge = createJudge(rules, at(this.failingEnds), at(this.passingEnds))
    for (const trial of trials) {
      const verdict = this.judge(trial)
      if (verdict === 'abort') this.abort ??= trial
      else this.add({ trial, verdict })
    }
  }

  runs(node: Node): Judged[] {
    return this.byTree.get(this.problem.graph.trees[node]!) ?? []
  }

  standing(node: Node): Standing {
    return standingOf(this.runs(node), this.problem.rules)
  }

  side(node: Node): Side | undefined {
    const standing = this.standing(node)
    if (standing !== 'good' && standing !== 'bad') return undefined
    return standing === 'good' ? 'old' : 'new'
  }

  count(node: Node): Count {
    const runs = this.runs(node)
    return {
      commit: this.problem.graph.sha(node),
      passed: countOf(runs, 'good'),
      failed: countOf(runs, 'bad'),
    }
  }

  private add(run: Judged): void {
    const runs = this.byTree.get(run.trial.tree)
    if (runs) runs.push(run)
    else {
      this.byTree.set(run.trial.tree, [run])
      for (const node of this.problem.graph.withTree(run.trial.tree)) this.tested.push(node)
    }
  }
}
