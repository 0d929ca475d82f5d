import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { LIMITS } from '../options/limits.js'
import { readTextUpTo } from '../options/text.js'
import { type Job, readWorkflow, type StepDefinition, type Workflow } from './workflow.js'

export const WORKFLOWS = '.github/workflows'

export type Read = (path: string) => string | undefined

/** A script of the project, or an action. Nothing if it is missing or too large to be one. */
export const readSmallFile = (path: string): string | undefined => readTextUpTo(path, LIMITS.workflow.bytes)

export interface WorkflowFile {
  path: string
  workflow: Workflow
}

/** Those workflows in the work tree that can be read. */
export function workflowsIn(root: string): WorkflowFile[] {
  const names = statSync(join(root, WORKFLOWS), { throwIfNoEntry: false })?.isDirectory()
    ? readdirSync(join(root, WORKFLOWS))
    : []
  return names
    .filter((name) => /\.ya?ml$/.test(name))
    .flatMap((name) => {
      const path = `${WORKFLOWS}/${name}`
      try {
        return { path, workflow: readWorkflow(path, readSmallFile(join(root, path)) ?? '') }
      } catch {
        return []
      }
    })
}

export const jobIn = ({ jobs }: Workflow, id: string): Job | undefined =>
  Object.hasOwn(jobs, id) ? jobs[id] : undefined

/** `repository` is ours, which a fork may have renamed. */
export function runsFirstbad({ uses = '' }: StepDefinition, repository?: string): boolean {
  const name = uses.toLowerCase().replace(/@.*/, '')
  return /firstbad|^\.\/?$/.test(name) || name === repository?.toLowerCase()
}

/** The job's steps that run firstbad without a test. */
export const ownStepsIn = ({ steps }: Job, repository?: string): StepDefinition[] =>
  steps.filter((step) => !step.with.test && runsFirstbad(step, repository))
