import type { Plan } from './plan.js'
import type { Request, Trial } from './trial.js'

/** An answer, or the runs that are wanted before there can be one, the most pressing first. */
export type Agenda<Answer> = { answer: Answer } | { requests: Request[]; plan?: Plan }

/** Any pure way from trials to an agenda. */
export type Planner<Answer> = (trials: readonly Trial[]) => Agenda<Answer>
