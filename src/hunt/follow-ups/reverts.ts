import { type Check, passes } from '../../search/check.js'
import type { Estimate } from '../../search/finding.js'
import { descendsFrom, parentsOf, type Question, WHOLE_COMMAND } from '../../search/question.js'
import type { Searcher } from '../../search/searcher.js'
import type { Setup } from '../../search/trial.js'

export const MOST_REVERTED = 50

/** The commits that are reverted to make `bad` pass under the user's command. They get fewer as runs show which are needed. */
export class Reverts {
  private commits: string[]

  constructor(
    private readonly searcher: Searcher,
    private readonly question: Question,
    more: string[],
    private readonly estimate: Estimate | undefined,
  ) {
    const { setup, fixedAt } = question
    this.commits = [...new Set([...(setup?.without ?? []), ...more])].filter((sha) => !fixedAt?.[sha])
  }

  /** The setup that leaves `kept` in place, and so any merge that brought one of them. */
  allBut(kept: string[]): Setup {
    const { question } = this
    const brings = (merge: string, sha: string): boolean =>
      descendsFrom(question, merge, sha) && !descendsFrom(question, parentsOf(question, merge)[0]!, sha)
    return this.setupOf(this.commits.filter((each) => !kept.some((sha) => each === sha || brings(each, sha))))
  }

  keep(commits: string[]): void {
    this.commits = this.commits.filter((sha) => !commits.includes(sha))
  }

  async stillFails(): Promise<boolean> {
    return (await this.searcher.check(this.question, this.atBad(this.allBut([])))) === 'bad'
  }

  // c1 breaks the test, c2 adds a second bug, and c3 fixes the first with code that relies on c1. Without c1 it fails
  // from c3 on, so c3 seems a third cause.
  /** The first of `causes` whose revert makes `bad` pass by itself. */
  async curesAlone<Cause>(
    causes: Cause[],
    commitsOf: (cause: Cause) => string[],
  ): Promise<Cause | undefined> {
    for (const cause of causes) if (await this.passesWith(this.setupOf(commitsOf(cause)))) return cause
    return undefined
  }

  // c1 breaks the test, c2 fixes that with code that relies on c1, and c3 breaks it again. Without c1 it fails from c2 on,
  // so each of the two seems needed as long as the other is reverted.
  /**
   * The first of `causes`, alone or with others, if `bad` passes with those left in place. They then stay so. The later
   * commits that their forced reverts took away may be causes themselves.
   */
  async needless<Cause>(
    causes: Cause[],
    commitsOf: (cause: Cause) => string[],
    replacing: (cause: Cause) => string[],
  ): Promise<Cause[]> {
    const [first, ...others] = causes as [Cause, ...Cause[]]
    for (const set of [[first], ...others.map((other) => [first, other]), causes]) {
      const { without = [] } = this.allBut(set.flatMap(commitsOf))
      const later = set.length > 1 ? set.flatMap(replacing).filter((sha) => !without.includes(sha)) : []
      for (const more of [[], ...later.map((sha) => [sha])]) {
        if (!(await this.passesWith(this.setupOf([...without, ...more])))) continue
        this.keep(set.flatMap(commitsOf))
        this.commits.push(...more)
        return set
      }
    }
    return []
  }

  /** Reverts only what is needed of some candidates, or of the branch of a merge. The rest may hold an older cause's fix. */
  async narrow(own: string[]): Promise<void> {
    const { graph } = this.question
    // A statistical search may have gone on in a shorter range.
    if (!own.every((sha) => graph.has(sha))) return
    const others = this.commits.filter((sha) => !own.includes(sha))
    const parts = [...new Set(own.flatMap((sha) => this.broughtBy(sha)))].filter(
      (sha) => !others.includes(sha) && graph.parents[graph.node(sha)]!.length === 1,
    )
    const isCuredBy = (some: string[]): Promise<boolean> =>
      this.passesWith(this.setupOf([...others, ...some]))
    const isOne = parts.length === 1 && parts[0] === own[0]
    if (isOne || parts.length > MOST_REVERTED || !(await isCuredBy(parts))) return
    const needed = await this.searcher.fewest(this.question, parts, (some) =>
      this.atBad(this.setupOf([...others, ...some])),
    )
    this.commits = [...others, ...needed]
  }

  private broughtBy(commit: string): string[] {
    const { graph } = this.question
    const node = graph.node(commit)
    const before = graph.ancestors(graph.parents[node]!.slice(0, 1))
    return graph.shasOf(graph.ancestors([node]).map((has, each) => Number(has && !before[each])))
  }

  private setupOf(without: string[]): Setup {
    return { ...this.question.setup, ...WHOLE_COMMAND, without }
  }

  private atBad(setup: Setup): Check {
    return { commit: this.searcher.bad, setup, estimate: this.estimate }
  }

  private async passesWith(setup: Setup): Promise<boolean> {
    return passes(await this.searcher.runOrReuse(this.question, this.atBad(setup)))
  }
}
