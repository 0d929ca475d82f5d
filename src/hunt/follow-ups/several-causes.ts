import type { Estimate } from '../../search/finding.js'
import { type Answer, type Claim, culpritOf, type Reveal } from '../../search/proof/claim.js'
import type { Ruling } from '../../search/proof/ruling.js'
import {
  descendsFrom,
  parentsOf,
  type Question,
  unfocused,
  without,
  withRules,
  withSetup,
} from '../../search/question.js'
import type { Searcher } from '../../search/searcher.js'
import { withLeftoversRemoved } from './leftovers.js'
import { MOST_REVERTED, Reverts } from './reverts.js'

// The first commit to break the test is not always why it fails today, or not the only one.

const MOST_CAUSES = 8

export interface Cause extends Answer {
  /** Of the search, even where its suspect was not proved. */
  estimate?: Estimate
  /** It is a boundary, but `bad` fails with it reverted too. Until `certify` has ruled again, it is only a candidate. */
  open?: Extract<Ruling, { is: 'needs-other-causes' }> & { claim: Claim }
}

/** What the loop needs from the hunt. */
export interface Steps {
  /** `conflicts` are the files in which the reverts so far conflict. */
  findCause: (question: Question, conflicts: string[], revealedBy: Reveal[]) => Promise<Cause>
  /** The question for a test that passes at `commit`. */
  searchOnFrom: (cause: Cause, commit: string) => Promise<Question>
  ruleOn: (claim: Claim) => Promise<Ruling>
}

/** The commits to revert for a cause. Where it is only known to be one of a few, those are all reverted. */
function commitsOf({ question: { graph, ignoredPasses }, finding, open }: Cause): string[] {
  if (finding.status === 'found') return [finding.culprit]
  if (
    finding.status !== 'ambiguous' ||
    (!open &&
      !['untestable', 'test-not-seen', 'may-be-renamed', 'hidden-boundary'].includes(finding.reason.is))
  )
    return []
  // To move files away again would only hide a failure.
  const hiding = ignoredPasses?.hidden?.flatMap(({ until, onlyMoves }) => (onlyMoves ? until : [])) ?? []
  const candidates = finding.candidates.filter(
    (sha) => graph.node(sha) >= graph.first && !hiding.includes(sha),
  )
  return candidates.length <= MOST_REVERTED && !finding.stretch?.isFromGood ? candidates : []
}

/** The last commits before a cause at which its search saw the test pass. */
function lastPasses(searcher: Searcher, cause: Cause): string[] {
  const { question, finding, open } = cause
  const parents = commitsOf(cause)
    .slice(0, 1)
    .flatMap((first) => parentsOf(question, first))
  if (open ?? finding.status === 'found') return parents
  const evidence = searcher.evidenceOf(question)
  const passing = evidence.tested.filter(
    (node) => node !== question.graph.head && evidence.count(node).passed > 0 && !evidence.lacksTests(node),
  )
  return [...parents, ...(passing.length > 0 ? [question.graph.sha(Math.max(...passing))] : [])]
}

/** The commit may fail only because the revert of an earlier cause conflicts with it. A merge may just bring that cause. */
const isDamagedByRevert = ({ question, finding }: Cause): boolean =>
  finding.status === 'ambiguous' &&
  finding.reason.is === 'forced-revert' &&
  parentsOf(question, finding.candidates[0]!).length === 1

const isUnsteady = ({ finding, open }: Cause): boolean =>
  finding.status === 'flaky' ||
  (finding.status === 'ambiguous' && finding.reason.is === 'not-confirmed' && !open)

class Causes {
  private readonly causes: Cause[]
  /** Suspects that have given way to others. Those that do not come back as causes were fixed. */
  private readonly passedOver: string[] = []
  /** The last cause's question, with that cause undone too. */
  private undone: Question
  private readonly estimate?: Estimate

  constructor(
    private readonly searcher: Searcher,
    private readonly steps: Steps,
    private readonly first: Cause,
  ) {
    ;[this.causes, this.undone, this.estimate] = [[first], first.question, first.estimate]
  }

  /** Adds causes until `bad` passes, and drops those that it does not need in order to fail. */
  async answer(): Promise<Answer> {
    for (;;) {
      while (await this.stillFails()) await this.addNext()
      const last = this.causes.at(-1)!
      if (last.finding.status === 'incomplete') return last
      const anew = await this.betterQuestion(last)
      if (anew)
        return findAllCauses(
          this.searcher,
          this.steps,
          await this.steps.findCause(anew, [], this.first.revealedBy),
        )
      if (this.causes.length > 1 && isUnsteady(last)) return this.causes[0]!
      const kept = await this.dropOrKeepAll()
      if (kept) return this.together(kept)
    }
  }

  /** A later search may show that the first was misled: by its focus, by a flaky test, or by what an earlier step left. */
  private async betterQuestion(last: Cause): Promise<Question | undefined> {
    const { question } = this.first
    const { removed } = last.question.setup ?? {}
    if (this.causes.length === 1) return undefined
    if (removed && !question.setup?.removed) return withLeftoversRemoved(this.searcher, question, { removed })
    const age = ({ commit = '' }: Cause): number =>
      question.graph.has(commit) ? question.graph.node(commit) : Infinity
    if (question.setup?.focus && this.causes.some((cause) => age(cause) < age(this.first)))
      return unfocused(question)
    const mayBeFlaky = isUnsteady(last) && !this.estimate && question.rules.strategy === 'auto'
    return mayBeFlaky ? withRules(question, { strategy: 'statistical' }) : undefined
  }

  private async stillFails(): Promise<boolean> {
    const last = this.causes.at(-1)!
    const { finding, question, open } = last
    const release = finding.status === 'good-fails' && finding.failsAsOf && this.causes.length > 1
    // A forced revert may have been tried only under focus, which is enough for a single cause.
    const isCured =
      finding.status === 'found' &&
      (this.causes.length === 1 || finding.proof.revert === 'fixes' || finding.proof.ignoresFiles)
    const commits = isCured ? [] : commitsOf(last)
    this.undone = question
    if (open) this.undone = open.question
    else if (release)
      this.undone = withSetup(unfocused(question), {
        held: { asOf: await this.searcher.world.dateOf(finding.count.commit) },
      })
    else if (commits.length > 0) this.undone = without(unfocused(question), commits)
    if (this.undone === question || this.causes.length === MOST_CAUSES) return false
    return (
      (await this.searcher.check(this.undone, { commit: this.searcher.bad, estimate: this.estimate })) ===
      'bad'
    )
  }

  /** Searches with every cause so far undone. A pass just before the next one shows that the last was fixed. */
  private async addNext(): Promise<void> {
    const { undone, estimate, causes } = this
    const last = causes.at(-1)!
    const next = await this.findCause(
      {
        ...withRules(undone, { verifyEnds: false, strategy: estimate ? 'statistical' : 'git' }),
        given: new Map(last.commit ? [[undone.graph.node(last.commit), 'old']] : []),
        ignoredPasses: { ...undone.ignoredPasses, unseen: undefined },
      },
      last.revealedBy,
    )
    for (const commit of lastPasses(this.searcher, next)) {
      if (!descendsFrom(last.question, commit, last.commit ?? '')) continue
      if ((await this.searcher.check(last.question, { commit, estimate })) === 'good')
        return this.replaceFrom(last, await this.steps.searchOnFrom(last, commit))
    }
    causes.push(next)
  }

  /** Goes from the newest cause back. Gives their answers, unless some turn out to be fixed. */
  private async dropOrKeepAll(): Promise<Answer[] | undefined> {
    const { causes, searcher } = this
    const reverts = new Reverts(searcher, this.undone, causes.flatMap(commitsOf), this.estimate)
    if (await this.cannotBeUndone(reverts)) return causes.slice(-1)

    const hasMoreCauses = causes.length === MOST_CAUSES || isDamagedByRevert(causes.at(-1)!)
    const fixedAt = new Map<Cause, string>()
    const kept: Answer[] = []
    const alone = await reverts.curesAlone(causes.slice(1, -1), commitsOf)
    if (alone) {
      for (const each of causes) if (each !== alone) fixedAt.set(each, searcher.bad)
      return void (await this.searchAgain(fixedAt))
    }
    for (const [index, cause] of [...causes.entries()].reverse()) {
      const isLast = index === causes.length - 1
      const older = causes.slice(0, index).filter((each) => !fixedAt.has(each))
      const needless =
        isLast || fixedAt.has(cause)
          ? []
          : await reverts.needless([cause, ...older], commitsOf, ({ open }) => open?.replacedBy ?? [])
      for (const each of needless) fixedAt.set(each, searcher.bad)
      if (fixedAt.has(cause)) continue

      const { open, ...answer } = cause
      const ruling =
        open &&
        (await this.steps.ruleOn({
          ...open.claim,
          withoutOthers: reverts.allBut(commitsOf(cause)),
          hasMoreCauses,
        }))
      if (ruling?.is === 'search-again') return void (await this.replaceFrom(cause, ruling.question))
      const at = ruling && !isLast && whereFixed(ruling, cause.question)
      if (at) {
        fixedAt.set(cause, at)
        reverts.keep(commitsOf(cause))
        continue
      }
      kept.unshift(ruling && 'finding' in ruling ? { ...answer, finding: ruling.finding } : answer)
      if (index > 0) await reverts.narrow(commitsOf(cause))
    }
    return fixedAt.size === 0 ? kept : void (await this.searchAgain(fixedAt))
  }

  /** Searches for the next cause again, with the fixed ones reverted only where they are not fixed yet. */
  private async searchAgain(fixedAt: Map<Cause, string>): Promise<void> {
    const { causes } = this
    const first = causes.findIndex((cause) => fixedAt.has(cause))
    const { question, revealedBy } = causes.slice(first).find((cause) => !fixedAt.has(cause))!
    const more = [...fixedAt].flatMap(([cause, at]) => commitsOf(cause).map((sha) => [sha, at] as const))
    await this.replaceFrom(
      causes[first]!,
      { ...question, fixedAt: { ...question.fixedAt, ...Object.fromEntries(more) } },
      revealedBy,
    )
  }

  /** Whether `bad` fails with the last cause reverted too, as for a commit's message. Then nothing can be seen of the others. */
  private async cannotBeUndone(reverts: Reverts): Promise<boolean> {
    const { finding } = this.causes.at(-1)!
    if (this.causes.length === 1 || finding.status !== 'found') return false
    const { ignoresFiles, revert } = finding.proof
    return ignoresFiles ?? (revert === 'fixes' && (await reverts.stillFails()))
  }

  private async replaceFrom(cause: Cause, question: Question, revealedBy = cause.revealedBy): Promise<void> {
    for (const { fixed, open, commit } of this.causes.splice(this.causes.indexOf(cause)))
      this.passedOver.push(...fixed, ...(open ? [commit!] : []))
    this.causes.push(await this.findCause(question, revealedBy))
  }

  private findCause(question: Question, revealedBy: Reveal[]): Promise<Cause> {
    return this.steps.findCause(
      question,
      this.causes.flatMap(({ open }) => open?.conflicts ?? []),
      revealedBy,
    )
  }

  private together([main, ...later]: Answer[]): Answer {
    const fixed = [...new Set([...this.passedOver, ...this.causes.flatMap((cause) => cause.fixed)])]
    if (!culpritOf(main!)) return { ...main!, fixed }
    const further = later.flatMap((answer) =>
      culpritOf(answer) ? [] : { lookedFor: 'further' as const, answer },
    )
    return {
      ...main!,
      fixed,
      laterCauses: later.filter(culpritOf),
      unanswered: [...main!.unanswered, ...further],
    }
  }
}

/** The commit from which on a cause is known to be fixed. */
function whereFixed(ruling: Ruling, question: Question): string | undefined {
  if (ruling.is === 'fixed') return ruling.at
  const finding = ruling.is === 'unproved' ? ruling.finding : undefined
  return finding?.status === 'ambiguous' && finding.reason.is === 'hidden-boundary'
    ? parentsOf(question, finding.candidates[0]!)[0]
    : undefined
}

export function findAllCauses(searcher: Searcher, steps: Steps, first: Cause): Promise<Answer> {
  const { revertCheck, find, metric } = searcher.rules
  return revertCheck && find === 'regression' && !metric
    ? new Causes(searcher, steps, first).answer()
    : Promise.resolve(first)
}
