import { whileOpen } from '../schedule/stopped.js'
import { type NoCulprit, NOT_CONFIRMED } from '../search/finding.js'
import { planPerTest } from '../search/per-test/plan.js'
import { type TestId, testKey } from '../search/per-test/results.js'
import { certify } from '../search/proof/certify.js'
import { type Answer, type Claim, estimateOf, type Reveal, type Search } from '../search/proof/claim.js'
import type { Ruling } from '../search/proof/ruling.js'
import {
  descendsFrom,
  hasOldName,
  parentsOf,
  type Question,
  unfocused,
  withoutOldNames,
  withRules,
  withSetup,
} from '../search/question.js'
import type { Searcher } from '../search/searcher.js'
import type { Step } from '../search/step.js'
import { changeOf, factsOf, type LastGreen } from './facts.js'
import { withoutMisleadingFocus } from './focus.js'
import { leftoversToRemove, withLeftoversRemoved } from './follow-ups/leftovers.js'
import {
  fromAnotherGood,
  fromBeforeTheMove,
  lookAtOlderCommits,
  withWhatPassesAtGood,
} from './follow-ups/older-commits.js'
import { type Cause, findAllCauses, type Steps } from './follow-ups/several-causes.js'

const MOST_FOLLOWED = 40
const FOCUS_MISLED =
  'The target tests do otherwise alone than among the others, so the whole command was run.'

const has = (tests: TestId[] | undefined, test: TestId | undefined): boolean =>
  test !== undefined && (tests?.some((each) => testKey(each) === testKey(test)) ?? false)

/** The suspect, or the newest of the candidates. */
function commitOf({ finding }: Search): string | undefined {
  if (finding.status === 'suspect') return finding.commit
  return finding.status === 'ambiguous' ? finding.candidates.at(-1) : undefined
}

/** Whether the search has ended after every commit that may have renamed the test, so that it needs no such guess. */
const hasTodaysNames = (question: Question, commit: string, revealedBy: Reveal[]): boolean =>
  revealedBy.every(
    (newer) =>
      newer.way !== 'old-name' ||
      parentsOf(question, commit).every((parent) => descendsFrom(question, parent, newer.commit)),
  )

/** Takes one group of tests from the end of their search to their answer. */
class Follower implements Steps {
  private followed = 0
  private readonly fixedAt = new Map<string, string>()

  constructor(
    private readonly searcher: Searcher,
    private readonly lastGreen: LastGreen,
  ) {}

  /** Searches, and follows that up. If the tests turn out to differ, the first of them is followed. */
  async findCause(question: Question, conflicts: string[], revealedBy: Reveal[] = []): Promise<Cause> {
    const searches = await this.searcher.search(await withWhatPassesAtGood(this.searcher, question))
    const own = searches.find((each) => has(each.question.tests, question.tests?.[0]))
    return this.followUp(own ?? searches[0]!, conflicts, revealedBy)
  }

  async followUp(ended: Search, conflicts: string[] = [], revealedBy: Reveal[] = []): Promise<Cause> {
    const { searcher } = this
    const { question, settled, finding } = ended
    const again = (next: Question): Promise<Cause> => this.findCause(next, conflicts, revealedBy)
    const better = finding.status === 'suspect' ? undefined : await this.betterQuestion(ended, revealedBy)
    if (better) return again(better)

    const commit = commitOf(ended)
    const answer = {
      question,
      settled,
      commit,
      revealedBy,
      fixed: [],
      laterCauses: [],
      unanswered: [],
      estimate: estimateOf(ended),
    }
    if (!commit) return { ...answer, finding: finding as Answer['finding'] }
    // Runs that contradict each other could send the search round and round.
    if (++this.followed > MOST_FOLLOWED)
      return {
        ...answer,
        finding: {
          status: 'ambiguous',
          candidates: stillPossible(searcher, ended),
          reason: NOT_CONFIRMED,
        },
      }
    if (hasOldName(question) && hasTodaysNames(question, commit, revealedBy))
      return again(withoutOldNames(question))
    const change = await changeOf(searcher, question, commit)
    const wider = await fromBeforeTheMove(searcher, question, commit, change)
    if (wider) return again(wider)
    const older = await lookAtOlderCommits(searcher, ended, { commit, change }, (next, reveal) =>
      this.findCause(next, conflicts, reveal ? [...revealedBy, reveal] : revealedBy),
    )
    if (!Array.isArray(older)) return older
    const unanswered = older.flatMap(({ way, answer }) =>
      way === 'switch-on' ? [] : { lookedFor: 'older' as const, answer },
    )
    if (finding.status !== 'suspect') return { ...answer, finding, unanswered }

    const facts = await factsOf(searcher, question, commit, change, this.lastGreen)
    const claim = {
      question,
      commit,
      facts: { ...facts, fixedAt: this.fixedAt.get(commit) },
      revealedBy,
      older,
      conflicts,
    }
    const ruling = await this.ruleOn(claim)
    switch (ruling.is) {
      case 'search-again':
        if (question.setup?.focus && !ruling.question.setup?.focus) searcher.note(FOCUS_MISLED)
        return again(ruling.question)
      case 'fixed': {
        this.fixedAt.set(commit, ruling.at)
        const next = await again(await this.searchOnFrom(answer, ruling.at))
        return { ...next, fixed: [commit, ...next.fixed] }
      }
      case 'needs-other-causes': {
        const pending: NoCulprit = {
          status: 'ambiguous',
          candidates: [commit],
          reason: NOT_CONFIRMED,
        }
        return { ...answer, unanswered, finding: pending, open: { ...ruling, claim } }
      }
      default:
        return { ...answer, unanswered, finding: ruling.finding }
    }
  }

  /** A statistical search allows for one change only, so it begins anew from a commit at which the test passes. */
  async searchOnFrom(
    { question, estimate }: Pick<Cause, 'question' | 'estimate'>,
    commit: string,
  ): Promise<Question> {
    if (!estimate || commit === this.searcher.bad) return question
    const { setup, focus, tests } = question
    const range = withRules(await this.searcher.frame([commit]), { strategy: 'statistical' })
    const testsOf = setup?.testsOf?.filter((sha) => !descendsFrom(question, commit, sha))
    return withSetup({ ...range, setup, focus, tests }, { testsOf })
  }

  ruleOn(claim: Claim): Promise<Exclude<Ruling, { is: 'needs-runs' }>> {
    return this.searcher.world.run(claim.question, (trials): Step<Exclude<Ruling, { is: 'needs-runs' }>> => {
      const ruling = certify(claim, trials)
      return ruling.is === 'needs-runs' ? { requests: ruling.runs } : { finding: ruling }
    })
  }

  /** For a search that has no suspect: the same question without what may have misled it. */
  private async betterQuestion(ended: Search, revealedBy: Reveal[]): Promise<Question | undefined> {
    const { searcher } = this
    const { question, finding } = ended
    const whole = await withoutMisleadingFocus(searcher, ended)
    if (whole) searcher.note(FOCUS_MISLED)
    const removed = whole ? undefined : await leftoversToRemove(searcher, ended)
    if (whole ?? removed) return whole ?? withLeftoversRemoved(searcher, question, removed!)
    const newer = revealedBy.at(-1)
    const mayPassElsewhere = finding.status === 'good-fails' && newer
    return mayPassElsewhere && !question.triedOtherGoods
      ? fromAnotherGood(searcher, { ...question, triedOtherGoods: true }, newer.commit)
      : undefined
  }
}

/** The commits that a follow-up of the search could still lead to. */
function stillPossible({ rules }: Searcher, { question, finding }: Search): string[] {
  const { graph } = question
  if (finding.status !== 'suspect')
    return finding.status === 'ambiguous' ? finding.candidates : graph.shasOf(graph.ancestors([graph.head]))
  const node = graph.node(finding.commit)
  const [older, newer] = [graph.ancestors([node]), graph.descendants([node])]
  const mayBeOlder = question.tests !== undefined || !rules.revertCheck
  return graph
    .where(
      (each) => each === node || (mayBeOlder && older[each]) || (finding.revert !== 'fixes' && newer[each]),
    )
    .map((each) => graph.sha(each))
}

async function answerTo(searcher: Searcher, ended: Search, lastGreen: LastGreen): Promise<Answer> {
  const follower = new Follower(searcher, lastGreen)
  const answer = await findAllCauses(searcher, follower, await follower.followUp(ended))
  // A focus has no last word against an answer either.
  const { finding, question } = answer
  const isRefused =
    finding.status === 'ambiguous' &&
    ['command-disagrees', 'revert-does-not-cure'].includes(finding.reason.is)
  if (!isRefused || !question.focus) return answer
  const anew = new Follower(searcher, lastGreen)
  return findAllCauses(searcher, anew, await anew.findCause(unfocused(ended.question), []))
}

/** The one way to search. Gives an answer for each group of the failing tests that behave alike. */
export async function answersTo(
  searcher: Searcher,
  question: Question,
  lastGreen: LastGreen,
): Promise<Answer[]> {
  const answers: Answer[] = []
  const searches = await searcher.search(await withWhatPassesAtGood(searcher, question))
  for (const ended of searches) {
    const answer = await whileOpen(
      () => stillPossible(searcher, ended),
      () => answerTo(searcher, ended, lastGreen),
    )
    // The runs for the proof may have told the tests apart.
    const { tests = [] } = ended.question
    const groups = tests.length > 1 ? planPerTest(ended.question, searcher.world.trials) : []
    const alike = groups.find((group) => has(group.tests, tests[0]))?.tests ?? tests
    const rest = tests.filter((test) => !has(alike, test))
    const own = answer.question.tests?.filter((test) => !has(rest, test))
    answers.push({ ...answer, question: { ...answer.question, tests: own } })
    if (rest.length > 0) searches.push(...(await searcher.search({ ...ended.question, tests: rest })))
  }
  return answers
}
