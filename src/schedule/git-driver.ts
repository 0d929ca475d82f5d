import { BisectRun } from '../git/bisect.js'
import type { Repository } from '../git/repository.js'
import type { Node } from '../search/graph.js'
import type { Range } from '../search/question.js'
import type { Plan } from '../search/step.js'

// Each good commit is an argument, and Windows allows 32,767 characters in all.
const MOST_GOODS = 500

/** Lets `git bisect run` choose the commits while the search is a plain halving, and tells it the verdicts. */
export class GitDriver {
  private run?: BisectRun
  /** The commit whose verdict git is waiting for. */
  private pending?: Node

  constructor(
    private readonly repository: Repository,
    private readonly scratch: string,
    private readonly range: Range,
    private readonly signal: AbortSignal,
  ) {}

  /** Git's next commit, or nothing if it has none that could narrow the candidates. */
  async choose(plan: Plan): Promise<string | undefined> {
    if (this.run) {
      const commit = await this.follow(this.run, plan)
      if (commit) return commit
      await this.stop(plan)
    }
    this.run = await this.start(plan)
    return this.run && this.follow(this.run, plan)
  }

  async stop(plan: Plan | undefined): Promise<void> {
    if (plan) this.tellVerdict(plan)
    await this.run?.stop()
    this.run = this.pending = undefined
  }

  private async start(plan: Plan): Promise<BisectRun | undefined> {
    const candidates = plan.candidates()
    const { graph, forGit } = this.range
    const { firstParent = false, pathspecs = [], unrelated = [] } = forGit ?? {}
    const inside = graph.setOf(candidates)
    const goods = new Set(
      candidates.flatMap((node) => graph.parents[node]!.filter((parent) => !inside[parent])),
    )
    if (goods.size + unrelated.length > MOST_GOODS) return undefined
    const range = {
      bad: graph.sha(candidates.at(-1)!),
      goods: [...goods].map((node) => graph.sha(node)).concat(unrelated),
      firstParent: firstParent || plan.halving === 'mainline',
      pathspecs,
    }
    return BisectRun.start(this.repository, this.scratch, range, this.signal)
  }

  private async follow(run: BisectRun, plan: Plan): Promise<string | undefined> {
    const { graph, skipped } = this.range
    // A commit whose tree has been tested is answered without a run.
    while (this.pending === undefined || this.tellVerdict(plan)) {
      const commit = await run.next()
      if (commit === undefined || !graph.has(commit)) return undefined
      const node = (this.pending = graph.node(commit))
      const isUseful = plan.candidates().slice(0, -1).includes(node) && !skipped?.[node]
      if (isUseful && plan.evidence.runs(node).length === 0) return commit
    }
    return undefined
  }

  private tellVerdict({ evidence }: Plan): boolean {
    const side = this.pending === undefined ? undefined : evidence.side(this.pending)
    if (!side) return false
    this.run?.answer(side === 'old' ? 'good' : 'bad')
    this.pending = undefined
    return true
  }
}
