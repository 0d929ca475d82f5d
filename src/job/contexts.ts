import type { StepResult } from '../trial/script/hand-on.js'
import {
  type Contexts,
  expand,
  holds,
  Lookup,
  soleExpression,
  Unknown,
  type Value,
  valueOf,
} from './expressions.js'
import { type JobFacts, listedIn, sharedIn } from './facts.js'
import { chainOf, type Step } from './steps.js'
import { entryOf } from './workflow.js'

/** What differs from one commit to the next, or must not be shown. A plan only notes that it is asked for. */
export interface Moment {
  /** As the step inherits it. */
  variable: (name: string) => string | undefined
  /** From our own step's environment. It may be a secret. */
  given: (name: string) => string | undefined
  /** Of an earlier `run` step. Nothing if it was not repeated. */
  resultOf: (step: Step) => StepResult | undefined
  hashFiles: (patterns: string[]) => string
  /** What an action says of a cache that it missed. Actions differ. */
  miss?: '' | 'false'
  isCondition?: true
}

/** A variable of a step's `env` has a value that we do not know. */
export class UnknownVariable extends Unknown {
  constructor(
    readonly variable: string,
    readonly template: string,
    path: string,
  ) {
    super(path)
  }
}

export const CACHE_OUTPUT = /cache-?(hit|matched|restored)/i
const PARTS_OF_NEEDS = { outputs: 4, other: 3 }

/** Evaluates the expressions of one step. */
export class StepContexts implements Contexts {
  constructor(
    private readonly facts: JobFacts,
    private readonly step: Step,
    private readonly moment: Moment,
    /** A step's `env` cannot read itself. */
    private readonly seesOwnVariables = true,
  ) {}

  hashFiles(patterns: string[]): string {
    return this.moment.hashFiles(patterns)
  }

  named(name: string): Value {
    switch (name) {
      case 'github':
        return new Lookup(name, (key) => this.github(key.toLowerCase()))
      case 'env':
        return new Lookup(name, (key) => this.variable(key))
      case 'inputs':
        return new Lookup(name, (key) => this.input(key))
      case 'steps':
        return new Lookup(name, (id) => this.sibling(id))
      case 'secrets':
      case 'vars':
        return new Lookup(name, (key) => this.supplied(`${name}.${key}`))
      case 'needs':
        return this.needs([name])
      default:
        return this.facts.contexts[name]
    }
  }

  /** The `env` of the step, over that of the steps that hold it. */
  variables(): Record<string, string> {
    const { holder, definition } = this.step
    const outer = holder && this.at(holder).variables()
    if (typeof definition.env !== 'string')
      return {
        ...outer,
        ...Object.fromEntries(Object.keys(definition.env).map((name) => [name, this.own(name)!])),
      }
    return { ...outer, ...this.spread(definition.env) }
  }

  /** Whether the step's `if` holds, and that of each that holds it. Nothing if that cannot be known. */
  mayRun(step = this.step): boolean | undefined {
    const { if: condition = '' } = step.definition
    const moment = { ...this.moment, isCondition: true } as const
    try {
      return (['', 'false'] as const).some((miss) =>
        holds(condition, new StepContexts(this.facts, step, { ...moment, miss })),
      )
    } catch (error) {
      if (error instanceof Unknown) return undefined
      throw error
    }
  }

  private at(step: Step, seesOwnVariables = true): StepContexts {
    return new StepContexts(this.facts, step, this.moment, seesOwnVariables)
  }

  private spread(template: string): Record<string, string> {
    const all = valueOf(template, this.at(this.step, false))
    const entries = typeof all === 'object' && all !== null ? Object.entries(all) : []
    return Object.fromEntries(
      entries.map(([name, value]) => [
        name,
        typeof value === 'string' ? value : JSON.stringify(value ?? '').replace(/^""$/, ''),
      ]),
    )
  }

  private own(name: string): string | undefined {
    const { env } = this.step.definition
    if (typeof env === 'string') return this.spread(env)[name]
    const template = Object.hasOwn(env, name) ? env[name] : undefined
    try {
      return template && expand(template, this.at(this.step, false))
    } catch (error) {
      if (!(error instanceof Unknown) || error instanceof UnknownVariable) throw error
      const value = this.isGivenAs(name, template!) ? this.moment.given(name) : undefined
      if (value === undefined)
        throw new UnknownVariable(name, this.step.holder ? `\${{ ${error.path} }}` : template!, error.path)
      return value
    }
  }

  /** A variable of that name which the job sets to something else is not the step's. */
  private isGivenAs(name: string, template: string): boolean {
    const [own, shared] = this.declared().map((env) => (Object.hasOwn(env, name) ? env[name] : undefined))
    return own !== undefined || (shared ?? template) === template
  }

  /** The variables of our own step, and those of the job and the workflow, as they are written. */
  private declared(): Record<string, string>[] {
    return [listedIn(this.facts.ownStep?.env), sharedIn(this.facts)]
  }

  private variable(name: string): string | undefined {
    const own = this.seesOwnVariables ? this.own(name) : undefined
    const { holder } = this.step
    return own ?? (holder ? this.at(holder).variable(name) : this.moment.variable(name))
  }

  /** A value that we have only if a variable of our own step is set to just that. */
  private supplied(path: string): string {
    const inEffect = Object.assign({}, ...this.declared().toReversed()) as Record<string, string>
    const name = Object.keys(inEffect).find(
      (each) => soleExpression(inEffect[each]!)?.toLowerCase() === path.toLowerCase(),
    )
    const value = name && this.moment.given(name)
    if (value === undefined || (this.facts.isPreview && this.moment.isCondition)) throw new Unknown(path)
    return value
  }

  private github(key: string): Value {
    if (key === 'action_path') return this.step.holder?.composite?.folder ?? ''
    if (key === 'token') return this.supplied('github.token')
    const value = this.facts.github(key)
    if (value !== undefined) return value
    return this.facts.isPreview && !this.moment.isCondition ? '' : this.supplied(`github.${key}`)
  }

  private needs(parts: string[]): Value {
    const path = parts.join('.')
    const isWhole =
      parts.length === PARTS_OF_NEEDS[parts[2]?.toLowerCase() === 'outputs' ? 'outputs' : 'other']
    return isWhole ? this.supplied(path) : new Lookup(path, (key) => this.needs([...parts, key]))
  }

  private input(name: string): Value {
    const { holder } = this.step
    if (!holder) {
      const value = this.facts.input(name)
      return value === undefined ? this.supplied(`inputs.${name}`) : value
    }
    const template =
      entryOf(holder.definition.with, name) ?? entryOf(holder.composite!.action.inputs, name)?.default
    return expand(template ?? '', this.at(holder))
  }

  private sibling(id: string): Value {
    const { siblings } = this.step
    const step = siblings
      .slice(0, siblings.indexOf(this.step))
      .find(({ definition }) => definition.id?.toLowerCase() === id.toLowerCase())
    return step && this.resultContext(step, `steps.${id}`)
  }

  private resultContext(step: Step, path: string): Lookup {
    return new Lookup(path, (key) => {
      if (key.toLowerCase() === 'outputs')
        return new Lookup(`${path}.outputs`, (name) => this.output(step, name, `${path}.outputs.${name}`))
      if (this.wasSkipped(step)) return 'skipped'
      const { run, 'continue-on-error': mayFail } = step.definition
      const outcome = run === undefined ? undefined : this.moment.resultOf(step)?.outcome
      // GitHub reports a step that may fail as a success either way.
      if (key.toLowerCase() === 'outcome' && mayFail && !outcome) return this.supplied(`${path}.outcome`)
      return outcome === 'failure' && key.toLowerCase() !== 'outcome' ? 'success' : (outcome ?? 'success')
    })
  }

  private wasSkipped(step: Step): boolean {
    if (chainOf(step).some(({ definition }) => isDecidedAnew(definition.if))) return false
    const conclusion = this.facts.conclusions?.get(step.position)
    if (conclusion === 'skipped') return true
    return chainOf(step).some((each) => !(conclusion && !each.holder) && this.mayRun(each) === false)
  }

  private output(step: Step, name: string, path: string): string {
    if (this.wasSkipped(step)) return ''
    const { composite, definition } = step
    if (composite) {
      const end = { ...step, holder: step, siblings: [...composite.steps] }
      end.siblings.push(end)
      return expand(entryOf(composite.action.outputs, name)?.value ?? '', this.at(end, false))
    }
    if (definition.run === undefined)
      return CACHE_OUTPUT.test(name) ? (this.moment.miss ?? '') : this.supplied(path)
    const result = this.moment.resultOf(step)
    return result ? (entryOf(result.outputs, name) ?? '') : this.supplied(path)
  }
}

/** Whether an `if` may come out otherwise at another commit, or without a cache. */
export const isDecidedAnew = (condition = ''): boolean => /\bsteps\s*[.[]|\bhashFiles\s*\(/i.test(condition)
