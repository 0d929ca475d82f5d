import type { Json } from './expressions.js'
import type { Job, StepDefinition, Workflow } from './workflow.js'

/** In milliseconds since 1970. */
export type Period = [from: number, to: number]

/** A file that the job has made, changed or deleted. */
export interface Leftover {
  path: string
  /** When it was made and when it was last changed, as closely as the disk tells. */
  times: Period[]
  isTracked?: boolean
}

/** All that is known of a job. A plan is a function of this. */
export interface JobFacts {
  workflow: Workflow
  id: string
  job: Job
  /** The `job`, `matrix`, `strategy` and `runner` contexts. */
  contexts: Record<string, Json>
  /** An entry of the `github` context, or of `inputs`. Nothing if it is not known. */
  github: (key: string) => Json | undefined
  input: (name: string) => Json | undefined
  /** The environment of our own step. */
  env: NodeJS.ProcessEnv
  ownStep?: StepDefinition
  /** Where the job's steps run. */
  workspace: string
  /** The text of a file, if there is one. */
  read: (path: string) => string | undefined
  /** How GitHub says that each step ended, by its position. */
  conclusions?: Map<number, string>
  /** When each step may have run, by its position. */
  periods?: Map<number, Period>
  /** Those in the work tree and the temp folder. Missing where there are none to look at. */
  leftovers?: () => Leftover[]
  /** No job is running, so what a runner would fill in is empty. */
  isPreview?: true
}

/** The variables that one `env` lists by name, as they are written. */
export const listedIn = (env: StepDefinition['env'] | undefined): Record<string, string> =>
  typeof env === 'object' ? env : {}

/** Those of the workflow and the job. */
export const sharedIn = ({ workflow, job }: JobFacts): Record<string, string> => ({
  ...listedIn(workflow.env),
  ...listedIn(job.env),
})

/** A job cannot be repeated. `example` is what to add to our step, in YAML. */
export class JobRefusal extends Error {
  constructor(
    message: string,
    readonly example?: string,
  ) {
    super(message)
  }
}

/** The failed step is of a kind that is never run again. `reason` says so without advice. */
export class NeverRepeated extends JobRefusal {
  constructor(
    readonly reason: string,
    { message, example }: JobRefusal,
  ) {
    super(message, example)
  }
}
