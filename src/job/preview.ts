import { resolve } from 'node:path'
import { type Moment, StepContexts } from './contexts.js'
import { expand, replaceExpressions, textOf, Unknown } from './expressions.js'
import type { JobFacts } from './facts.js'
import { nameOf, type Step } from './steps.js'

// What can be said of a step before it runs. No value from the environment gets into it, so all of it may be shown.

/** A script whose expressions are expanded, but for those that must wait until it runs. Markers stand for these. */
export interface Template {
  text: string
  late: string[]
}

const MARKER = /__late(\d+)__/g
const NAMED_OUTPUT = /\bsteps\.[\w-]+\.outputs\.[\w-]+/g

export const filledIn = ({ text, late }: Template, by: (expression: string) => string): string =>
  text.replace(MARKER, (marker, index: string) => (late[Number(index)] ? by(late[Number(index)]!) : marker))

const jobLevel = (): Step => ({ position: 0, key: '', definition: { with: {}, env: {} }, siblings: [] })

function unlessUnknown<T>(evaluate: () => T): T | undefined {
  try {
    return evaluate()
  } catch (error) {
    if (error instanceof Unknown) return undefined
    throw error
  }
}

const refuse = (path: string): never => {
  throw new Unknown(path)
}

/** Knows only what the workflow file and the contexts say. */
function writtenMoment(facts: JobFacts, isInEnv = false): Moment {
  return {
    variable(name) {
      const env = [facts.job.env, facts.workflow.env].find(
        (each) => typeof each === 'object' && Object.hasOwn(each, name),
      )
      if (isInEnv || typeof env !== 'object') return refuse(`env.${name}`)
      return expand(env[name]!, new StepContexts(facts, jobLevel(), writtenMoment(facts, true)))
    },
    given: refuse,
    resultOf: () => refuse('steps'),
    hashFiles: () => refuse('hashFiles'),
  }
}

/** The text, if the workflow file and the contexts decide it. */
export const written = (facts: JobFacts, template: string, step = jobLevel()): string | undefined =>
  unlessUnknown(() => expand(template, new StepContexts(facts, step, writtenMoment(facts))))

/** With the expressions that are not decided left as they are. */
export const shown = (facts: JobFacts, template: string, step?: Step): string =>
  replaceExpressions(
    template,
    (expression) => written(facts, `\${{${expression}}}`, step) ?? `\${{${expression}}}`,
  )

export const shownName = (facts: JobFacts, step: Step): string =>
  nameOf(step.definition, (text) => shown(facts, text, step))

/** A name as GitHub's records may have it. An expression stands for what is not known, or without `facts` for any. */
export function namePattern(step: Step, facts?: JobFacts): string {
  const ANY = '${{}}'
  // An earlier step may have changed a variable.
  const known = (expression: string): string =>
    (facts && !/\benv\b/.test(expression) ? written(facts, `\${{${expression}}}`, step) : undefined) ?? ANY
  const name = nameOf(step.definition, (text) => replaceExpressions(text, known))
  // In a script, the line may end inside the value.
  return step.definition.name || !name.includes(ANY) ? name : name.slice(0, name.indexOf(ANY)) + ANY
}

/** `shell` and `working-directory` as they are written. Defaults do not reach into a composite action. */
export function settingOf(
  { job, workflow }: JobFacts,
  { definition, holder }: Step,
  name: 'shell' | 'working-directory',
): string {
  const defaults = holder ? undefined : job.defaults?.run?.[name] || workflow.defaults?.run?.[name]
  return definition[name] || defaults || ''
}

export const folderOf = (facts: JobFacts, step: Step): string =>
  resolve(facts.workspace, written(facts, settingOf(facts, step, 'working-directory'), step) ?? '')

/** Evaluates a step as at a commit, with empty outputs, to learn what it asks for. */
export class Rehearsal {
  /** The earlier steps whose results it reads. */
  readonly needs = new Set<Step>()
  private isLate = false
  private readonly contexts: StepContexts

  constructor(
    private readonly facts: JobFacts,
    private readonly step: Step,
    canRepeat: (step: Step) => boolean,
  ) {
    const late = <T>(value: T): T => ((this.isLate = true), value)
    this.contexts = new StepContexts(facts, step, {
      variable: (name) => late(facts.env[name]),
      given: (name) => late(facts.env[name]),
      hashFiles: () => late(''),
      resultOf: (earlier) => {
        if (!canRepeat(earlier)) return undefined
        this.needs.add(earlier)
        return late({ outcome: 'success', outputs: {} })
      },
    })
  }

  /** The step's script. An expression that is not known is late too, since its line may yet be left out. */
  script(): Template {
    const late: string[] = []
    const text = replaceExpressions(this.step.definition.run ?? '', (expression) => {
      this.isLate = false
      const value = unlessUnknown(() => textOf(expression, this.contexts))
      return value === undefined || this.isLate ? `__late${late.push(expression) - 1}__` : value
    })
    return { text, late }
  }

  /** Throws `Unknown` unless all that it takes to run `script` can be had. */
  check(script: Template): void {
    const { facts, step, contexts } = this
    const { env, 'continue-on-error': mayFail = '', 'timeout-minutes': timeout = '' } = step.definition
    this.needs.clear()
    contexts.variables()
    const settings = [
      settingOf(facts, step, 'shell'),
      settingOf(facts, step, 'working-directory'),
      mayFail,
      timeout,
    ]
    const all = [filledIn(script, (expression) => `\${{${expression}}}`), ...settings].join('\n')
    filledIn(script, (expression) => textOf(expression, contexts))
    for (const setting of settings) expand(setting, contexts)
    this.noteOutputsIn(all + JSON.stringify(env))
  }

  /** Whether the `if` of `step`, which is this one or holds it, is true. Nothing if that depends on the commit or is not known. */
  condition(step: Step): { holds?: boolean; isLate: boolean } {
    const before = this.needs.size
    const holds = this.contexts.mayRun(step)
    const { if: condition = '' } = step.definition
    if (step === this.step) this.noteOutputsIn(condition)
    return { holds, isLate: this.needs.size > before || /\bhashFiles\s*\(/i.test(condition) }
  }

  /** An empty output may keep an expression from coming to the next. */
  private noteOutputsIn(text: string): void {
    for (const [path] of text.matchAll(NAMED_OUTPUT)) unlessUnknown(() => textOf(path, this.contexts))
  }
}
