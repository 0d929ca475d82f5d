import type { Plan } from './plan.js'
import type { Request, Trial } from './trial.js'

/** The runs that are wanted, the most pressing first. With a `plan`, more can be chosen for spare slots. */
export interface Wanted {
  requests: Request[]
  plan?: Plan
}

export type Agenda<Answer> = { answer: Answer } | Wanted

/** Any pure way from trials to an agenda. */
export type Planner<Answer> = (trials: readonly Trial[]) => Agenda<Answer>
