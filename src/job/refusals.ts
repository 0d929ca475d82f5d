import { stringify } from 'yaml'
import { clip } from '../report/document.js'
import type { ClassifiedPart } from './classify.js'
import { UnknownVariable } from './contexts.js'
import type { Unknown } from './expressions.js'
import { type JobFacts, JobRefusal, NeverRepeated } from './facts.js'
import { shownName } from './preview.js'
import { chainOf, type Step } from './steps.js'

const LONGEST_QUOTE = 80

export const quoteOf = ({ by }: Pick<ClassifiedPart, 'by'>): string => JSON.stringify(clip(by, LONGEST_QUOTE))

export function named(facts: JobFacts, step: Step): string {
  const names = chainOf(step).map((each) => clip(shownName(facts, each), LONGEST_QUOTE))
  return `${step.position}, ${JSON.stringify(names.join(' › '))}`
}

export const asYaml = (value: unknown): string => stringify(value, { lineWidth: 0 }).trimEnd()

/** `script` is the part of the failed step that is safe to run, if there is one. */
export function refusal(reason: string, script = 'COMMAND'): JobRefusal {
  const advice =
    script === 'COMMAND' ? 'a command that shows the failure and changes nothing outside' : 'the command'
  return new JobRefusal(
    `${reason} To search all the same, give firstbad ${advice} as \`test\`, with \`install\` and \`build\` if it needs them.`,
    asYaml({ with: { test: script.trim() } }),
  )
}

export const neverRepeated = (reason: string, script?: string): JobRefusal =>
  new NeverRepeated(reason, refusal(reason, script))

export function unknownValue(facts: JobFacts, step: Step, error: Unknown, script: string): JobRefusal {
  const needs = `Step ${named(facts, step)}, needs \${{ ${error.path} }}, which an action cannot read.`
  const isVariable = error instanceof UnknownVariable
  if (!/^[\w.-]+\.[\w-]+$/.test(error.path) && !isVariable) return refusal(needs, script)
  const name = isVariable ? error.variable : error.path.split('.').at(-1)!.replace(/\W/g, '_').toUpperCase()
  return new JobRefusal(
    `${needs} Add ${name} under "env:" of the firstbad step, or give \`test\`.`,
    asYaml({ env: { [name]: isVariable ? error.template : `\${{ ${error.path} }}` } }),
  )
}
