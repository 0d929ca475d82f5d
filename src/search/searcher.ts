import { trialsOf } from './setup.js'
import { type Check, type Checked, passes, readCheck } from './check.js'
import { Evidence } from './evidence.js'
import type { NoCulprit } from './finding.js'
import { type Effect, minimise } from './minimise.js'
import { notUnderWay, pendingOf } from './parallel/pending.js'
import { planPerTest, type TestGroup } from './per-test/plan.js'
import { probeNewEnd, probeOldEnd } from './probes.js'
import type { Search } from './proof/claim.js'
import { type Question, type Rules, type Side, withRules } from './question.js'
import type { Planner, Step } from './step.js'
import type { Request, Trial } from './trial.js'
import type { World } from './world.js'

type Start = Pick<Question, 'setup' | 'focus' | 'ci'>

export interface Logger {
  info: (message: string) => void
  /** Adds a sentence to the report. */
  note: (message: string) => void
}

const stopsAll = ({ plan: { step } }: TestGroup): boolean =>
  'finding' in step &&
  (step.finding.status === 'incomplete' ||
    (step.finding.status === 'error' && step.finding.cause === 'abort'))

/** Answers questions about one bad commit, by having the world make the runs that a planner asks for. */
export class Searcher {
  readonly bad: string
  readonly rules: Rules
  readonly info: Logger['info']
  readonly note: Logger['note']

  constructor(
    readonly world: World,
    logger: Logger,
    /** What every question starts from. */
    readonly start: Start = {},
  ) {
    ;({ bad: this.bad, rules: this.rules } = world)
    ;({ info: this.info, note: this.note } = logger)
  }

  on({ setup, focus = this.start.focus, ci = this.start.ci }: Start): Searcher {
    return new Searcher(this.world, this, { setup: { ...this.start.setup, ...setup }, focus, ci })
  }

  /** The same searcher, which adds nothing to the report. */
  withoutNotes(): Searcher {
    return new Searcher(this.world, { info: this.info, note: () => undefined }, this.start)
  }

  /** The question of `bad` against `others`, which needs no history. */
  async probe(others: string[] = [], rules: Partial<Rules> = {}): Promise<Question> {
    return withRules({ ...(await this.world.probe(others)), ...this.start }, rules)
  }

  /** The question of the range from `good`, which is fetched. */
  async frame(good: string[]): Promise<Question> {
    return { ...(await this.world.frame(good, async () => !(await this.reproduce(1)))), ...this.start }
  }

  evidenceOf(question: Question): Evidence {
    return new Evidence(question, trialsOf(question, this.world.trials))
  }

  /** Makes the runs that `planner` wants. It is given the trials of the question's setup. */
  ask<Found>(question: Question, planner: Planner<Found>): Promise<Found> {
    return this.world.run(question, (trials) => planner(trialsOf(question, trials)))
  }

  /** Tests `bad` alone. Gives a finding if there is nothing to search for. */
  async reproduce(triesToReproduce: number): Promise<NoCulprit | undefined> {
    const question = await this.probe([], { triesToReproduce })
    return this.ask(question, (trials) => probeNewEnd(question, trials))
  }

  /** Tries a commit as `good`. */
  async sideOf(commit: string): Promise<Side | undefined> {
    const question = await this.probe([commit], { setsNothingAside: true })
    return this.ask(question, (trials) => probeOldEnd(question, trials))
  }

  /** Runs a check, unless that was done before. */
  runOrReuse(question: Question, check: Check): Promise<Checked> {
    return this.world.run(question, (trials): Step<Checked> => {
      const checked = readCheck(this.evidenceOf(question), trials, check)
      return checked.standing === 'open' ? { requests: [checked.request] } : { finding: checked }
    })
  }

  async check(question: Question, check: Check): Promise<Checked['standing']> {
    return (await this.runOrReuse(question, check)).standing
  }

  /** The fewest of `items` with which a check passes. It must pass with them all. */
  fewest(question: Question, items: string[], checkWith: (some: string[]) => Check): Promise<string[]> {
    const at = (places: number[]): string[] => places.map((place) => items[place]!)
    return this.world.run(question, (trials): Step<string[]> => {
      const evidence = this.evidenceOf(question)
      const checked = (places: number[]): Checked => readCheck(evidence, trials, checkWith(at(places)))
      const effectOf = (places: number[]): Effect => {
        const result = checked(places)
        return result.standing === 'open' ? 'open' : passes(result) ? 'new' : 'old'
      }
      const { smallest, next } = minimise(
        items.map((_, place) => [place]),
        effectOf,
        1,
      )
      return next[0] ? { requests: [checked(next[0]).request] } : { finding: at(smallest) }
    })
  }

  /** Searches for every failing test at once, and gives the end of the search for each group of them that behave alike. */
  search(question: Question): Promise<Search[]> {
    return this.world.run(question, (trials: readonly Trial[]): Step<Search[]> => {
      const groups = planPerTest(question, trials, this.world.nextSlot)
      const stop = groups.find(stopsAll)
      const ended: Search[] = []
      const requests: Request[] = []
      for (const { tests, plan } of stop ? [stop] : groups) {
        const own = { ...question, tests: tests.length > 0 ? tests : undefined }
        if ('finding' in plan.step)
          ended.push({ question: own, settled: plan.evidence.question, finding: plan.step.finding })
        else requests.push(...notUnderWay(plan.step.requests, requests.map(pendingOf)))
      }
      const [first, ...others] = groups.filter(({ plan }) => 'requests' in plan.step)
      if (stop || !first) return { finding: ended }
      const verbose = groups.some(({ plan }) => plan.evidence.needsVerbose)
      return {
        requests: verbose ? requests.map((request) => ({ ...request, verbose })) : requests,
        // Git can follow only one search.
        plan: others.length > 0 ? { ...first.plan, halving: undefined } : first.plan,
      }
    })
  }
}
