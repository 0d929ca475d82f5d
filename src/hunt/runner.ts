import type { Planner } from '../search/agenda.js'
import type { Plan } from '../search/plan.js'
import type { Request, Trial } from '../search/trial.js'
import type { Budget } from './budget.js'
import type { Lab } from './lab.js'
import type { Incomplete } from './result.js'
import { describeSituation } from './situation.js'

/** A limit was reached before the answer. */
export class Stopped extends Error {
  constructor(readonly limit: Incomplete['cause']) {
    super(limit)
  }
}

export interface Hooks {
  /** May put another request in the place of the one that is about to run. */
  adjust?: (request: Request, plan: Plan | undefined) => Promise<Request> | Request
  onTrial?: (trial: Trial) => void
}

/** Runs what a planner asks for until it has its answer, or a limit is reached. */
export class Runner {
  constructor(
    private readonly lab: Lab,
    private readonly budget: Budget,
    private readonly mostRuns: number,
  ) {}

  async until<Answer>(planner: Planner<Answer>, hooks: Hooks = {}): Promise<Answer> {
    const { lab } = this
    for (;;) {
      const agenda = planner(lab.trials)
      if ('answer' in agenda) return agenda.answer
      if (lab.runs >= this.mostRuns) throw new Stopped('max-runs')
      if (!this.budget.allowsRunAfter(lab.trials)) throw new Stopped('budget')
      const wanted = agenda.requests[0]!
      const request = (await hooks.adjust?.(wanted, agenda.plan)) ?? wanted
      const trial = await lab.run(request, describeSituation(agenda.plan, request))
      hooks.onTrial?.(trial)
    }
  }
}
